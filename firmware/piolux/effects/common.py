"""Steps that several effects share."""

from piolux.effects.row import TURN, WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row


def diagonal(row: "Row") -> int:
    """A row's offset for a pattern that runs diagonally over a matrix."""
    return (row.y * (row.step >> 8) & 0xFFFF) << 8


def lit(row: "Row", start: int, step: int) -> None:
    """Colour the row along the palette, as bright as its level plane."""
    row.gradient(start, step)
    row.dim()


def slow(row: "Row", fx: "Effect") -> None:
    """The same, with the palette drifting slowly over the whole zone."""
    lit(row, fx.drift << 5 & WRAP, TURN // row.width >> 1)


def triangle(phase: int) -> int:
    return 2 * min(phase, WRAP - phase)
