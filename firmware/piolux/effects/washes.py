"""Effects that light the whole zone."""

from micropython import const

from piolux.effects import SLOW_PACE
from piolux.effects.row import TOP, TURN, WRAP
from piolux.kernels import paint
from piolux.kernels.fields import bell, ramp, shape

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_TO_TURN = const(256)  # From a plane's range.

_BREATH_DEPTH = const(87381)  # From a quarter of full light to all of it.
_BREATH_GAIN = const(192)

_HEART_PACE = const(4)  # Each beat has four parts: a strong pulse, a weak one, and two of rest.
_PARTS = const(4)
_PULSES = const(2)
_PULSE_DEPTH = const(81920)
_STRONG_GAIN = const(205)  # From a fifth of full light to all of it.
_WEAK_GAIN = const(140)  # Up to two thirds.

_FLASH_PACE = const(8)
_FLASH_LENGTH = const((1 << 24) // 6)  # A sixth of the time.


def rainbow(row: "Row", fx: "Effect") -> None:
    paint.gradient(row.span, row.diagonal - fx.phase, row.step)


def cycle(row: "Row", fx: "Effect") -> None:
    paint.gradient(row.span, fx.phase, 0)


def gradient(row: "Row", fx: "Effect") -> None:
    """Its palette is a sweep, so half a TURN leads to the last colour."""
    if fx.size and fx.size != row.width:
        paint.gradient(row.span, 0, row.step // 2)
    else:  # Rounded up, so that the last pixel does not fall short.
        paint.gradient(row.span, 0, (TURN // 2 - 1) // (row.width - 1 or 1) + 1)


def fade(row: "Row", fx: "Effect") -> None:
    level, span, phase = row.level, row.span, fx.phase
    ramp(level, span, 2 * (phase if phase < TURN // 2 else WRAP - phase), 0)
    paint.gradient(span, fx.drift * SLOW_PACE, 0)
    paint.dim(level, span)


def breathe(row: "Row", fx: "Effect") -> None:
    level, span, strength = row.level, row.span, fx.strength
    level[0] = fx.phase // _TO_TURN  # Worked out for one pixel, and then given to all.
    bell(level, 1)
    shape(level, 1, TOP - _BREATH_DEPTH * 100 // strength, _BREATH_GAIN * strength // 100)
    ramp(level, span, level[0] * _TO_TURN, 0)
    paint.gradient(span, fx.drift * SLOW_PACE, TURN // 2 // row.width)
    paint.dim(level, span)


def heartbeat(row: "Row", fx: "Effect") -> None:
    level, span, strength = row.level, row.span, fx.strength
    time = (fx.phase * _HEART_PACE & WRAP) * _PARTS
    part = time // TURN
    level[0] = (time & WRAP) // _TO_TURN if part < _PULSES else 0  # As in `breathe`.
    bell(level, 1)
    shape(level, 1, TOP - _PULSE_DEPTH * 100 // strength, (_WEAK_GAIN if part else _STRONG_GAIN) * strength // 100)
    ramp(level, span, level[0] * _TO_TURN, 0)
    paint.gradient(span, fx.drift * SLOW_PACE, TURN // 2 // row.width)
    paint.dim(level, span)


def strobe(row: "Row", fx: "Effect") -> None:
    level, span = row.level, row.span
    flashing = fx.phase * _FLASH_PACE & WRAP < _FLASH_LENGTH * fx.strength // 100
    ramp(level, span, WRAP if flashing else 0, 0)
    paint.gradient(span, fx.phase, 0)
    paint.dim(level, span)
