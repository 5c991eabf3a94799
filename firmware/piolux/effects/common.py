"""Steps that several effects share.

Those that take `fx` are `row.shape` with the effect's intensity applied. At intensity 50 they change nothing of it.
"""

from micropython import const

from piolux.effects.row import TURN, WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_TOP = const(65536)  # Of a plane's range.
_MIDDLE = const(32768)
_SLOW_PACE = const(32)  # As a multiple of `fx.drift`: once through the palette in eight cycles.


def diagonal(row: "Row") -> int:
    """A row's offset for a pattern that runs diagonally over a matrix: y steps, kept within a small integer."""
    return (row.y * (row.step >> 8) & 0xFFFF) << 8


def lit(row: "Row", start: int, step: int) -> None:
    """Colour the row along the palette, as bright as its level plane."""
    row.gradient(start, step)
    row.dim()


def slow_turn(fx: "Effect") -> int:
    return fx.drift * _SLOW_PACE & WRAP


def slow(row: "Row", fx: "Effect") -> None:
    """Like `lit`, with half of the palette across the zone, drifting slowly."""
    row.gradient(slow_turn(fx), TURN // row.width // 2)
    row.dim()


def triangle(phase: int) -> int:
    """Up to a TURN in the first half of a cycle, and down again."""
    return 2 * min(phase, WRAP - phase)


def peaks(row: "Row", fx: "Effect", dark_below: int, gain: int) -> None:
    """Light only the peaks of the level plane. More intensity lights more of it."""
    row.shape(row.level, _TOP - (_TOP - dark_below) * fx.strength // 100, gain * 100 // fx.strength)


def dips(row: "Row", fx: "Effect", zero: int, gain: int) -> None:
    """Keep the level plane from going dark, with a `zero` below 0. More intensity lets it dip further."""
    row.shape(row.level, _TOP - (_TOP - zero) * 100 // fx.strength, gain * fx.strength // 100)


def contrast(row: "Row", fx: "Effect", plane: "array", zero: int, gain: int) -> None:
    """Spread a plane's values away from the middle. More intensity spreads them further."""
    row.shape(plane, _MIDDLE - (_MIDDLE - zero) * 100 // fx.strength, gain * fx.strength // 100)
