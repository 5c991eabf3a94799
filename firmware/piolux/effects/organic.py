"""Effects made of noise and chance.

A ZERO, DARK_BELOW or LIT_BELOW and its GAIN are the arguments of `row.shape`. A SHARE is the amount of `row.mix`,
of 32768. A PACE multiplies `fx.drift`: for noise, it is the lumps that pass in a cycle.
"""

from micropython import const

from piolux.effects.common import contrast, diagonal, dips, peaks, slow
from piolux.effects.row import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_TOP = const(65536)  # Of a plane's range.
_LUMP = const(65536)  # Of noise.
_TO_LUMPS = const(8)  # Shifts `row.step` from a TURN per size to a lump per size.
_ALL = const(32768)  # As a share.
_USUAL_INTENSITY = const(50)

_TWINKLE_DARK_BELOW = const(36000)  # Each pixel is lit for a little under half of the time.
_TWINKLE_GAIN = const(568)
_COLOUR_SEED = const(1)

_SPARK_LIT_BELOW = const(5000)  # A spark lasts a thirteenth of the time.
_SPARK_GAIN = const(-2500)
_GLOW_ZERO = const(-16384)  # Between sparks, a fifth of full light.
_GLOW_GAIN = const(205)

_FALL_PACE = const(2)
_FALL_DELAY = const(24576)  # From the top row to the bottom one, in `fx.drift`.
_STREAK_LIT_BELOW = const(24000)
_STREAK_GAIN = const(-700)
_DROP_PACE = const(16)
_DROP_DARK_BELOW = const(38000)
_DROP_GAIN = const(900)
_DROP_PER_PERCENT = const(300)  # How far intensity moves the dark.

_FINE_X = const(0x555555)  # The finer sheet of noise starts elsewhere, so that the two look unrelated.
_FINE_Y = const(0x7A0000)
_FINE_SHARE = const(11000)
_NOISE_PACE = const(2)
_NOISE_ZERO = const(12000)  # Mixed noise keeps to the middle; this spreads it over the palette.
_NOISE_GAIN = const(400)
_AURORA_PACE = const(1)
_AURORA_DARK_BELOW = const(6000)
_AURORA_GAIN = const(420)
_AURORA_PER_PERCENT = const(500)  # How far intensity moves the dark.

_CANDLE_PACE = const(24)
_CANDLE_ROW_OFFSET = const(4 * _LUMP)
_CANDLE_ZERO = const(-65536)  # From half of full light to all of it.
_CANDLE_GAIN = const(128)

_FIRE_PACE = const(10)
_FLICKER_X = const(0x400000)
_FLICKER_SHARE = const(12000)
_BASE_SHARE = const(14000)  # How much of the heat comes from being near the base.
_EMBER_ZERO = const(27000)  # From here up, the heat runs through the sweep: half of the palette's ring.
_EMBER_GAIN = const(235)
_FLAME_DARK_BELOW = const(20000)
_FLAME_GAIN = const(1000)

_PLASMA_PACE = const(160)  # Of the second wave: 5/8 of a TURN a cycle.
_THIRD_WAVE_SHARE = const(9000)
_PLASMA_ZERO = const(6000)  # Spreads the mixed waves over the palette.
_PLASMA_GAIN = const(310)


