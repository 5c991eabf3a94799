"""Named palettes, and making the ring that colours.py describes."""

from piolux import storage, text
from piolux.effects.colours import BANDS, COLOURS, ENTRIES, ENTRY_BYTES, MAX_COLOURS, RING, SWEEP, colour
from piolux.hw.memory import octets
from piolux.modules import unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.effects.colours import Stop

PALETTES = {
    "rainbow": "red,yellow,green,cyan,blue,magenta",
    "heat": "#a00000,#ff2000,#ff7000,#ffb820,#fff0b0,#ffb820,#ff7000,#ff2000",
    "ocean": "#001070,#0050ff,#00c8ff,#a0ffff,#00b0a0,#0040c0",
    "forest": "#004010,#20a020,#a0e020,#40c060,#006040",
    "sunset": "#400090,#d01070,#ff4010,#ffb020,#ff3040,#8000a0",
    "aurora": "#00ff60,#00e0b0,#2060ff,#b020ff,#00c080",
    "ice": "#2040ff,#80c0ff,white,#60e0ff",
    "lava": "#300000,#c00000,#ff5000,#ffc030,#e02000,#600000",
    "party": "#ff0080,#ff8000,#ffe000,#00e0ff,#8000ff",
}
_THERE_AND_BACK = ("heat", "ocean", "sunset", "ice", "lava")  # As rings, these are sweeps already.


def names() -> list[str]:
    return sorted(set(PALETTES) | set(storage.names(storage.PALETTES)))


def build(words: str, layout: int = RING) -> "array":
    """The ring for a palette's name, or for colours with commas between them."""
    if "," not in words and "@" not in words and words[:1] != "#":
        path = storage.names(storage.PALETTES).get(words)
        if path:
            return _placed("", path, layout)
        if words in PALETTES:
            layout = SWEEP if layout == SWEEP and words not in _THERE_AND_BACK else RING
            words = PALETTES[words]
        elif words not in COLOURS:
            raise ValueError(text.unknown("palette or colour", words, names() + list(COLOURS)))
    count = words.count(",") + 1
    if "@" in words or count > MAX_COLOURS or (layout == BANDS and count > 2):
        return _placed(words, "", layout)
    colours = [colour(word) for word in words.split(",")]
    colours += colours[-2::-1] if layout == SWEEP and count > 1 else colours[:1]
    return _ring([(ENTRIES * index, one) for index, one in enumerate(colours)], len(colours) - 1)


def _placed(words: str, path: str, layout: int) -> "array":
    try:
        from piolux.effects.stops import place, read

        return _ring(place(read(path) if path else words, layout), 1)
    finally:
        unload("piolux.effects.stops")


def _ring(stops: "list[Stop]", per_entry: int) -> "array":
    """In the format of `kernels.paint`. The stops run from 0 to `per_entry * ENTRIES`."""
    ring = octets(ENTRY_BYTES * ENTRIES)
    hard_edges = []
    at = position = 0
    start, before = stops[0]
    for end, after in stops:
        length = end - start
        if not length and before != after:
            hard_edges.append((at - ENTRY_BYTES) % len(ring))
        red, green, blue = before
        while position < end:  # It makes no tuples, whose garbage would bring on a collection.
            part = position - start
            ring[at] = red + (after[0] - red) * part // length
            ring[at + 1] = green + (after[1] - green) * part // length
            ring[at + 2] = blue + (after[2] - blue) * part // length
            ring[at + 3] = (at + ENTRY_BYTES) % (ENTRY_BYTES * ENTRIES)
            at, position = at + ENTRY_BYTES, position + per_entry
        start, before = end, after
    for at in hard_edges:  # The entry before one blends into itself.
        ring[at + 3] = at
    return ring
