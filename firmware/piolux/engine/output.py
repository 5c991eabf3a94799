"""An output's pixels, and the sections in which they are made.

The `frame` holds still or fed pixels at one byte a channel, or two for chips of more than 8 bits, in the
order R G B W Y. Nothing that moves is kept there: each section is painted at 16 bits into a scratch buffer
that all share, and goes from there to the wire.
"""

from array import array

from piolux.hw.memory import addressof, halves, kernel_args
from piolux.kernels.frames import place
from piolux.kernels.moves import copy, narrow, widen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from piolux.chips.spec import Spec

    # A function that paints a section, its two arguments, and the runs for `kernels.colour.shade`.
    Step = tuple[Callable[[Any, Any], None], Any, Any, Any]

_WARM_MIRED, _COOL_MIRED = 1e6 / 2700, 1e6 / 6500


class Output:
    """`size` is the bytes of a pixel in the frame. A buffer that holds all frames has this one at `offset`."""

    gain_text = ""  # For `status`, where the chip has a gain to set.
    bank: "Any"
    sections: "list[Section]"

    def __init__(self, spec: "Spec", frame: "array | memoryview", offset: int, scratch: array) -> None:
        self.spec = spec
        self.name = spec.name
        self.frame, self.offset, self.scratch = frame, offset, scratch
        self.size = spec.frame_bytes() // spec.pixels
        self.gain = spec.gain

    def widen(self, value: int) -> int:
        """From the chip's depth to 16 bits, by repeating the bits: the top ones stay what they were."""
        bits = self.spec.bits
        while bits < 16:
            value |= value << bits
            bits *= 2
        return value >> (bits - 16)

    def read(self, target: "array | int", first: int, count: int, copy_at: int = 0) -> None:
        """Copy pixels to 16-bit values, from the frame or from a copy of it at that address."""
        source = (copy_at or addressof(self.frame)) + first * self.size
        if self.spec.bits > 8:
            copy(target, source, count * self.size)
        else:
            widen(target, source, count * self.size, 1)

    def write(self, source: "array | int", first: int, count: int, copy_at: int = 0) -> None:
        """The reverse of `read`."""
        target = (copy_at or addressof(self.frame)) + first * self.size
        if self.spec.bits > 8:
            copy(target, source, count * self.size)
        else:
            narrow(target, source, count * self.size)
        self.bank.changed = True

    def receive(self, address: int, first_channel: int, count: int) -> None:
        """Take `count` channels as an input sends them."""
        spec = self.spec
        if spec.bits > 8:
            widen(addressof(self.frame) + 2 * first_channel, address, count, spec.bytes_per_channel)
        else:
            copy(addressof(self.frame) + first_channel, address, count)
        self.bank.changed = True

    def fill(self, pixel: array, first: int = 0, count: int = 0) -> None:
        """`pixel` has a 16-bit value for each channel."""
        self.write(pixel, first, 1)
        start = addressof(self.frame) + first * self.size
        copy(start + self.size, start, ((count or self.spec.pixels) - 1) * self.size)

    def kind(self) -> int:
        """The same number for outputs on which a colour is the same pixel."""
        spec = self.spec
        return spec.kelvin << 9 | spec.bits << 4 | spec.colours << 1 | spec.white

    def placement(self, first: int, count: int, reverse: bool) -> array:
        """The args with which `kernels.frames.place` turns RGB into this output's 16-bit pixels."""
        spec = self.spec
        size = 2 * spec.colours
        start, stride = (first + count - 1, -size) if reverse else (first, size)
        whites = [65536, 0]
        if spec.colours == 5:  # The two whites share the light, so their shares are taken back through gamma.
            cool = (_WARM_MIRED - 1e6 / spec.kelvin) / (_WARM_MIRED - _COOL_MIRED)
            whites = [int(65536 * max(0, share) ** (1 / self.bank.colour.gamma) + 0.5) for share in (cool, 1 - cool)]
        return kernel_args([count, start * size, stride, spec.colours, -int(spec.white)] + whites)

    def from_rgb(self, rgb: "Sequence[int]") -> array:
        """One pixel of this output for a 16-bit colour."""
        pixel = halves(self.spec.colours)
        place(pixel, array("H", rgb), self.placement(0, 1, False))
        return pixel


def paint_still(section: "Section", output: Output) -> None:
    output.read(output.scratch, section.first, section.count)


class Section:
    """`count` pixels of an output from `first`. Its `step` paints them into the scratch buffer and shades them.

    The show chooses another way to paint where effects or a cross-fade draw, and keeps what those need in `pieces`.
    """

    def __init__(self, output: Output, first: int, count: int) -> None:
        self.output, self.first, self.count = output, first, count
        self.step: "Step" = (paint_still, self, output, None)
        self.pieces: "Sequence[Any]" = ()
        self.whole = False  # Whether the pieces leave no still pixel.

    def paint_with(self, paint: "Callable[[Any, Any], None]", subject: object, detail: object) -> None:
        """Its stage must then `list_steps`."""
        step = self.step
        if step[0] is not paint or step[1] is not subject:
            self.step = (paint, subject, detail, step[3])

    def paint(self) -> None:
        self.step[0](self.step[1], self.step[2])
