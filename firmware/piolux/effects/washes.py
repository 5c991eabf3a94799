"""Effects that light the whole zone. A ZERO and its GAIN are the arguments of `row.shape`."""

from micropython import const

from piolux.effects.common import diagonal, dips, lit, slow, slow_turn, triangle
from piolux.effects.row import TURN, WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_BREATH_ZERO = const(-21845)  # From a quarter of full light to all of it.
_BREATH_GAIN = const(192)

_HEARTBEATS = const(4)  # A cycle. Each has four parts: a strong pulse, a weak one, and two of rest.
_PARTS = const(4)
_PULSES = const(2)
_REST_ZERO = const(-16384)
_STRONG_GAIN = const(205)  # From a fifth of full light to all of it.
_WEAK_GAIN = const(140)  # Up to two thirds.

_FLASHES = const(8)  # A cycle.
_FLASH_LENGTH = const((1 << 24) // 6)  # A sixth of the time.


def rainbow(row: "Row", fx: "Effect") -> None:
    row.gradient(diagonal(row) - fx.phase if row.y else -fx.phase, row.step)


def cycle(row: "Row", fx: "Effect") -> None:
    row.gradient(fx.phase, 0)


def gradient(row: "Row", fx: "Effect") -> None:
    """Its palette is a sweep, so half a TURN leads to the last colour."""
    if fx.size and fx.size != row.width:
        row.gradient(0, row.step // 2)
    else:  # Rounded up, so that the last pixel does not fall short.
        row.gradient(0, (TURN // 2 - 1) // max(1, row.width - 1) + 1)


def fade(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, triangle(fx.phase), 0)
    lit(row, slow_turn(fx), 0)


def breathe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, fx.phase, 0)
    row.bell(row.level)
    dips(row, fx, _BREATH_ZERO, _BREATH_GAIN)
    slow(row, fx)


def heartbeat(row: "Row", fx: "Effect") -> None:
    time = (fx.phase * _HEARTBEATS & WRAP) * _PARTS
    part = time // TURN
    row.ramp(row.level, time if part < _PULSES else 0, 0)
    row.bell(row.level)
    dips(row, fx, _REST_ZERO, _WEAK_GAIN if part else _STRONG_GAIN)
    slow(row, fx)


def strobe(row: "Row", fx: "Effect") -> None:
    flashing = fx.phase * _FLASHES & WRAP < _FLASH_LENGTH * fx.strength // 100
    row.ramp(row.level, WRAP if flashing else 0, 0)
    lit(row, fx.phase, 0)
