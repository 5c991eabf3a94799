"""Finds presets and playlists by name. One in the file system comes before one in the config."""

from piolux import storage, text
from piolux.config.records import MAX_FADE, MAX_SECONDS
from piolux.show.scene import Scene

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Config, Step

PLAYLIST_VERSION = 1


def presets(config: "Config") -> list[str]:
    return sorted(set(storage.names(storage.PRESETS)) | set(config.presets))


def playlists(config: "Config") -> list[str]:
    return sorted(set(storage.names(storage.PLAYLISTS)) | set(config.playlists))


def preset(config: "Config", name: str) -> Scene:
    """A sequence can stand for a preset."""
    path = storage.names(storage.PRESETS).get(name)
    if path:
        return Scene.read(path)
    if name in config.presets:
        return Scene(config.presets[name])
    if name in storage.names(storage.SEQUENCES):
        return Scene(["play " + name])
    if name in playlists(config):
        raise ValueError("'%s' is a playlist, not a preset" % name)
    raise ValueError(text.unknown("preset", name, presets(config)))


def playlist(config: "Config", name: str) -> "list[Step]":
    path = storage.names(storage.PLAYLISTS).get(name)
    if path:
        try:  # Not through the config's validator, which would take 20 KB from a running show.
            listed = storage.read(path, PLAYLIST_VERSION)["steps"]
            steps = [(step["preset"].lower(), float(step["seconds"]), float(step["fade"])) for step in listed]
        except (KeyError, TypeError, AttributeError):
            steps = []
        if not (steps and all(0 < seconds <= MAX_SECONDS and 0 <= fade <= MAX_FADE for _, seconds, fade in steps)):
            raise ValueError("%s is corrupt" % path)
        return steps
    if name not in config.playlists:
        if name in presets(config):
            raise ValueError("'%s' is a preset, not a playlist" % name)
        raise ValueError(text.unknown("playlist", name, playlists(config)))
    return config.playlists[name]
