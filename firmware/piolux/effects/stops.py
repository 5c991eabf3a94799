"""Palettes whose colours have positions, such as `red@0,gold@80,white@100`, and stored palettes.

A stored palette is {"version": 1, "colors": "..."}, with the same text that `color=` takes.
Positions are rounded to the ring's entries, so that each colour is reached and hard edges stay hard.
"""

from micropython import const

from piolux import storage, text
from piolux.effects.colours import BANDS, ENTRIES, MAX_COLOURS, SWEEP, colour

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.colours import Colour, Stop

_VERSION = const(1)
_END = const(100)  # Positions are in percent.


def read(path: str) -> str:
    """The colours of a stored palette, checked."""
    words = storage.read(path, _VERSION).get("colors")
    try:
        if not isinstance(words, str):
            raise ValueError('it needs "colors", such as "red,gold@80,white"')
        words = words.replace(" ", "")
        place(words, SWEEP)
        return words
    except ValueError as error:
        raise ValueError("%s: %s" % (path, error))


def place(words: str, layout: int) -> "list[Stop]":
    """Stops from entry 0 to entry ENTRIES."""
    count = words.count(",") + 1
    if count > MAX_COLOURS:
        raise ValueError("a palette can have %d colours at most, not %d" % (MAX_COLOURS, count))
    parts = [word.split("@", 1) for word in words.split(",")]
    colours = [colour(part[0]) for part in parts]
    if layout != SWEEP and "@" not in words:
        return _bands(colours, 1 if layout == BANDS else ENTRIES)
    entries = ENTRIES // 2 if layout == SWEEP else ENTRIES
    stops = [(int(percent * entries / _END + 0.5), one) for percent, one in zip(_positions(parts), colours)]
    if layout == SWEEP:
        # Only the first and the last colour may lie on the ends, or rounding could hide them.
        for index, (entry, one) in enumerate(stops):
            stops[index] = (max(int(index > 0), min(entry, entries - (index < count - 1))), one)
        stops = [(0, colours[0])] + stops + [(entries, colours[-1])]
        return stops + [(ENTRIES - entry, one) for entry, one in stops[::-1]]
    # The ring begins and ends somewhere on the way from the last colour to the first.
    after, before = ENTRIES - stops[-1][0], stops[0][0]
    red, green, blue = [a + (b - a) * after // max(1, after + before) for a, b in zip(colours[-1], colours[0])]
    return [(0, (red, green, blue))] + stops + [(ENTRIES, (red, green, blue))]


def _bands(colours: "list[Colour]", blend: int) -> "list[Stop]":
    """Equal shares of the ring. Each colour turns into the next over the last `blend` entries of its share."""
    stops = []
    for index, one in enumerate(colours):
        start, end = ENTRIES * index // len(colours), ENTRIES * (index + 1) // len(colours)
        stops += [(start, one), (max(start, end - blend), one)]
    return stops + [(ENTRIES, colours[0])]


def _positions(parts: list[list[str]]) -> list[float]:
    """Colours without a position are spread evenly between their neighbours."""
    found: list[float] = []
    for index, part in enumerate(parts):
        if part[1:]:
            position = text.number(part[1], "the position of " + part[0], 0, _END, "%")
        elif index in (0, len(parts) - 1):
            position = _END if index else 0
        else:
            continue
        before = found[-1] if found else 0
        if position < before:
            raise ValueError("positions must not go down, but %s comes after %g" % ("@".join(part), before))
        steps = index + 1 - len(found)
        found += [before + (position - before) * step / steps for step in range(1, steps)] + [position]
    return found
