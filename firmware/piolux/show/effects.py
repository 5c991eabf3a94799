"""The built-in effects. Each draws one row from the time alone, and so keeps no state."""

from array import array

from piolux.show.row import TURN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from piolux.show.effect import Effect
    from piolux.show.row import Row

_WRAP = TURN - 1


def _down(row: "Row") -> int:
    """A row's offset for a pattern that runs diagonally over a matrix."""
    return (row.y * (row.step >> 8) & 0xFFFF) << 8


def _lit(row: "Row", start: int, step: int) -> None:
    """Colour the row along the palette, as bright as its level plane."""
    row.gradient(start, step)
    row.dim()


def _slow(row: "Row", fx: "Effect") -> None:
    """The same, with the palette drifting slowly over the whole zone."""
    _lit(row, fx.drift << 5 & _WRAP, TURN // row.width >> 1)


def _triangle(phase: int) -> int:
    return 2 * min(phase, _WRAP - phase)


def _spot(row: "Row", centre: int, pixels: int) -> None:
    """One soft spot in the level plane, 2 x `pixels` wide, at `centre` of TURN along the zone."""
    reach = row.width + pixels
    pixels = max(pixels, reach // 127 + 1)  # The steepest that `shape` can make.
    step = TURN // (2 * reach)
    row.ramp(row.level, TURN // 2 - (centre >> 12) * ((row.width - 1) * step >> 12), step)
    row.shape(row.level, 32768 - 8192 * pixels // reach * 4, 256 * reach // pixels + 1)
    row.bell(row.level)


def rainbow(row: "Row", fx: "Effect") -> None:
    row.gradient(_down(row) - fx.phase if row.y else -fx.phase, row.step)


def cycle(row: "Row", fx: "Effect") -> None:
    row.gradient(fx.phase, 0)


def gradient(row: "Row", fx: "Effect") -> None:
    row.gradient(0, row.step >> 1)


def fade(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, _triangle(fx.phase), 0)
    _lit(row, fx.drift << 5 & _WRAP, 0)


def breathe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, fx.phase, 0)
    row.bell(row.level)
    row.shape(row.level, -21845, 192)
    _slow(row, fx)


def heartbeat(row: "Row", fx: "Effect") -> None:
    beat, part = divmod(fx.phase << 2 & _WRAP, TURN // 4)
    row.ramp(row.level, part << 2 if beat < 2 else 0, 0)
    row.bell(row.level)
    row.shape(row.level, -16384, 140 if beat else 205)
    _slow(row, fx)


def strobe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, _WRAP if fx.phase << 3 & _WRAP < TURN // 6 else 0, 0)
    _lit(row, fx.phase, 0)


def chase(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, _down(row) - (fx.phase << 2 & _WRAP), row.step)
    row.bell(row.level)
    row.shape(row.level, 36000, 900)
    _slow(row, fx)


def wave(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, _down(row) - (fx.phase << 1 & _WRAP), row.step)
    row.bell(row.level)
    row.shape(row.level, -16384, 205)
    _lit(row, fx.phase, row.step // 5)


def stripes(row: "Row", fx: "Effect") -> None:
    row.ramp(row.tone, _down(row) - fx.phase, row.step >> 1)
    row.bell(row.tone)
    row.shape(row.tone, 26000, 1200)
    row.shape(row.tone, 0, 128)
    row.paint()


def comet(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, _down(row) - fx.phase, row.step)
    row.shape(row.level, 43690, 768)
    _lit(row, _down(row) - fx.phase + TURN // 2, row.step)


def scanner(row: "Row", fx: "Effect") -> None:
    _spot(row, _triangle(fx.phase), fx.size or row.width // 8 + 1)
    _slow(row, fx)


def wipe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, -fx.phase, row.step >> 1)
    row.bell(row.level)
    row.shape(row.level, 30000, 12000)
    _lit(row, (fx.drift + 16384 >> 16 & 7) << 21, 0)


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
    _slow(row, fx)


def rain(row: "Row", fx: "Effect") -> None:
    if row.height > 1:  # Every column falls at its own pace, and each row is a moment behind the one above.
        y, row.y = row.y, 0
        row.scatter(row.level, 2 * fx.drift - y * 24576 // row.height & _WRAP)
        row.y = y
        row.shape(row.level, 24000, -700)
    else:
        row.noise(row.level, -(fx.drift << 4 & _WRAP), row.step >> 7, fx.drift)
        row.shape(row.level, 38000, 900)
    _slow(row, fx)


def _clouds(row: "Row", fx: "Effect", plane: "array", other: "array", pace: int) -> None:
    """Two sheets of noise that slide over each other."""
    cell, time = row.step >> 8, fx.drift * pace & _WRAP
    row.noise(plane, time, cell, row.y * cell + time & _WRAP)
    row.noise(other, 0x555555 - time, 2 * cell, 2 * row.y * cell - time + 0x7A0000 & _WRAP)
    row.mix(plane, other, 11000)


def noise(row: "Row", fx: "Effect") -> None:
    _clouds(row, fx, row.tone, row.level, 2)
    row.shape(row.tone, 12000, 400)
    row.paint()


def aurora(row: "Row", fx: "Effect") -> None:
    _clouds(row, fx, row.level, row.tone, 1)
    row.shape(row.level, 16000, 520)
    row.paint()
    row.dim()


def candle(row: "Row", fx: "Effect") -> None:
    row.noise(row.level, row.y << 18, row.step >> 8, fx.drift * 24 & _WRAP)
    row.shape(row.level, -65536, 128)
    _slow(row, fx)


def fire(row: "Row", fx: "Effect") -> None:
    cell, time = row.step >> 8, fx.drift * 10 & _WRAP
    if row.height > 1:  # Flames rise from the last row.
        row.noise(row.level, 0, cell, row.y * cell // 2 + time & _WRAP)
        row.noise(row.tone, 0x400000, 2 * cell, row.y * cell + 2 * time & _WRAP)
        row.mix(row.level, row.tone, 12000)
        row.ramp(row.tone, _WRAP // (row.height - 1) * row.y, 0)
    else:  # Flames leave from the first pixel.
        row.noise(row.level, -time, cell, time >> 1)
        row.noise(row.tone, -2 * time, 2 * cell, time)
        row.mix(row.level, row.tone, 12000)
        row.ramp(row.tone, _WRAP, -(_WRAP // row.width))
    row.mix(row.level, row.tone, 14000)
    row.mix(row.tone, row.level, 32768)
    row.shape(row.tone, 27000, 235)  # The first half of the palette: for heat, from embers to white.
    row.shape(row.level, 20000, 1000)
    row.paint()
    row.dim()


def plasma(row: "Row", fx: "Effect") -> None:
    down = _down(row)
    row.ramp(row.tone, fx.phase + down, row.step)
    row.bell(row.tone)
    row.ramp(row.level, 2 * down - (fx.drift * 40 & _WRAP) * 4, -row.step * 5 // 8)
    row.bell(row.level)
    row.mix(row.tone, row.level)
    row.ramp(row.level, -fx.phase - down, row.step // 3)
    row.bell(row.level)
    row.mix(row.tone, row.level, 9000)
    row.shape(row.tone, 6000, 310)
    row.paint()


def _pattern(colours: str) -> array:
    levels = {"r": (255, 0, 0), "g": (0, 255, 0), "b": (0, 0, 255), "w": (255,) * 3, ".": (64,) * 3, " ": (0,) * 3}
    return array("H", [257 * value for letter in colours for value in levels[letter]])


_RULER = _pattern("....g....r" * 9 + "....g....b")
_ORDER = _pattern("r gg bbb wwww ")


def count(row: "Row", fx: "Effect") -> None:
    """Every 5th pixel green, every 10th red, every 100th blue, and the last one blinks white."""
    row.tile(_RULER)
    if fx.phase << 2 & _WRAP < TURN // 2:
        row.put(row.width - 1, 65535, 65535, 65535)


def order(row: "Row", fx: "Effect") -> None:
    """One red, two green, three blue, four white: the colours seen spell the order."""
    row.tile(_ORDER)


# Function, default palette, default size in pixels (0 is the width of the zone).
EFFECTS: "dict[str, tuple[Callable[[Row, Effect], None], str, int]]" = {
    "rainbow": (rainbow, "rainbow", 0),
    "cycle": (cycle, "rainbow", 0),
    "gradient": (gradient, "sunset", 0),
    "fade": (fade, "white", 0),
    "breathe": (breathe, "ocean", 0),
    "heartbeat": (heartbeat, "red", 0),
    "strobe": (strobe, "white", 0),
    "chase": (chase, "amber", 8),
    "wave": (wave, "ocean", 24),
    "stripes": (stripes, "red,white", 8),
    "comet": (comet, "ice", 0),
    "scanner": (scanner, "red", 0),
    "wipe": (wipe, "party", 0),
    "twinkle": (twinkle, "party", 0),
    "sparkle": (sparkle, "ice", 0),
    "rain": (rain, "ocean", 6),
    "noise": (noise, "lava", 12),
    "aurora": (aurora, "aurora", 20),
    "candle": (candle, "#ff9030", 2),
    "fire": (fire, "heat", 6),
    "plasma": (plasma, "rainbow", 40),
    "count": (count, "white", 0),
    "order": (order, "white", 0),
}
