"""Turns a change in WLED's JSON into console commands. Keys that it does not know are ignored, as in WLED."""

from piolux import text
from piolux.control.web import segments
from piolux.control.web.catalogue import DEFAULT_PALETTE, MAX_NUMBER, OWN_COLOURS, SOLID
from piolux.control.web.looks import zones
from piolux.control.web.segments import FULL_BYTE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from piolux.config.records import Zone
    from piolux.control.web.catalogue import Catalogue
    from piolux.show.director import Director

    Json = dict[str, Any]

_MAX_TENTHS = 6000


def commands(request: "Json", director: "Director", catalogue: "Catalogue") -> "Iterator[str]":
    """Every value is checked before the first command comes. Run each command before asking for the next."""
    key = "tt" if "tt" in request else "transition"
    fade = " %g" % (_number(request, key, _MAX_TENTHS) / 10) if key in request else ""
    changes = _segment_changes(request.get("seg", []), director, catalogue)
    first = [_stored(request["ps"], catalogue, " ", fade)] if request.get("ps", -1) != -1 else []
    is_on = _switch(request, director.is_on) if "on" in request else director.is_on or bool(first)
    if "bri" in request:
        brightness = _number(request, "bri", FULL_BYTE)
        is_on = brightness > 0 and (is_on or "on" not in request)
        if brightness:
            first.append("brightness %.3f%s" % (100 * brightness / FULL_BYTE, fade))
    last = []
    if request.get("np"):
        last.append("next")
    if request.get("lor") == 0:
        last.append("live")
    if "psave" in request:
        name = request.get("n") or str(_number(request, "psave", MAX_NUMBER))
        last.append("preset save " + text.name(_as_name(name), "n"))
    if "pdel" in request:
        last.append(_stored(request["pdel"], catalogue, " delete ", ""))

    was_on = director.is_on
    yield from first
    if is_on and not director.is_on:
        yield "on" + fade
    for zone, change in changes:
        yield from _show(zone, change, director, catalogue)
    if director.is_on and not is_on:  # A new look switches on by itself, which WLED's clients do not expect.
        yield "off" + (fade if was_on else " 0")
    yield from last


def _number(request: "Json", key: str, most: int) -> int:
    value = request[key]
    if not (isinstance(value, (int, float)) and 0 <= value <= most):
        raise ValueError("%s must be a number from 0 to %d, not %s" % (key, most, text.shown(value)))
    return int(value)


def _switch(request: "Json", is_on: bool) -> bool:
    if request["on"] not in (True, False, "t"):
        raise ValueError('on must be true, false or "t"')
    return not is_on if request["on"] == "t" else bool(request["on"])


def _as_name(given: object) -> object:
    return given.lower().replace(" ", "-") if isinstance(given, str) else given


def _stored(wanted: object, catalogue: "Catalogue", verb: str, fade: str) -> str:
    """The command for a preset or playlist, which is given by its number or its name."""
    for command, numbers, after in (("preset", catalogue.presets, fade), ("playlist", catalogue.playlists, "")):
        for name, number in numbers.items():
            if _as_name(wanted) in (name, number):
                return command + verb + text.name(name, "its name") + after
    raise ValueError("there is no preset or playlist %s" % text.shown(wanted))


def _colour(value: "Any") -> list[int]:
    if isinstance(value, str) and len(value) in (6, 8):
        value = [text.integer("0x" + value[at : at + 2], "col", 0, FULL_BYTE) for at in range(0, len(value), 2)]
    if not (isinstance(value, list) and len(value) in (3, 4)):
        raise ValueError('a colour must be [R, G, B], [R, G, B, W] or "RRGGBB", not ' + text.shown(value))
    return [_number({"col": channel}, "col", FULL_BYTE) for channel in value]


def _segment_changes(given: "Any", director: "Director", catalogue: "Catalogue") -> "list[tuple[Zone, Json]]":
    """One object without an id is for every output; in a list, the place stands for a missing id."""
    known, changes = zones(director), []
    limits = {"id": len(known) - 1, "fx": len(catalogue.effects) - 1, "pal": len(catalogue.palettes) - 1}
    if not isinstance(given, list):
        given = [given] * (1 if isinstance(given, dict) and "id" in given else len(director.config.outputs))
    for index, entry in enumerate(given):
        if not isinstance(entry, dict):
            raise ValueError("seg must be an object or a list of objects")
        change = {"id": index}
        change.update(entry)
        checked: "Json" = {}
        for key in ("id", "bri", "fx", "sx", "ix", "pal"):
            if key in change:
                checked[key] = _number(change, key, limits.get(key, FULL_BYTE))
        zone = known[checked.pop("id")]
        if "on" in entry:
            checked["on"] = _switch(entry, segments.settings_of(director.show, zone, catalogue)["on"])
        colours = entry.get("col")
        if colours:
            primary = colours[0] if isinstance(colours, list) else colours
            if primary != []:  # WLED's way to leave a colour as it is.
                checked["col"] = _colour(primary)
        if isinstance(entry.get("n"), str):
            checked["n"] = entry["n"]
        changes.append((zone, checked))
    return changes


def _show(zone: "Zone", change: "Json", director: "Director", catalogue: "Catalogue") -> "Iterator[str]":
    show = director.show
    before, fx = segments.settings_of(show, zone, catalogue), show.effect_on(zone)
    if fx and fx.text:
        before["n"] = fx.text
    now = before.copy()
    if "col" in change or "fx" in change:
        now["on"] = True
        if "col" in change and (change.get("fx") or (fx and "fx" not in change)):
            now["pal"] = OWN_COLOURS
        if "fx" not in change and not fx:
            now["fx"] = SOLID
    now.update(change)
    if not now["bri"]:
        now["on"], now["bri"] = False, before["bri"]
    if now == before and "col" not in change and "fx" not in change:
        return  # Home Assistant sends "on" with everything, and that must not stop a playlist or a stream.
    if not now["on"]:
        yield "fill %s 0" % zone.name
    elif now["fx"] == SOLID:
        yield "fill %s %s" % (zone.name, _fill_words(now, segments.colours_of(show, zone)))
    else:
        yield "effect %s %s" % (zone.name, _effect_words(now, zone, catalogue))
    segments.keep(show, zone, now)


def _fill_words(now: "Json", colours: int) -> str:
    values = [(value * now["bri"] + FULL_BYTE // 2) // FULL_BYTE for value in now["col"]]
    if len(values) == 4 and colours > 3:
        return " ".join(["%.3f%%" % (100 * value / FULL_BYTE) for value in (values + values[3:])[:colours]])
    return _hexadecimal([now["bri"]] * 3 if colours == 1 else values)


def _hexadecimal(colour: list[int]) -> str:
    return "#%02x%02x%02x" % tuple([min(FULL_BYTE, value + sum(colour[3:])) for value in colour[:3]])


def _effect_words(now: "Json", zone: "Zone", catalogue: "Catalogue") -> str:
    words = text.name(catalogue.effects[now["fx"]], "the effect's name")
    if words == "text":  # As in WLED, the segment's name is the text.
        words += ' "%s"' % now.get("n", zone.name).replace('"', '\\"')
    words += " speed=%d intensity=%d" % (now["sx"], segments.percent(now["ix"]))
    if now["pal"] == OWN_COLOURS:
        return words + " color=" + _hexadecimal(now["col"])
    return words if now["pal"] == DEFAULT_PALETTE else words + " palette=" + catalogue.palettes[now["pal"]]
