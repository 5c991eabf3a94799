"""set and fill."""

from array import array

from piolux import text
from piolux.config.records import NO_CELL
from piolux.effects import palette
from piolux.show.layer import stretches

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from piolux.config.records import Zone
    from piolux.engine.loop import Engine
    from piolux.engine.output import Output
    from piolux.show.director import Director
    from piolux.show.show import Show

_MIXED_DEPTHS = "note: full is %d on some of these chips and %d on others; 100%% is full on all"


def _separate(words: list[str]) -> list[str]:
    """Values may stand between commas. One comma alone could be a decimal one, and is refused later."""
    if sum([word.count(",") for word in words[:2]]) > 1:
        words = " ".join(words).replace(",", " ").split() or words
    return text.join_units(words)


def _is_colour(word: str) -> bool:
    return word[0] not in "0123456789-+."


def _colour(word: str) -> list[int]:
    return [257 * value for value in palette.colour(word)]


def _values(output: "Output", words: list[str]) -> array:
    """16-bit values, from numbers at the chip's depth or percentages."""
    what, top = "a value for " + output.spec.title(), (1 << output.spec.bits) - 1
    found = []
    for word in words:
        if word[-1] == "%":
            found.append(output.widen(int(text.number(word, what, 0, 100, "%") * top / 100 + 0.5)))
        else:
            found.append(output.widen(text.integer(word, what, 0, top)))
    return array("H", found)


def _depth_note(outputs: "list[Output]", words: list[str]) -> str:
    depths = [output.spec.bits for output in outputs]
    if min(depths) == max(depths) or all([word[-1] == "%" or _is_colour(word) or word == "0" for word in words]):
        return ""
    return _MIXED_DEPTHS % ((1 << min(depths)) - 1, (1 << max(depths)) - 1)


def _cells(zone: "Zone", start: int, end: int) -> "Iterator[tuple[str, int, int]]":
    """Each pixel that shows one of the zone's cells `start` to `end`: its output, its number there, and the cell."""
    for name, first, count, reverse, x, y in stretches(zone):
        origin = y * zone.width + x
        along = range(count) if zone.cells else range(max(0, start - origin), min(count, end - origin))
        for index in along:
            cell = zone.cells[x + index] if zone.cells else origin + index
            if start <= cell < end:
                yield name, first + (count - 1 - index if reverse else index), cell


def _for_set(output: "Output", words: list[str]) -> array:
    if not _is_colour(words[0]):
        return _values(output, words)
    return array("H", [value for word in words for value in output.from_rgb(_colour(word))])


def do_set(director: "Director", engine: "Engine", words: list[str]) -> str:
    show = director.show
    zones = show.zones(words[0])
    given = _separate(words[2:])
    by_kind: dict[int, array] = {}
    writes = []
    for zone in zones:
        outputs = show.outputs_of([zone])
        if len({(output.spec.colours, output.spec.bits) for output in outputs}) > 1 and not _is_colour(given[0]):
            raise ValueError(
                "'%s' joins chips of different channels or depths; give colours, or set its outputs" % zone.name
            )
        start = text.integer(words[1], "the index on '%s'" % zone.name, 0, zone.pixels - 1)
        for output in outputs:
            if output.kind() not in by_kind:
                by_kind[output.kind()] = _for_set(output, given)
        colours, count = output.spec.colours, len(by_kind[output.kind()])
        if count > colours * (zone.pixels - start):
            raise ValueError(
                "'%s' has room for %d values from there, not %d" % (zone.name, colours * (zone.pixels - start), count)
            )
        writes.append((zone, start, start + (count + colours - 1) // colours))
    director.leave()
    show.stop(zones)
    for zone, start, end in writes:
        for name, pixel, cell in _cells(zone, start, end):
            output = show.output_of[name]
            at = (cell - start) * output.spec.colours
            values = memoryview(by_kind[output.kind()])[at : at + output.spec.colours]
            output.read(output.scratch, pixel, 1)  # The last pixel may be given only in part.
            memoryview(output.scratch)[: len(values)] = values
            output.write(output.scratch, pixel, 1)
            show.fills.pop(output, None)
    return _depth_note(show.outputs_of(zones), given)


def _for_fill(output: "Output", words: list[str]) -> array:
    colours = output.spec.colours
    if _is_colour(words[0]):
        return output.from_rgb(_colour(" ".join(words)))
    if len(words) in (1, colours):
        return _values(output, words * (colours // len(words)))
    if len(words) == 3:
        return output.from_rgb(_values(output, words))
    message = "a pixel of %s has %d values, not %d; or give R G B, one value for all, #rrggbb or a colour"
    raise ValueError(message % (output.spec.title(), colours, len(words)))


def do_fill(director: "Director", engine: "Engine", words: list[str]) -> str:
    show = director.show
    zones = show.zones(words[0])
    given, outputs = _separate(words[1:]), show.outputs_of(zones)
    pixels: dict[int, array] = {}
    for output in outputs:
        if output.kind() not in pixels:
            pixels[output.kind()] = _for_fill(output, given)
    director.leave()
    show.stop(zones, True)
    for zone in zones:
        for name, first, count, _ in zone.runs:
            output = show.output_of[name]
            show.fill(output, pixels[output.kind()], first, count)
        if zone.cells:
            _darken_unmapped(show, zone)
    return _depth_note(outputs, given)


def _darken_unmapped(show: "Show", zone: "Zone") -> None:
    """Pixels that a map leaves out stay dark, as they do for every other source."""
    for name, pixel, _ in _cells(zone, NO_CELL, NO_CELL + 1):
        show.fill(show.output_of[name], show.black, pixel, 1)
