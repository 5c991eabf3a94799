"""Effects made of noise and chance."""

from piolux.effects.common import diagonal, slow
from piolux.effects.row import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.effects.effect import Effect
    from piolux.effects.row import Row


def twinkle(row: "Row", fx: "Effect") -> None:
    row.scatter(row.level, fx.drift)
    row.bell(row.level)
    row.shape(row.level, 36000, 568)
    row.scatter(row.tone, 0, 1)
    row.paint()
    row.dim()


def sparkle(row: "Row", fx: "Effect") -> None:
    row.scatter(row.level, fx.drift)
    row.shape(row.level, 5000, -2500)
    row.shape(row.level, -16384, 205)
    slow(row, fx)


def rain(row: "Row", fx: "Effect") -> None:
    if row.height > 1:  # Every column falls at its own pace, and each row is a moment behind the one above.
        y, row.y = row.y, 0
        row.scatter(row.level, 2 * fx.drift - y * 24576 // row.height & WRAP)
        row.y = y
        row.shape(row.level, 24000, -700)
    else:
        row.noise(row.level, -(fx.drift << 4 & WRAP), row.step >> 7, fx.drift)
        row.shape(row.level, 38000, 900)
    slow(row, fx)


def _clouds(row: "Row", fx: "Effect", plane: "array", other: "array", pace: int) -> None:
    """Two sheets of noise that slide over each other."""
    cell, time = row.step >> 8, fx.drift * pace & WRAP
    row.noise(plane, time, cell, row.y * cell + time & WRAP)
    row.noise(other, 0x555555 - time, 2 * cell, 2 * row.y * cell - time + 0x7A0000 & WRAP)
    row.mix(plane, other, 11000)


def noise(row: "Row", fx: "Effect") -> None:
    _clouds(row, fx, row.tone, row.level, 2)
    row.shape(row.tone, 12000, 400)
    row.paint()


def aurora(row: "Row", fx: "Effect") -> None:
    _clouds(row, fx, row.level, row.tone, 1)
    row.shape(row.level, 6000, 420)
    row.paint()
    row.dim()


def candle(row: "Row", fx: "Effect") -> None:
    row.noise(row.level, row.y << 18, row.step >> 8, fx.drift * 24 & WRAP)
    row.shape(row.level, -65536, 128)
    slow(row, fx)


def fire(row: "Row", fx: "Effect") -> None:
    cell, time = row.step >> 8, fx.drift * 10 & WRAP
    if row.height > 1:  # Flames rise from the last row.
        row.noise(row.level, 0, cell, row.y * cell // 2 + time & WRAP)
        row.noise(row.tone, 0x400000, 2 * cell, row.y * cell + 2 * time & WRAP)
        row.mix(row.level, row.tone, 12000)
        row.ramp(row.tone, WRAP // (row.height - 1) * row.y, 0)
    else:  # Flames leave from the first pixel.
        row.noise(row.level, -time, cell, time >> 1)
        row.noise(row.tone, -2 * time, 2 * cell, time)
        row.mix(row.level, row.tone, 12000)
        row.ramp(row.tone, WRAP, -(WRAP // row.width))
    row.mix(row.level, row.tone, 14000)
    row.mix(row.tone, row.level, 32768)
    row.shape(row.tone, 27000, 235)  # The first half of the palette: for heat, from embers to white.
    row.shape(row.level, 20000, 1000)
    row.paint()
    row.dim()


def plasma(row: "Row", fx: "Effect") -> None:
    down = diagonal(row)
    row.ramp(row.tone, fx.phase + down, row.step)
    row.bell(row.tone)
    row.ramp(row.level, 2 * down - (fx.drift * 40 & WRAP) * 4, -row.step * 5 // 8)
    row.bell(row.level)
    row.mix(row.tone, row.level)
    row.ramp(row.level, -fx.phase - down, row.step // 3)
    row.bell(row.level)
    row.mix(row.tone, row.level, 9000)
    row.shape(row.tone, 6000, 310)
    row.paint()
