"""The board's files. Stored formats carry a version, and a file is replaced whole or not at all."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

CONFIG, BOARD, RESTING_LEVELS = "/config.json", "/board.json", "/resting.json"
STATE, SCENE_VERSION = "/state.scene", 1
PRESETS, PLAYLISTS = ("/presets", ".scene"), ("/playlists", ".json")
SEQUENCES, EFFECTS = ("/sequences", ".seq"), ("/effects", ".py")
PALETTES = ("/palettes", ".json")
MAX_JSON_BYTES = 32768
_TEMPORARY = "/writing.tmp"
_ENOSPC = 28
revision = [0]  # Counts the files written and removed, for those who keep a list of them.


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def names(kind: tuple[str, str]) -> dict[str, str]:
    """The paths of the stored files of one kind, by their names in lower case."""
    folder, suffix = kind
    files = os.listdir(folder) if exists(folder) else []
    return {f.lower()[: -len(suffix)]: folder + "/" + f for f in files if f.lower().endswith(suffix)}


def path(kind: tuple[str, str], name: str) -> str:
    """Where to store a file. `name` has passed `text.name`."""
    return "%s/%s%s" % (kind[0], name, kind[1])


def parse(data: bytes, path: str, version: int = 0) -> "dict[str, Any]":
    """A JSON object, and with `version` one that this release can read."""
    if len(data) > MAX_JSON_BYTES:
        raise ValueError("%s is over %d bytes" % (path, MAX_JSON_BYTES))
    if data[:3] == b"\xef\xbb\xbf":
        data = data[3:]
    elif data[:2] in (b"\xff\xfe", b"\xfe\xff"):  # UTF-16; all that matters here is ASCII.
        data = data[2:].replace(b"\0", b"")
    try:
        found = json.loads(data)
    except ValueError:
        found = None
    if not isinstance(found, dict) or (version and not isinstance(found.get("version"), int)):
        raise ValueError("%s is corrupt" % path)
    if version and found["version"] > version:
        raise ValueError("%s has version %d; this piolux reads up to %d" % (path, found["version"], version))
    return found


def read(path: str, version: int = 0) -> "dict[str, Any]":
    if not exists(path):
        raise ValueError("%s is missing" % path)
    with open(path, "rb") as file:
        return parse(file.read(min(os.stat(path)[6], MAX_JSON_BYTES + 1)), path, version)


def write(path: str, chunks: "Iterable[Any]") -> None:
    """littlefs renames atomically, so a power cut leaves the old file or the new."""
    folder = path.rpartition("/")[0]
    try:
        if folder and not exists(folder):
            os.mkdir(folder)
        with open(_TEMPORARY, "wb") as file:
            for chunk in chunks:
                file.write(chunk)
        os.rename(_TEMPORARY, path)
        revision[0] += 1
    except OSError as error:
        if exists(_TEMPORARY):
            os.remove(_TEMPORARY)
        cause = "the file system is full" if error.errno == _ENOSPC else error
        raise ValueError("%s is unchanged: %s" % (path, cause))


def remove(path: str) -> None:
    os.remove(path)
    revision[0] += 1
