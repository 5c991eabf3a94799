"""Effects made of noise and chance."""

from micropython import const

from piolux.effects import SLOW_PACE
from piolux.effects.row import NOISE_Y, TOP, TURN, WRAP
from piolux.kernels import fields
from piolux.kernels.fields import bell, ramp, scatter, shape
from piolux.kernels.frames import mix
from piolux.kernels.paint import dim, gradient, paint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.effects.effect import Effect
    from piolux.effects.row import Row

_LUMP = const(65536)  # Of noise.
_LUMPS_A_TURN = const(256)  # So `row.step` divided by this is a lump per size.
_WHOLE_SHARE = const(32768)
_ROW_SEED = const(1 << 16)  # Times y, it gives each row of a matrix other chances.
_USUAL_INTENSITY = const(50)

_TWINKLE_LIT = const(29536)  # Each pixel is lit for a little under half of the time.
_TWINKLE_GAIN = const(568)
_COLOUR_SEED = const(1 << 24)

_SPARK_LIT = const(5000)  # From the bottom of the range: a spark lasts a thirteenth of the time.
_SPARK_GAIN = const(-2500)
_GLOW_DEPTH = const(81920)  # Between sparks, a fifth of full light.
_GLOW_GAIN = const(205)

_FALL_PACE = const(2)
_FALL_DELAY = const(24576)  # From the top row to the bottom one, in `fx.drift`.
_STREAK_LIT = const(24000)  # From the bottom of the range.
_STREAK_GAIN = const(-700)
_DROP_PACE = const(16)
_DROPS_A_SIZE = const(2)
_DROP_LIT = const(27536)
_DROP_LIT_A_PERCENT = const(300)  # Of intensity.
_DROP_GAIN = const(900)

_FINE_X = const(0x555555)  # The finer sheet of noise starts elsewhere, so that the two look unrelated.
_FINE_Y = const(0x7A0000)
_FINE_SHARE = const(11000)
_NOISE_PACE = const(2)
_NOISE_SPREAD = const(20768)  # Mixed noise keeps to the middle; this stretches it over the palette.
_NOISE_GAIN = const(400)
_AURORA_LIT = const(59536)
_AURORA_LIT_A_PERCENT = const(500)
_AURORA_GAIN = const(420)

_CANDLE_PACE = const(24)
_CANDLE_ROW_X = const(4 * _LUMP)  # Each row of a matrix has other flames.
_CANDLE_DEPTH = const(131072)  # From half of full light to all of it.
_CANDLE_GAIN = const(128)

_FIRE_PACE = const(10)
_FLICKER_X = const(0x400000)
_FLICKER_SHARE = const(12000)
_BASE_SHARE = const(14000)  # How much of the heat comes from being near the base.
_COLOUR_LIT = const(38536)  # This much heat runs through the palette's sweep.
_COLOUR_GAIN = const(235)
_FLAME_LIT = const(45536)
_FLAME_GAIN = const(1000)

_SECOND_WAVE_PACE = const(160)  # Five eighths of a TURN a cycle,
_SECOND_WAVE_REPEATS = const(8 * 65536)  # so it repeats after eight cycles of `fx.drift`.
_THIRD_WAVE_SHARE = const(9000)
_PLASMA_SPREAD = const(26768)
_PLASMA_GAIN = const(310)


