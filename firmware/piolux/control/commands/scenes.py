"""preset, playlist, next and live."""

import os

from piolux import storage, text
from piolux.config.records import MAX_FADE, MAX_SECONDS
from piolux.control.commands import usage
from piolux.show import library

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller


def _stored_name(command: str, words: list[str], kind: tuple[str, str]) -> str:
    """The name after `save`; or carry out a `delete` and return ""."""
    name = text.name(words[1], "the name") if len(words) > 1 else "save"
    deleting = words[0].lower() == "delete"
    if name in ("save", "delete") or (deleting and len(words) > 2):
        raise ValueError("write: " + usage(command))
    if not deleting:
        return name
    stored = storage.names(kind)
    if name not in stored:
        raise ValueError(text.unknown("stored " + command, name, stored))
    os.remove(stored[name])
    return ""


def _fade(controller: "Controller", words: list[str]) -> float:
    if not words:
        return controller.config.fade
    return text.number(words[0].lower().replace("fade=", ""), "the fade in seconds", 0, MAX_FADE)


def do_preset(controller: "Controller", words: list[str]) -> str:
    director = controller.director
    if not words:
        return " ".join(library.presets(controller.config))
    if words[0].lower() in ("save", "delete"):
        name = _stored_name("preset", words, storage.PRESETS)
        if name:
            from piolux.control.commands.save import store_preset

            store_preset(controller, name)
    else:
        director.apply(words[0].lower(), _fade(controller, words[1:]))
        director.playlist = ""
    return ""


def do_playlist(controller: "Controller", words: list[str]) -> str:
    director = controller.director
    if not words:
        return " ".join(library.playlists(controller.config))
    storing = words[0].lower() in ("save", "delete")
    name = _stored_name("playlist", words, storage.PLAYLISTS) if storing else ""
    if not storing and len(words) == 1:
        director.start_playlist(words[0].lower())
    elif name or not storing:
        parts = [word.lower().split(":") for word in words[2:]]
        if not (name and parts and all(2 <= len(part) <= 3 for part in parts)):
            raise ValueError("write: " + usage("playlist"))
        steps = []
        for part in parts:
            library.preset(controller.config, text.name(part[0], "a preset's name"))
            seconds = text.number(part[1], "the seconds of a step", 0.01, MAX_SECONDS)
            steps.append((part[0], seconds, _fade(controller, part[2:])))
        library.store_playlist(name, steps)
    return ""


def do_next(controller: "Controller", words: list[str]) -> None:
    controller.director.next()


def do_live(controller: "Controller", words: list[str]) -> None:
    for feed in controller.show.feeds:
        if not feed.command:
            feed.released.clear()
