"""Effects that light the whole zone."""

from piolux.effects.common import diagonal, lit, slow, triangle
from piolux.effects.row import TURN, WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.effects.effect import Effect
    from piolux.effects.row import Row


def rainbow(row: "Row", fx: "Effect") -> None:
    row.gradient(diagonal(row) - fx.phase if row.y else -fx.phase, row.step)


def cycle(row: "Row", fx: "Effect") -> None:
    row.gradient(fx.phase, 0)


def gradient(row: "Row", fx: "Effect") -> None:
    row.gradient(0, row.step >> 1)


def fade(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, triangle(fx.phase), 0)
    lit(row, fx.drift << 5 & WRAP, 0)


def breathe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, fx.phase, 0)
    row.bell(row.level)
    row.shape(row.level, -21845, 192)
    slow(row, fx)


def heartbeat(row: "Row", fx: "Effect") -> None:
    beat, part = fx.phase >> 20 & 3, fx.phase << 2 & WRAP >> 2
    row.ramp(row.level, part << 2 if beat < 2 else 0, 0)
    row.bell(row.level)
    row.shape(row.level, -16384, 140 if beat else 205)
    slow(row, fx)


def strobe(row: "Row", fx: "Effect") -> None:
    row.ramp(row.level, WRAP if fx.phase << 3 & WRAP < TURN // 6 else 0, 0)
    lit(row, fx.phase, 0)
