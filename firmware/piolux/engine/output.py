"""An output's frame: 16 bits a channel, in logical order (R G B W Y), whatever the chip."""

from array import array

from piolux.hw.memory import halves, job
from piolux.kernels.frames import place, repeat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from piolux.chips.spec import Spec
    from piolux.engine.colour import Colour

_WARM_MIRED, _COOL_MIRED = 1e6 / 2700, 1e6 / 6500
_filling = job((0, 0, 0))


class Output:
    """`shown` is what the colour stage reads: the frame, or a blend during a cross-fade."""

    def __init__(self, spec: "Spec", lane: int, colour: "Colour") -> None:
        self.spec = spec
        self.name = spec.name
        self.lane = lane
        self.frame = self.shown = halves(spec.channels)
        self.gain = spec.gain
        self.changed = True
        self._colour = colour

    @property
    def top(self) -> int:
        return (1 << self.spec.bits) - 1

    def widen(self, value: int) -> int:
        """From the chip's depth to 16 bits, by repeating the bits: the top ones stay what they were."""
        bits = self.spec.bits
        while bits < 16:
            value |= value << bits
            bits *= 2
        return value >> (bits - 16)

    def placement(self, first: int, count: int, reverse: bool) -> array:
        """The job with which `kernels.frames.place` copies RGB pixels into this frame."""
        size = 2 * self.spec.colours
        start, stride = (first + count - 1, -size) if reverse else (first, size)
        whites = [65536, 0]
        if self.spec.colours == 5:  # The two whites share the light, so their shares are taken back through gamma.
            cool = (_WARM_MIRED - 1e6 / self.spec.kelvin) / (_WARM_MIRED - _COOL_MIRED)
            whites = [int(65536 * max(0, share) ** (1 / self._colour.gamma) + 0.5) for share in (cool, 1 - cool)]
        return job([count, start * size, stride, self.spec.colours, -int(self.spec.white)] + whites)

    def from_rgb(self, rgb: "Sequence[int]") -> array:
        """The channels of one pixel for an 8-bit colour."""
        pixel = halves(self.spec.colours)
        place(pixel, array("H", [257 * value for value in rgb]), self.placement(0, 1, False))
        return pixel

    def fill(self, pixel: array, first: int = 0, count: int = 0) -> None:
        colours = self.spec.colours
        _filling[0], _filling[1] = (count or self.spec.pixels) * colours, colours
        repeat(memoryview(self.frame)[first * colours :] if first else self.frame, pixel, _filling)
        self.changed = True
