"""Lays an input's bytes over a zone where a plain copy will not do: segments, maps, and RGB for other colours."""

from piolux.config.records import MAX_PIECE
from piolux.hw.memory import addressof, kernel_args
from piolux.kernels.frames import place
from piolux.kernels.gather import gather
from piolux.kernels.moves import widen
from piolux.show.layer import stretches

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.config.records import Zone
    from piolux.effects.row import Canvas
    from piolux.engine.output import Output


class Route:
    """`size` bytes fill the zone. With `rgb` they are three a pixel, whatever the outputs take otherwise."""

    def __init__(self, zone: "Zone", outputs: "dict[str, Output]", canvas: "Canvas", rgb: bool) -> None:
        self._canvas = canvas
        self._cells = 0 if zone.cells is None else addressof(zone.cells)
        self._args = kernel_args((0,) * 5)
        self._steps = []
        self._placements: "dict[Output, array]" = {}
        self.size = 0
        for name, first, count, reverse, x, _ in sorted(stretches(zone), key=lambda found: (found[5], found[4])):
            output = outputs[name]
            spec = output.spec
            size = 3 if rgb else spec.input_bytes()
            if size != spec.colours * spec.bytes_per_channel and output not in self._placements:
                self._placements[output] = output.placement(0, 1, False)
            for done in range(0, count, MAX_PIECE):
                part = min(MAX_PIECE, count - done)
                start = first + (count - done - part if reverse else done)
                # Where its pixels are: with a map a place in `cells`, and without one a place in the bytes.
                self._steps.append((output, start, part, reverse, size, x + done if self._cells else self.size))
                self.size += part * size
        if self._cells:
            self.size = zone.pixels * size

    def lay(self, address: int, length: int) -> None:
        values = self._args
        for output, first, count, reverse, size, at in self._steps:
            scratch = source = addressof(output.scratch)
            if self._cells:
                values[0], values[1], values[2] = count, size, length // size
                values[3], values[4] = self._cells + 2 * (at + count - 1 if reverse else at), -2 if reverse else 2
                gather(scratch, address, values)
            else:
                whole, count = count, min(count, (length - at) // size)
                if count <= 0:
                    return
                if reverse:
                    first += whole - count
                    values[0], values[1], values[2] = count, size, count
                    gather(scratch, address + at, values)
                else:
                    source = address + at
            placement, colours = self._placements.get(output), output.spec.colours
            if placement:
                placement[0] = count
                widen(self._canvas.rgb, source, 3 * count, size // 3)
                place(output.scratch, self._canvas.rgb, placement)
                output.write(scratch, first, count)
            else:
                output.receive(source, first * colours, count * colours)
