"""What an effect draws on. docs/effects.md describes each operation."""

from micropython import const

from piolux.hw.memory import addressof, halves, job
from piolux.kernels import fields, frames
from piolux.kernels.paint import dim, gradient, paint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    # A row, then its x, y and count, the RGB values to draw into, and the job that places those or None.
    Piece = tuple["Row", int, int, int, memoryview, array | None]

TURN = 1 << 24  # Once through a palette, or through an effect's cycle.
WRAP = TURN - 1
_HASH = const(0x2C1B3C6D)
_tiling = job((0, 0, 0))


class Canvas:
    """Buffers that all rows share. Rows draw into `rgb` only if their pixels must be `placed` afterwards."""

    def __init__(self, pixels: int, placed: bool) -> None:
        self.tone, self.level = halves(pixels), halves(pixels)
        if placed:
            self.rgb = halves(3 * pixels)


class Row:
    """`count` pixels from (`x`, `y`) of a zone `width` by `height`. `step` is a TURN per feature size.

    One object serves all the rows of a zone: the show moves it from piece to piece.
    """

    rgb: memoryview

    def __init__(self, fx: "Any", width: int, height: int, canvas: Canvas) -> None:
        self.fx, self.width, self.height = fx, width, height
        self.step = TURN // (fx.size or width)
        self.tone, self.level = canvas.tone, canvas.level
        self._span = job((0, 0, 0, 0, 0, 0, addressof(fx.palette)))
        # Set here, because a new attribute would allocate while the heap is locked.
        self.piece = self.rgb = self.placement = None  # type: ignore[assignment]
        self.x = self.y = self.count = 0

    def move(self, piece: "Piece") -> None:
        _, self.x, self.y, self.count, self.rgb, self.placement = self.piece = piece  # type: ignore[assignment]
        span = self._span
        span[0], span[1], span[5] = self.count, self.x, addressof(self.rgb)

    def _own(self, plane: "array") -> "array":
        """A kernel would write to whatever it is given."""
        if plane is not self.tone and plane is not self.level:
            raise TypeError("a plane is row.tone or row.level")
        return plane

    def gradient(self, start: int, step: int) -> None:
        gradient(self._span, start, step)

    def ramp(self, plane: "array", start: int, step: int) -> None:
        self._span[2] = step
        fields.ramp(self._own(plane), self._span, start)

    def noise(self, plane: "array", start: int, step: int, y: int) -> None:
        span, part = self._span, y >> 2 & 0x3FFF
        span[2], span[3], span[4] = step, y >> 16 & 255, (part * part >> 14) * (49152 - 2 * part) >> 13
        fields.noise(self._own(plane), span, start, _HASH)

    def scatter(self, plane: "array", time: int, seed: int = 0) -> None:
        self._span[2] = (self.y << 16) + (seed << 24)
        fields.scatter(self._own(plane), self._span, time, _HASH)

    def bell(self, plane: "array") -> None:
        fields.bell(self._own(plane), self.count)

    def shape(self, plane: "array", zero: int, gain: int) -> None:
        fields.shape(self._own(plane), self.count, zero, max(-32767, min(32767, gain)))

    def mix(self, plane: "array", other: "array", amount: int = 16384) -> None:
        frames.mix(self._own(plane), self._own(other), self.count, amount)

    def paint(self) -> None:
        paint(self.rgb, self.count, self.fx.palette, self.tone)

    def dim(self) -> None:
        dim(self.rgb, self.count, self.level)

    def tile(self, pattern: "array") -> None:
        pixels, values = len(pattern) // 3, _tiling
        values[0], values[1], values[2] = 3 * self.count, 3 * pixels, 3 * (self.x % pixels)
        frames.repeat(self.rgb, pattern, values)

    def put(self, x: int, red: int, green: int, blue: int) -> None:
        """Set the zone's pixel `x` of this row, if it is among these."""
        at = 3 * (x - self.x)
        if 0 <= at < 3 * self.count:
            self.rgb[at], self.rgb[at + 1], self.rgb[at + 2] = red, green, blue
