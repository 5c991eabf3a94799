"""Effects on a matrix with a map: the effect draws a whole picture, and each pixel picks its cell from that."""

from piolux.config.records import MAX_PIECE
from piolux.effects.row import Row
from piolux.hw.memory import addressof, halves, kernel_args
from piolux.kernels.gather import gather

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from piolux.config.records import Zone
    from piolux.effects.effect import Effect
    from piolux.effects.row import Canvas

_RGB_BYTES = 6


class Pictures:
    """A mapped zone's pictures, made at the start. With two, a cross-fade has one for each side."""

    def __init__(self, zone: "Zone", count: int) -> None:
        self._zone = zone
        self._pictures = [halves(3 * zone.pixels) for _ in range(count)]
        self._turn = 0

    def row(self, fx: "Effect", canvas: "Canvas") -> Row:
        """A row over the zone's pixels in wiring order, on which `fx` appears through the map."""
        self._turn = (self._turn + 1) % len(self._pictures)
        return Row(
            _Projection(fx, self._zone, self._pictures[self._turn], canvas), len(self._zone.cells or ()), 1, canvas
        )


class _Projection:
    """It stands in for the effect, which it has draw the picture once a frame."""

    def __init__(self, fx: "Effect", zone: "Zone", picture: "array", canvas: "Canvas") -> None:
        self.size, self.palette = fx.size, fx.palette
        self._fx, self._picture, self._drawn = fx, picture, False
        self._cells = addressof(zone.cells)
        self._args = kernel_args((0, _RGB_BYTES, zone.pixels, 0, 2))
        width = zone.width
        row = self._row = Row(fx, width, zone.pixels // width, canvas)
        self._pieces = []
        for y in range(row.height):
            for x in range(0, width, MAX_PIECE):
                count, at = min(MAX_PIECE, width - x), 3 * (y * width + x)
                self._pieces.append((row, x, y, count, memoryview(picture)[at : at + 3 * count], None))

    def advance(self, now_ms: int) -> None:
        self._fx.advance(now_ms)
        self._drawn = False

    def draw(self, row: Row, _: "Any") -> None:
        if not self._drawn:
            fx, inner = self._fx, self._row
            for piece in self._pieces:
                inner.move(piece)
                fx.draw(inner, fx)
            self._drawn = True
        self._args[0], self._args[3] = row.count, self._cells + 2 * row.x
        gather(row.rgb, self._picture, self._args)
