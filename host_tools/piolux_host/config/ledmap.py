"""WLED's ledmap.json, read into a segment's `map`, `width` and `height`, since the board has no such file."""

from pathlib import Path
from typing import Any

from piolux.chips.spec import ConfigError, Origin
from piolux_host.config import jsonfile
from piolux_host.errors import UserError

_WLED_GAP = 0xFFFF  # WLED stores -1 as this, and some tools write it.


def resolve(raw: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The config with each map that names a file replaced by its content."""
    resolved = dict(raw)
    for key, value in raw.items():
        if key.lower() == "segment":
            tables = value if isinstance(value, list) else [value]
            resolved[key] = [_segment(table, index, folder) for index, table in enumerate(tables)]
    return resolved


def _segment(table: Any, index: int, folder: Path) -> Any:
    keys = {key.lower(): value for key, value in table.items()} if isinstance(table, dict) else {}
    if not isinstance(keys.get("map"), str) or len(keys) < len(table):
        return table
    origin = Origin("segment", index)
    origin.label = f"segment '{keys.get('name', index + 1)}'"
    if "\0" in keys["map"] or not keys["map"].strip():
        raise origin.error("map", 'map must be a list or the name of a file, such as "ledmap.json"')
    path = folder / keys["map"].strip().replace("\\", "/")
    try:
        found = read(path)
    except UserError as error:
        raise origin.error("map", error) from error
    for key in ("width", "height"):
        if key in found and key in keys and jsonfile.whole_number(keys[key]) != found[key]:
            raise _conflict(origin, key, keys[key], found[key], path)
    return keys | found


def _conflict(origin: Origin, key: str, ours: object, theirs: int, path: Path) -> ConfigError:
    return origin.error(key, f"{key} is {ours!r} here and {theirs} in {path}; leave it out here, or mend the file")


def read(path: Path) -> dict[str, Any]:
    """The map, and the width and height if the file gives them."""
    content = jsonfile.read_object(path, "map")
    found: dict[str, Any] = {}
    entries = content["map"]
    if all(isinstance(row, list) and len(row) == len(entries[0]) > 0 for row in entries):
        found["width"], entries = len(entries[0]), [entry for row in entries for entry in row]
    for key in ("width", "height"):
        if content.get(key) not in (None, "", 0):
            found[key] = jsonfile.whole_number(content[key])
            if found[key] is None or found[key] < 1:
                raise UserError(f"{path}: {key} must be a whole number above 0, not {repr(content[key])[:40]}")
    found["map"] = [_pixel(path, cell, entry) for cell, entry in enumerate(entries)]
    return found


def _pixel(path: Path, cell: int, entry: object) -> int:
    pixel = jsonfile.whole_number(entry)
    if pixel is None:
        raise UserError(f"{path}: cell {cell} is {repr(entry)[:40]}; it must be a pixel's number, or -1 for a gap")
    return -1 if pixel < 0 or pixel >= _WLED_GAP else pixel
