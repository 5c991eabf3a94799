"""preset, playlist, next and live."""

from piolux.control.commands import usage
from piolux.control.commands.light import fade_seconds
from piolux.modules import unload
from piolux.show import lookup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Engine
    from piolux.show.director import Director


def _edit(director: "Director", engine: "Engine", command: str, words: list[str]) -> bool:
    """Carry out `save` or `delete`, if the words start with one."""
    if words[0].lower() not in ("save", "delete"):
        return False
    from piolux.control.commands.editing import edit

    unload("piolux.control.commands.editing")
    edit(director, engine, command, [word.lower() for word in words])
    return True


def do_preset(director: "Director", engine: "Engine", words: list[str]) -> str:
    if not words:
        return " ".join(lookup.presets(director.config))
    if not _edit(director, engine, "preset", words):
        director.show_preset(words[0].lower(), fade_seconds(words[1:], director.config.fade))
    return ""


def do_playlist(director: "Director", engine: "Engine", words: list[str]) -> str:
    if not words:
        return " ".join(lookup.playlists(director.config))
    if not _edit(director, engine, "playlist", words):
        if len(words) > 1:
            raise ValueError("write: " + usage("playlist"))
        name = words[0].lower()
        if name == "stop" and name not in lookup.playlists(director.config):
            director.playlist = ""
        else:
            director.start_playlist(name)
    return ""


def do_next(director: "Director", engine: "Engine", words: list[str]) -> None:
    director.next()


def do_live(director: "Director", engine: "Engine", words: list[str]) -> None:
    for feed in director.show.feeds:
        if not feed.command:
            feed.reclaim()
