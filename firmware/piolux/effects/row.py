"""What an effect draws on. docs/effects.md describes each operation.

The operations check their arguments, for users' own effects. The built-in effects call the kernels directly,
because a method costs six times as much as the kernel's call, and as much as the kernel takes for 300 pixels.
"""

from micropython import const

from piolux.hw.memory import addressof, halves, kernel_args, words
from piolux.kernels import fields, frames
from piolux.kernels.paint import dim, gradient, paint, unpacker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    # A row, then its x, y and count, the RGB values to draw into, and the args that place those or None.
    Piece = tuple["Row", int, int, int, memoryview, array | None]

TURN = 1 << 24  # Once through a palette, or through an effect's cycle.
WRAP = TURN - 1
TOP = 65536  # Of a plane's range.
NOISE_Y = 3  # Words of the span, which kernels/fields.py describes.
_COUNT = const(0)
_X = const(1)
_RGB = const(4)
_TABLE_WORDS = const(2 + 4 * 64)
_UNPACKED = const(0)  # Words of the table.
_UNPACKER = const(1)
_HASH = const(0x2C1B3C6D)
_MAX_GAIN = const(32767)
_tiling = kernel_args((0, 0, 0))


class Canvas:
    """Buffers that all rows share. Rows draw into `rgb` only if their pixels must be `placed` afterwards.

    `table` has the palette last used, unpacked; see kernels/paint.py.
    """

    def __init__(self, pixels: int, placed: bool) -> None:
        self.tone, self.level = halves(pixels), halves(pixels)
        self.table = words(_TABLE_WORDS)
        self.table[_UNPACKER] = unpacker()
        if placed:
            self.rgb = halves(3 * pixels)


class Row:
    """`count` pixels from (`x`, `y`) of a zone `width` by `height`. `step` is a TURN per feature size.

    `diagonal` is y steps, which makes a pattern run diagonally over a matrix. `span` is for the kernels.
    One object serves all the rows of a zone: the show moves it from piece to piece.
    """

    rgb: memoryview

    def __init__(self, fx: "Any", width: int, height: int, canvas: Canvas) -> None:
        self.fx, self.width, self.height = fx, width, height
        self.step = TURN // (fx.size or width)
        self.tone, self.level = canvas.tone, canvas.level
        self.span = kernel_args((0, 0, _HASH, 0, 0, addressof(fx.palette), addressof(canvas.table)))
        canvas.table[_UNPACKED] = 0  # A new palette may lie where one that has gone did.
        # Set here, because a new attribute would allocate while the heap is locked.
        self.piece = self.rgb = self.placement = None  # type: ignore[assignment]
        self.x = self.y = self.count = self.diagonal = 0

    def move(self, piece: "Piece") -> None:
        _, self.x, self.y, self.count, self.rgb, self.placement = self.piece = piece  # type: ignore[assignment]
        self.diagonal = (self.y * (self.step >> 8) & 0xFFFF) << 8  # In steps that stay within a small integer.
        span = self.span
        span[_COUNT], span[_X], span[_RGB] = self.count, self.x, addressof(self.rgb)

    def _own(self, plane: "array") -> "array":
        """A kernel would write to whatever it is given."""
        if plane is not self.tone and plane is not self.level:
            raise TypeError("a plane is row.tone or row.level")
        return plane

    def gradient(self, start: int, step: int) -> None:
        gradient(self.span, start, step)

    def ramp(self, plane: "array", start: int, step: int) -> None:
        fields.ramp(self._own(plane), self.span, start, step)

    def noise(self, plane: "array", start: int, step: int, y: int) -> None:
        self.span[NOISE_Y] = y & WRAP
        fields.noise(self._own(plane), self.span, start, step)

    def scatter(self, plane: "array", time: int, seed: int = 0) -> None:
        fields.scatter(self._own(plane), self.span, time, (self.y << 16) + (seed << 24))

    def bell(self, plane: "array") -> None:
        fields.bell(self._own(plane), self.count)

    def shape(self, plane: "array", zero: int, gain: int) -> None:
        held = _MAX_GAIN if gain > _MAX_GAIN else -_MAX_GAIN if gain < -_MAX_GAIN else gain
        fields.shape(self._own(plane), self.count, zero, held)

    def mix(self, plane: "array", other: "array", amount: int = 16384) -> None:
        frames.mix(self._own(plane), self._own(other), self.count, amount)

    def paint(self) -> None:
        paint(self.tone, self.span)

    def dim(self) -> None:
        dim(self.level, self.span)

    def tile(self, pattern: "array") -> None:
        pixels, values = len(pattern) // 3, _tiling
        values[0], values[1], values[2] = 3 * self.count, 3 * pixels, 3 * (self.x % pixels)
        frames.repeat(self.rgb, pattern, values)

    def put(self, x: int, red: int, green: int, blue: int) -> None:
        """Set the zone's pixel `x` of this row, if it is among these."""
        at = 3 * (x - self.x)
        if 0 <= at < 3 * self.count:
            self.rgb[at], self.rgb[at + 1], self.rgb[at + 2] = red, green, blue