def _troughs(row: "Row", fx: "Effect", lit_below: int, gain: int) -> None:
    """Light only the lowest values of the level plane. More intensity lights more of it."""
    row.shape(row.level, lit_below * fx.strength // 100, gain * 100 // fx.strength)


def twinkle(row: "Row", fx: "Effect") -> None:
    row.scatter(row.level, fx.drift)
    row.bell(row.level)
    peaks(row, fx, _TWINKLE_DARK_BELOW, _TWINKLE_GAIN)
    row.scatter(row.tone, 0, _COLOUR_SEED)
    row.paint()
    row.dim()


def sparkle(row: "Row", fx: "Effect") -> None:
    row.scatter(row.level, fx.drift)
    _troughs(row, fx, _SPARK_LIT_BELOW, _SPARK_GAIN)
    row.shape(row.level, _GLOW_ZERO, _GLOW_GAIN)
    slow(row, fx)


def rain(row: "Row", fx: "Effect") -> None:
    if row.height > 1:  # Every column falls at its own pace, and each row is a moment behind the one above.
        y, row.y = row.y, 0
        row.scatter(row.level, _FALL_PACE * fx.drift - y * _FALL_DELAY // row.height & WRAP)
        row.y = y
        _troughs(row, fx, _STREAK_LIT_BELOW, _STREAK_GAIN)
    else:  # Two drops to a size.
        row.noise(row.level, -(fx.drift * _DROP_PACE & WRAP), row.step >> _TO_LUMPS - 1, fx.drift)
        row.shape(row.level, _DROP_DARK_BELOW + (_USUAL_INTENSITY - fx.intensity) * _DROP_PER_PERCENT, _DROP_GAIN)
    slow(row, fx)


def _clouds(row: "Row", fx: "Effect", plane: "array", other: "array", pace: int) -> None:
    """Two sheets of noise that slide over each other. The one in `other` is twice as fine."""
    step, time = row.step >> _TO_LUMPS, fx.drift * pace & WRAP
    row.noise(plane, time, step, row.y * step + time & WRAP)
    row.noise(other, _FINE_X - time, 2 * step, 2 * row.y * step - time + _FINE_Y & WRAP)
    row.mix(plane, other, _FINE_SHARE)


def noise(row: "Row", fx: "Effect") -> None:
    _clouds(row, fx, row.tone, row.level, _NOISE_PACE)
    contrast(row, fx, row.tone, _NOISE_ZERO, _NOISE_GAIN)
    row.paint()


def aurora(row: "Row", fx: "Effect") -> None:
    _clouds(row, fx, row.level, row.tone, _AURORA_PACE)
    row.shape(row.level, _AURORA_DARK_BELOW + (_USUAL_INTENSITY - fx.intensity) * _AURORA_PER_PERCENT, _AURORA_GAIN)
    row.paint()
    row.dim()


def candle(row: "Row", fx: "Effect") -> None:
    row.noise(row.level, row.y * _CANDLE_ROW_OFFSET, row.step >> _TO_LUMPS, fx.drift * _CANDLE_PACE & WRAP)
    dips(row, fx, _CANDLE_ZERO, _CANDLE_GAIN)
    slow(row, fx)


def fire(row: "Row", fx: "Effect") -> None:
    """The heat is coarse noise, finer and quicker noise, and a slope that falls away from the base."""
    heat, other = row.level, row.tone
    step, time = row.step >> _TO_LUMPS, fx.drift * _FIRE_PACE & WRAP
    if row.height > 1:  # Flames rise from the last row.
        row.noise(heat, 0, step, row.y * step // 2 + time & WRAP)
        row.noise(other, _FLICKER_X, 2 * step, row.y * step + 2 * time & WRAP)
        row.mix(heat, other, _FLICKER_SHARE)
        row.ramp(other, WRAP // (row.height - 1) * row.y, 0)
    else:  # Flames leave from the first pixel.
        row.noise(heat, -time, step, time // 2)
        row.noise(other, -2 * time, 2 * step, time)
        row.mix(heat, other, _FLICKER_SHARE)
        row.ramp(other, WRAP, -(WRAP // row.width))
    row.mix(heat, other, _BASE_SHARE)
    row.mix(other, heat, _ALL)
    reach = 100 + fx.intensity - _USUAL_INTENSITY  # In percent. The hottest colour stays at the hottest place.
    row.shape(other, _TOP - (_TOP - _EMBER_ZERO) * reach // 100, _EMBER_GAIN * 100 // reach)
    row.shape(heat, _TOP - (_TOP - _FLAME_DARK_BELOW) * reach // 100, _FLAME_GAIN * 100 // reach)
    row.paint()
    row.dim()


def plasma(row: "Row", fx: "Effect") -> None:
    """Three waves, of 1, 8/5 and 3 sizes, that cross each other."""
    down = diagonal(row)
    row.ramp(row.tone, fx.phase + down, row.step)
    row.bell(row.tone)
    # In two steps, to stay within a small integer.
    row.ramp(row.level, 2 * down - (fx.drift * (_PLASMA_PACE // 4) & WRAP) * 4, -row.step * 5 // 8)
    row.bell(row.level)
    row.mix(row.tone, row.level)
    row.ramp(row.level, -fx.phase - down, row.step // 3)
    row.bell(row.level)
    row.mix(row.tone, row.level, _THIRD_WAVE_SHARE)
    contrast(row, fx, row.tone, _PLASMA_ZERO, _PLASMA_GAIN)
    row.paint()
