"""An installer's test patterns."""

from array import array

from micropython import const

from piolux.effects.row import TURN, WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_FULL = const(65535)
_BLINKS_A_CYCLE = const(4)


def _pattern(colours: str) -> array:
    levels = {
        "r": (255, 0, 0),
        "g": (0, 255, 0),
        "b": (0, 0, 255),
        "w": (255,) * 3,
        ".": (64,) * 3,
        " ": (0,) * 3,
    }
    return array("H", (257 * value for letter in colours for value in levels[letter]))  # A list would take 2 KB.


_RULER = _pattern("....g....r" * 9 + "....g....b")
_ORDER = _pattern("r gg bbb wwww ")


def count(row: "Row", fx: "Effect") -> None:
    """Every 5th pixel green, every 10th red, every 100th blue, and the last one blinks white."""
    row.tile(_RULER)
    if fx.phase * _BLINKS_A_CYCLE & WRAP < TURN // 2:
        row.put(row.width - 1, _FULL, _FULL, _FULL)


def order(row: "Row", fx: "Effect") -> None:
    """One red, two green, three blue, four white: the colours seen spell the order."""
    row.tile(_ORDER)
