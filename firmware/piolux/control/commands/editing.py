"""Stores and deletes presets and playlists."""

import json

from piolux import storage, text
from piolux.config.records import MAX_SECONDS
from piolux.control.commands import usage
from piolux.control.commands.light import fade_seconds
from piolux.control.commands.save import store_preset
from piolux.show import lookup
from piolux.show.scene import Scene

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from piolux.config.records import Config
    from piolux.engine.loop import Engine
    from piolux.show.director import Director


def edit(director: "Director", engine: "Engine", command: str, words: list[str]) -> None:
    """`command` is "preset" or "playlist", and `words` start with "save" or "delete"."""
    name = text.name(words[1], "the name") if len(words) > 1 else "save"
    has_steps = command == "playlist" and words[0] == "save"
    if name in ("save", "delete") or (len(words) > 2) != has_steps:
        raise ValueError("write: " + usage(command))
    if has_steps:
        _store_playlist(director.config, name, words[2:])
    elif words[0] == "save":
        store_preset(director, engine, name)
    else:
        _delete(director, command, name)


def _store_playlist(config: "Config", name: str, words: list[str]) -> None:
    steps = []
    for word in words:
        parts = word.split(":")
        if not 2 <= len(parts) <= 3:
            raise ValueError("a step is a preset and its seconds, such as dusk:60; write: " + usage("playlist"))
        lookup.preset(config, text.name(parts[0], "a preset's name"))
        seconds = text.number(parts[1], "the length of a step", 0.01, MAX_SECONDS, "s")
        fade = fade_seconds(parts[2:], min(config.fade, seconds))
        if fade > seconds:
            message = "in %s the fade of %g s is longer than the step of %g s, which includes it"
            raise ValueError(message % (text.shown(word), fade, seconds))
        steps.append({"preset": parts[0], "seconds": seconds, "fade": fade})
    content = json.dumps({"version": lookup.PLAYLIST_VERSION, "steps": steps})
    storage.write(storage.path(storage.PLAYLISTS, name), [content.encode()])


def _delete(director: "Director", command: str, name: str) -> None:
    config = director.config
    stored = storage.names(storage.PRESETS if command == "preset" else storage.PLAYLISTS)
    if name not in stored:
        raise ValueError(text.unknown("stored " + command, name, stored))
    others = list(config.presets) + list(storage.names(storage.SEQUENCES)) if command == "preset" else config.playlists
    users = [] if name in others else sorted(set(_users(director, command, name)))
    if users:
        raise ValueError("%s '%s' is used by %s; change that first" % (command, name, " and ".join(users)))
    storage.remove(stored[name])


def _users(director: "Director", command: str, name: str) -> "Iterator[str]":
    """Whatever would fail later without this preset or playlist."""
    config = director.config
    if command == "preset":
        if director.playlist and name in [step[0] for step in director.steps]:
            yield "playlist '%s'" % director.playlist
        for playlist in lookup.playlists(config):
            try:
                if name in [step[0] for step in lookup.playlist(config, playlist)]:
                    yield "playlist '%s'" % playlist
            except ValueError:  # A damaged one uses nothing.
                pass
    try:
        user, lines = "the power-on state", Scene.read(storage.STATE).commands
    except (OSError, ValueError):
        user, lines = "the config's startup", config.startup
    if [command, name] in [line.lower().split()[:2] for line in lines]:
        yield user
