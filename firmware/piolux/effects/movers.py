"""Shapes that travel along the zone."""

from piolux.effects.common import diagonal, lit, slow, triangle
from piolux.effects.row import TURN, WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row


def _spot(row: "Row", centre: int, pixels: int) -> None:
    """One soft spot in the level plane, 2 x `pixels` wide, at `centre` of TURN along the zone."""
    reach = row.width + pixels
    pixels = max(pixels, reach // 127 + 1)  # The steepest that `shape` can make.
    step = TURN // (2 * reach)
    row.ramp(row.level, TURN // 2 - (centre >> 12) * ((row.width - 1) * step >> 12), step)
    row.shape(row.level, 32768 - 8192 * pixels // reach * 4, 256 * reach // pixels + 1)
    row.bell(row.level)


def chase(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, diagonal(row) - (fx.phase << 2 & WRAP), row.step)
    row.bell(row.level)
    row.shape(row.level, 36000, 900)
    slow(row, fx)


def wave(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, diagonal(row) - (fx.phase << 1 & WRAP), row.step)
    row.bell(row.level)
    row.shape(row.level, -16384, 205)
    lit(row, fx.phase, row.step // 5)


def stripes(row: "Row", fx: "Effect") -> None:
    row.ramp(row.tone, diagonal(row) - fx.phase, row.step >> 1)
    row.bell(row.tone)
    row.shape(row.tone, 26000, 1200)
    row.shape(row.tone, 0, 128)
    row.paint()


def comet(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, diagonal(row) - fx.phase, row.step)
    row.shape(row.level, 43690, 768)
    lit(row, diagonal(row) - fx.phase + TURN // 2, row.step)


def scanner(row: "Row", fx: "Effect") -> None:
    _spot(row, triangle(fx.phase), fx.size or row.width // 8 + 1)
    slow(row, fx)


def wipe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, -fx.phase, row.step >> 1)
    row.bell(row.level)
    row.shape(row.level, 30000, 12000)
    lit(row, (fx.drift - 16384 >> 16 & 7) << 21, 0)
