"""The text effect: reading its words, and drawing them still or scrolling.

The text is set once, in both fonts, as a byte for each column. That takes 12 bytes a character at most.
"""

from micropython import const

from piolux import text
from piolux.effects import KEYS
from piolux.effects.row import TURN
from piolux.hw.memory import kernel_args
from piolux.kernels.paint import dim, gradient
from piolux.kernels.stencil import stencil
from piolux.modules import unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.effects.row import Row

MAX_CHARACTERS = const(250)
_SMALL_ROWS = const(5)
_LARGE_ROWS = const(7)  # And one more below them, for letters such as g and y.
_COLUMNS_A_CYCLE = const(64)  # Of the font: about three letters a second.
_QUOTES = "\"'"
_CURLY_QUOTES = (("\u201c", '"'), ("\u201d", '"'), ("\u2018", "'"), ("\u2019", "'"))
_USAGE = 'write: effect MATRIX text "Hello, World"'


def quoted(message: str) -> str:
    """As `split` reads it back."""
    return '"%s"' % message.replace('"', '\\"')


def split(line: str) -> tuple[str, str]:
    """The text and the parameters.

    Quoted text runs to the last quote of its kind, so quotes inside it need no backslash, though they may have one.
    Without quotes, the text is every word that has no "=".
    """
    for curly, plain in _CURLY_QUOTES:
        line = line.replace(curly, plain)
    loose = [word for word in line.split() if "=" not in word or word[0] in _QUOTES]
    if loose and loose[0][0] in _QUOTES:
        quote = loose[0][0]
        before, _, rest = line.partition(quote)
        message, closed, after = rest.rpartition(quote)
        if not closed:
            raise ValueError("the text has no closing %s; %s" % (quote, _USAGE))
        message, parameters = message.replace("\\" + quote, quote), before + " " + after
    else:
        message, parameters = " ".join(loose), " ".join([word for word in line.split() if word not in loose])
        for word in parameters.lower().split():
            key = word.partition("=")[0]
            if key not in KEYS:
                raise ValueError(text.unknown("parameter", key, KEYS) + " (text with = goes in quotes)")
    if not message:
        raise ValueError("there is no text; " + _USAGE)
    if len(message) > MAX_CHARACTERS:
        raise ValueError("a text can have %d characters at most, not %d" % (MAX_CHARACTERS, len(message)))
    for character in message:
        if not " " <= character <= "~":
            raise ValueError("the font has only plain ASCII, and no " + text.shown(character))
    return message, parameters


class Banner:
    """With `always_scrolls` it moves even where it would fit."""

    def __init__(self, message: str, always_scrolls: bool) -> None:
        try:
            from piolux.effects.font import LARGE, SMALL, typeset

            self._large, self._small = typeset(message, LARGE), typeset(message.upper(), SMALL)
        finally:
            unload("piolux.effects.font")
        self._large_rows = _LARGE_ROWS + (max(self._large) >> _LARGE_ROWS)
        self._always_scrolls = always_scrolls
        self._args = kernel_args((0, 0, 0, 0, 0, 0))

    def draw(self, row: "Row", fx: "Any") -> None:
        columns, rows = self._large, self._large_rows
        room = min(row.height, fx.size or row.height)
        if room < rows:
            columns, rows = self._small, _SMALL_ROWS
        scale = room // rows or 1  # Pixels to a dot of the font, across and down.
        length = len(columns) * scale
        along = row.x - self._left(fx, row.width, length, scale)  # From the text's left edge.
        font_row = (row.y - (row.height - rows * scale) // 2) // scale
        values = self._args
        values[0], values[1], values[2] = row.count, len(columns), 1 << font_row if 0 <= font_row < rows else 0
        values[3], values[4], values[5] = scale, along // scale, scale - along % scale
        stencil(row.level, columns, values)
        step = TURN // 2 // length  # The palette's sweep, from the first letter to the last.
        gradient(row.span, (along - row.x) % (2 * length) * step, step)
        dim(row.level, row.span)

    def _left(self, fx: "Any", width: int, length: int, scale: int) -> int:
        """The x of the text's left edge. Scrolling text begins in the middle, so that it shows at once."""
        if not fx.speed or (length <= width and not self._always_scrolls):
            return max(0, (width - length) // 2)
        lap, per_cycle = width + length, _COLUMNS_A_CYCLE * scale
        moved = fx.cycles % lap * per_cycle + ((fx.phase >> 8) * per_cycle >> 16)
        return width - (moved + width // 2) % lap
