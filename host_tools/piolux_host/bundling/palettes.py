"""WLED's palette files, such as palette0.json, as the board stores a palette."""

import json
import re
from pathlib import Path

from piolux_host.config import jsonfile
from piolux_host.errors import UserError

VERSION = 1
MAX_STOPS = 32
_END = 255  # The last position, and the highest level.

Stop = tuple[int, str]  # Its position, and its colour as rrggbb.


def read(path: Path) -> bytes:
    stops = _stops(path)
    positions = [position for position, _ in stops]
    if _END in positions[:-1] and positions != sorted(positions):  # WLED reads no further than the end.
        stops = stops[: positions.index(_END) + 1]
    for (before, _), (position, _) in zip(stops, stops[1:], strict=False):
        if position < before:
            raise UserError(f"{path}: the stop at {position} follows the one at {before}; put them in rising order")
    if len(stops) > MAX_STOPS:
        raise UserError(f"{path}: {len(stops)} stops, and a palette has up to {MAX_STOPS}")
    colours = ",".join(f"#{colour}@{round(100 * position / _END, 2):g}" for position, colour in stops)
    return json.dumps({"version": VERSION, "colors": colours}).encode()


def _stops(path: Path) -> list[Stop]:
    """The list has a position and a hex colour for each stop, or a position, red, green and blue."""
    try:
        entries = jsonfile.read_object(path, "palette")["palette"]
    except jsonfile.NoSuchListError as error:
        advice = '; a ledmap belongs in the config, as map = "FILE" in a [[segment]]' * ("map" in error.keys)
        raise UserError(f"{error}{advice}") from error
    values = [value for entry in entries for value in (entry if isinstance(entry, list) else [entry])]
    in_hex = len(values) > 1 and isinstance(values[1], str) and not re.fullmatch(r"\s*\d{1,3}\s*", values[1])
    size, form = (2, "a position and a hex colour") if in_hex else (4, "a position, red, green and blue")
    if not values or len(values) % size:
        raise UserError(f"{path}: each stop is {form}, and {len(values)} values are not whole stops")
    stops = []
    for number, at in enumerate(range(0, len(values), size), 1):
        place = f"{path}: stop {number}"
        position, *colour = values[at : at + size]
        rgb = _hex(place, colour[0]) if in_hex else bytes(_byte(place, "level", level) for level in colour).hex()
        stops.append((_byte(place, "position", position), rgb))
    return stops


def _byte(place: str, what: str, value: object) -> int:
    number = jsonfile.whole_number(value)
    if number is None or not 0 <= number <= _END:
        raise UserError(f"{place}: a {what} is a whole number from 0 to {_END}, not {repr(value)[:40]}")
    return number


def _hex(place: str, value: object) -> str:
    """WLED lets a white follow, and leaves it out of a palette too."""
    found = re.fullmatch(
        r"\s*(?:#|0x)?([0-9a-f]{6})(?:[0-9a-f]{2})?\s*", value.lower() if isinstance(value, str) else ""
    )
    if not found:
        raise UserError(f'{place}: a colour is six hex digits in quotes, such as "ff8000", not {repr(value)[:40]}')
    return found[1]
