"""Shapes that travel along the zone."""

from micropython import const

from piolux.effects import SLOW_PACE
from piolux.effects.row import TOP, TURN, WRAP
from piolux.kernels.fields import bell, ramp, shape
from piolux.kernels.paint import dim, gradient, paint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_UNIT_GAIN = const(256)
_STEEPEST = const(127)  # The most units of gain that `shape` can take.

_CHASE_PACE = const(4)
_CHASE_LIT = const(29536)  # A little under half of each spacing.
_CHASE_GAIN = const(900)

_WAVE_PACE = const(2)
_WAVE_DEPTH = const(81920)  # From a fifth of full light to all of it.
_WAVE_GAIN = const(205)
_WAVES_A_PALETTE = const(5)

_STRIPE_EDGE = const(26000)  # A wave is flattened into two stripes, with a soft edge from this value up.
_STRIPE_GAIN = const(1200)

_COMET_LIT = const(21846)  # The tail takes a third of the way.
_COMET_GAIN = const(768)

_SPOTS_A_ZONE = const(8)  # Without a size, the spot reaches an eighth of the zone to each side.

_WIPE_EDGE = const(30000)  # A wave is turned into dark and light, with a short edge from this value up.
_WIPE_GAIN = const(12000)
_WIPE_COLOURS = const(8)  # Taken evenly from the palette, one a cycle.
_CYCLE = const(65536)  # In `fx.drift`.


def chase(row: "Row", fx: "Effect") -> None:
    level, span = row.level, row.span
    count, strength = row.count, fx.strength
    ramp(level, span, row.diagonal - fx.phase * _CHASE_PACE, row.step)
    bell(level, count)
    shape(level, count, TOP - _CHASE_LIT * strength // 100, _CHASE_GAIN * 100 // strength)
    gradient(span, fx.drift * SLOW_PACE, TURN // 2 // row.width)
    dim(level, span)


def wave(row: "Row", fx: "Effect") -> None:
    level, span = row.level, row.span
    count, strength = row.count, fx.strength
    ramp(level, span, row.diagonal - fx.phase * _WAVE_PACE, row.step)
    bell(level, count)
    shape(level, count, TOP - _WAVE_DEPTH * 100 // strength, _WAVE_GAIN * strength // 100)
    gradient(span, fx.phase, row.step // _WAVES_A_PALETTE)
    dim(level, span)


def stripes(row: "Row", fx: "Effect") -> None:
    tone, span, count = row.tone, row.span, row.count
    colours = fx.colours.count(",") + 1
    if colours > 2:  # The palette holds a band of each colour.
        step = row.step // colours
        gradient(span, row.y % (colours * fx.size) * step - fx.phase, step)
    else:  # Between two opposite colours of the palette.
        ramp(tone, span, row.diagonal - fx.phase, row.step // 2)
        bell(tone, count)
        shape(tone, count, _STRIPE_EDGE, _STRIPE_GAIN)
        shape(tone, count, 0, _UNIT_GAIN // 2)
        paint(tone, span)


def comet(row: "Row", fx: "Effect") -> None:
    level, span, strength = row.level, row.span, fx.strength
    start = row.diagonal - fx.phase
    ramp(level, span, start, row.step)
    shape(level, row.count, TOP - _COMET_LIT * strength // 100, _COMET_GAIN * 100 // strength)
    gradient(span, start + TURN // 2, row.step)  # The head has the last colour of the sweep.
    dim(level, span)


def scanner(row: "Row", fx: "Effect") -> None:
    """A ramp passes its middle at the spot. Made steep, and bent by `bell`, it is dark everywhere else."""
    level, span, count = row.level, row.span, row.count
    width, phase = row.width, fx.phase
    radius = fx.size or width // _SPOTS_A_ZONE + 1
    reach = width + radius
    if radius <= reach // _STEEPEST:
        radius = reach // _STEEPEST + 1
    step = TURN // 2 // reach
    centre = 2 * (phase if phase < TURN // 2 else WRAP - phase)
    # The shifts, and the 4 below, keep the products within a small integer.
    ramp(level, span, TURN // 2 - (centre >> 12) * ((width - 1) * step >> 12), step)
    shape(level, count, TOP // 2 - TOP // 2 // 4 * radius // reach * 4, _UNIT_GAIN * reach // radius + 1)
    bell(level, count)
    gradient(span, fx.drift * SLOW_PACE, TURN // 2 // width)
    dim(level, span)


def wipe(row: "Row", fx: "Effect") -> None:
    level, span, count = row.level, row.span, row.count
    ramp(level, span, -fx.phase, row.step // 2)
    bell(level, count)
    shape(level, count, _WIPE_EDGE, _WIPE_GAIN)
    wipes = (fx.drift - _CYCLE // 4) // _CYCLE  # The colour changes a quarter into each cycle, in the dark.
    gradient(span, wipes * (TURN // _WIPE_COLOURS), 0)
    dim(level, span)
