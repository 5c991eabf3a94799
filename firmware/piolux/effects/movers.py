"""Shapes that travel along the zone. A ZERO or DARK_BELOW and its GAIN are the arguments of `row.shape`."""

from micropython import const

from piolux.effects.common import diagonal, dips, lit, peaks, slow, triangle
from piolux.effects.row import TURN, WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_MIDDLE = const(32768)  # Of a plane's range.
_UNIT_GAIN = const(256)
_MAX_GAIN = const(127)  # In units: the steepest that `shape` can make.

_CHASE_PACE = const(4)  # Spacings a cycle.
_CHASE_DARK_BELOW = const(36000)  # Lights a little under half of each spacing.
_CHASE_GAIN = const(900)

_WAVE_PACE = const(2)  # Waves a cycle.
_WAVE_ZERO = const(-16384)  # From a fifth of full light to all of it.
_WAVE_GAIN = const(205)
_WAVES_A_PALETTE = const(5)

_STRIPE_ZERO = const(26000)  # Flattens a wave into two stripes with soft edges.
_STRIPE_GAIN = const(1200)

_COMET_DARK_BELOW = const(43690)  # The tail takes a third of the way.
_COMET_GAIN = const(768)

_SCANNER_SHARE = const(8)  # Without a size, the spot reaches an eighth of the zone to each side.

_WIPE_ZERO = const(30000)  # Turns a wave into light and dark, with a short edge.
_WIPE_GAIN = const(12000)
_WIPE_COLOURS = const(8)  # Taken evenly from the palette, one a cycle.
_CYCLE = const(65536)  # In `fx.drift`.


def _spot(row: "Row", centre: int, pixels: int) -> None:
    """One soft spot in the level plane, 2 x `pixels` wide, at `centre` of TURN along the zone."""
    reach = row.width + pixels
    pixels = max(pixels, reach // _MAX_GAIN + 1)
    step = TURN // (2 * reach)
    # A ramp that passes its middle at the centre. The shifts keep the product within a small integer.
    row.ramp(row.level, TURN // 2 - (centre >> 12) * ((row.width - 1) * step >> 12), step)
    row.shape(row.level, _MIDDLE - _MIDDLE // 4 * pixels // reach * 4, _UNIT_GAIN * reach // pixels + 1)
    row.bell(row.level)


def chase(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, diagonal(row) - (fx.phase * _CHASE_PACE & WRAP), row.step)
    row.bell(row.level)
    peaks(row, fx, _CHASE_DARK_BELOW, _CHASE_GAIN)
    slow(row, fx)


def wave(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, diagonal(row) - (fx.phase * _WAVE_PACE & WRAP), row.step)
    row.bell(row.level)
    dips(row, fx, _WAVE_ZERO, _WAVE_GAIN)
    lit(row, fx.phase, row.step // _WAVES_A_PALETTE)


def stripes(row: "Row", fx: "Effect") -> None:
    count = fx.colours.count(",") + 1
    if count > 2:  # The palette holds a band of each colour.
        step = row.step // count
        row.gradient(row.y % (count * fx.size) * step - fx.phase, step)
    else:  # Between two opposite colours of the palette.
        row.ramp(row.tone, diagonal(row) - fx.phase, row.step // 2)
        row.bell(row.tone)
        row.shape(row.tone, _STRIPE_ZERO, _STRIPE_GAIN)
        row.shape(row.tone, 0, _UNIT_GAIN // 2)
        row.paint()


def comet(row: "Row", fx: "Effect") -> None:
    start = diagonal(row) - fx.phase
    row.ramp(row.level, start, row.step)
    peaks(row, fx, _COMET_DARK_BELOW, _COMET_GAIN)
    lit(row, start + TURN // 2, row.step)  # The head has the last colour of the sweep.


def scanner(row: "Row", fx: "Effect") -> None:
    _spot(row, triangle(fx.phase), fx.size or row.width // _SCANNER_SHARE + 1)
    slow(row, fx)


def wipe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, -fx.phase, row.step // 2)
    row.bell(row.level)
    row.shape(row.level, _WIPE_ZERO, _WIPE_GAIN)
    wipes = (fx.drift - _CYCLE // 4) // _CYCLE  # A quarter into each cycle the zone is dark.
    lit(row, wipes % _WIPE_COLOURS * (TURN // _WIPE_COLOURS), 0)
