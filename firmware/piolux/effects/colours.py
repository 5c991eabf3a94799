"""Named colours, and the ring of 64 entries in which the kernels take a palette.

An effect chooses how a palette's colours are laid on the ring:

RING   once around, so that the last colour blends into the first
SWEEP  from the first colour to the last in half a turn, and back in the other half
BANDS  once around, in flat bands
"""

from micropython import const

from piolux import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    Colour = tuple[int, int, int]
    Stop = tuple[int, Colour]  # A position on the ring, and the colour there.

RING = const(0)
SWEEP = const(1)
BANDS = const(2)
MAX_COLOURS = const(32)
ENTRIES = const(64)
ENTRY_BYTES = const(4)
_HEX_DIGITS = "0123456789abcdef"

COLOURS = {
    "black": 0x000000,
    "off": 0x000000,
    "white": 0xFFFFFF,
    "warm": 0xFFC890,
    "red": 0xFF0000,
    "orange": 0xFF8000,
    "amber": 0xFFBF00,
    "gold": 0xFFD700,
    "yellow": 0xFFFF00,
    "green": 0x00FF00,
    "teal": 0x00FFA0,
    "cyan": 0x00FFFF,
    "blue": 0x0000FF,
    "purple": 0x8000FF,
    "magenta": 0xFF00FF,
    "pink": 0xFF69B4,
}


def colour(word: str) -> "Colour":
    word = word.lower()
    if word[:1] == "#":
        if len(word) != 7 or word[1:].strip(_HEX_DIGITS):
            raise ValueError("a colour must be #rrggbb or a name, not " + text.shown(word))
        value = int("0x" + word[1:], 16)
    elif word in COLOURS:
        value = COLOURS[word]
    elif len(word) == 6 and not word.strip(_HEX_DIGITS):
        raise ValueError("write #%s, with the #" % word)
    else:
        raise ValueError(text.unknown("colour", word, COLOURS))
    return value >> 16, value >> 8 & 255, value & 255
