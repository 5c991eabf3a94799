"""Named colours and palettes. A palette is a ring: its last colour blends into its first."""

from micropython import const

from piolux import text
from piolux.hw.memory import halves

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

COLOURS = {
    "black": 0x000000,
    "off": 0x000000,
    "white": 0xFFFFFF,
    "warm": 0xFFC890,
    "red": 0xFF0000,
    "orange": 0xFF8000,
    "amber": 0xFFBF00,
    "yellow": 0xFFFF00,
    "green": 0x00FF00,
    "teal": 0x00FFA0,
    "cyan": 0x00FFFF,
    "blue": 0x0000FF,
    "purple": 0x8000FF,
    "magenta": 0xFF00FF,
    "pink": 0xFF69B4,
}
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
MAX_COLOURS = 16
_ENTRIES = const(64)


def colour(word: str) -> tuple[int, int, int]:
    word = word.lower()
    if word[:1] == "#":
        if len(word) != 7 or word[1:].strip("0123456789abcdef"):
            raise ValueError("a colour must be #rrggbb or a name, not " + text.shown(word))
        value = int("0x" + word[1:], 16)
    elif word in COLOURS:
        value = COLOURS[word]
    else:
        raise ValueError(text.unknown("colour", word, COLOURS))
    return value >> 16, value >> 8 & 255, value & 255


def build(words: str) -> "array":
    """The table of `kernels.paint`, from a palette's name or colours with commas between them."""
    if "," not in words and words[:1] != "#" and words not in PALETTES and words not in COLOURS:
        raise ValueError(text.unknown("palette or colour", words, list(PALETTES) + list(COLOURS)))
    stops = [colour(word) for word in PALETTES.get(words, words).split(",", MAX_COLOURS - 1)]
    count = len(stops)
    stops += stops[:1] * 2
    table = halves(8 * _ENTRIES)
    red, green, blue = stops[0]
    for entry in range(_ENTRIES):  # It makes no tuples: 7 KB of garbage would bring on a collection.
        along = (entry + 1) * count
        part = along % _ENTRIES
        r0, g0, b0 = stops[along // _ENTRIES]
        r1, g1, b1 = stops[along // _ENTRIES + 1]
        r, g, b = r0 + ((r1 - r0) * part >> 6), g0 + ((g1 - g0) * part >> 6), b0 + ((b1 - b0) * part >> 6)
        both = r - red + (g - green << 16)
        at = 8 * entry
        table[at], table[at + 1], table[at + 4] = 257 * red, 257 * green, 257 * blue
        table[at + 2], table[at + 3], table[at + 6] = both & 0xFFFF, both >> 16 & 0xFFFF, b - blue & 0xFFFF
        red, green, blue = r, g, b
    return table