def twinkle(row: "Row", fx: "Effect") -> None:
    tone, level, span = row.tone, row.level, row.span
    count, strength = row.count, fx.strength
    seed = row.y * _ROW_SEED
    scatter(level, span, fx.drift, seed)
    bell(level, count)
    shape(level, count, TOP - _TWINKLE_LIT * strength // 100, _TWINKLE_GAIN * 100 // strength)
    scatter(tone, span, 0, seed + _COLOUR_SEED)
    paint(tone, span)
    dim(level, span)


def sparkle(row: "Row", fx: "Effect") -> None:
    level, span = row.level, row.span
    count, strength = row.count, fx.strength
    scatter(level, span, fx.drift, row.y * _ROW_SEED)
    shape(level, count, _SPARK_LIT * strength // 100, _SPARK_GAIN * 100 // strength)
    shape(level, count, TOP - _GLOW_DEPTH, _GLOW_GAIN)
    gradient(span, fx.drift * SLOW_PACE, TURN // 2 // row.width)
    dim(level, span)


def rain(row: "Row", fx: "Effect") -> None:
    level, span, drift = row.level, row.span, fx.drift
    if row.height > 1:  # Every column falls at its own pace, and each row is a moment behind the one above.
        scatter(level, span, drift * _FALL_PACE - row.y * _FALL_DELAY // row.height, 0)
        shape(level, row.count, _STREAK_LIT * fx.strength // 100, _STREAK_GAIN * 100 // fx.strength)
    else:
        span[NOISE_Y] = drift
        fields.noise(level, span, drift * -_DROP_PACE, row.step // (_LUMPS_A_TURN // _DROPS_A_SIZE))
        shape(level, row.count, TOP - _DROP_LIT - (fx.intensity - _USUAL_INTENSITY) * _DROP_LIT_A_PERCENT, _DROP_GAIN)
    gradient(span, drift * SLOW_PACE, TURN // 2 // row.width)
    dim(level, span)


def _clouds(row: "Row", plane: "array", other: "array", time: int) -> None:
    """Two sheets of noise that slide over each other. The one in `other` is twice as fine."""
    span, step = row.span, row.step // _LUMPS_A_TURN
    y = row.y * step
    span[NOISE_Y] = y + time
    fields.noise(plane, span, time, step)
    span[NOISE_Y] = 2 * y - time + _FINE_Y
    fields.noise(other, span, _FINE_X - time, 2 * step)
    mix(plane, other, row.count, _FINE_SHARE)


def noise(row: "Row", fx: "Effect") -> None:
    tone, strength = row.tone, fx.strength
    _clouds(row, tone, row.level, fx.drift * _NOISE_PACE)
    shape(tone, row.count, TOP // 2 - _NOISE_SPREAD * 100 // strength, _NOISE_GAIN * strength // 100)
    paint(tone, row.span)


def aurora(row: "Row", fx: "Effect") -> None:
    tone, level, span = row.tone, row.level, row.span
    _clouds(row, level, tone, fx.drift)
    shape(level, row.count, TOP - _AURORA_LIT - (fx.intensity - _USUAL_INTENSITY) * _AURORA_LIT_A_PERCENT, _AURORA_GAIN)
    paint(tone, span)
    dim(level, span)


def candle(row: "Row", fx: "Effect") -> None:
    level, span, strength = row.level, row.span, fx.strength
    span[NOISE_Y] = fx.drift * _CANDLE_PACE
    fields.noise(level, span, row.y * _CANDLE_ROW_X, row.step // _LUMPS_A_TURN)
    shape(level, row.count, TOP - _CANDLE_DEPTH * 100 // strength, _CANDLE_GAIN * strength // 100)
    gradient(span, fx.drift * SLOW_PACE, TURN // 2 // row.width)
    dim(level, span)


def fire(row: "Row", fx: "Effect") -> None:
    """The heat is coarse noise, a finer and quicker flicker, and a slope that falls away from the base."""
    heat, other = row.level, row.tone
    span, count = row.span, row.count
    step, time = row.step // _LUMPS_A_TURN, fx.drift * _FIRE_PACE & WRAP
    if row.height > 1:  # Flames rise from the last row.
        y = row.y * step
        span[NOISE_Y] = y // 2 + time
        fields.noise(heat, span, 0, step)
        span[NOISE_Y] = y + 2 * time
        fields.noise(other, span, _FLICKER_X, 2 * step)
        mix(heat, other, count, _FLICKER_SHARE)
        ramp(other, span, WRAP // (row.height - 1) * row.y, 0)
    else:  # Flames leave from the first pixel.
        span[NOISE_Y] = time // 2
        fields.noise(heat, span, -time, step)
        span[NOISE_Y] = time
        fields.noise(other, span, -2 * time, 2 * step)
        mix(heat, other, count, _FLICKER_SHARE)
        ramp(other, span, WRAP, -(WRAP // row.width))
    mix(heat, other, count, _BASE_SHARE)
    mix(other, heat, count, _WHOLE_SHARE)
    percent = fx.intensity + (100 - _USUAL_INTENSITY)  # Gentler than `fx.strength`, with which flames would go out.
    shape(other, count, TOP - _COLOUR_LIT * percent // 100, _COLOUR_GAIN * 100 // percent)
    shape(heat, count, TOP - _FLAME_LIT * percent // 100, _FLAME_GAIN * 100 // percent)
    paint(other, span)
    dim(heat, span)


def plasma(row: "Row", fx: "Effect") -> None:
    """Three waves, 1, 8/5 and 3 sizes long, that cross each other."""
    tone, wave = row.tone, row.level
    span, count = row.span, row.count
    step, start, strength = row.step, fx.phase + row.diagonal, fx.strength
    ramp(tone, span, start, step)
    bell(tone, count)
    ramp(wave, span, 2 * row.diagonal - fx.drift % _SECOND_WAVE_REPEATS * _SECOND_WAVE_PACE, step * -5 // 8)
    bell(wave, count)
    mix(tone, wave, count, _WHOLE_SHARE // 2)
    ramp(wave, span, -start, step // 3)
    bell(wave, count)
    mix(tone, wave, count, _THIRD_WAVE_SHARE)
    shape(tone, count, TOP // 2 - _PLASMA_SPREAD * 100 // strength, _PLASMA_GAIN * strength // 100)
    paint(tone, span)
