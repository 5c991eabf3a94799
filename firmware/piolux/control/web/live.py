"""The pixels as they show now, before gamma, in the form of WLED's /json/live."""

from piolux.hw.memory import kernel_args, octets
from piolux.kernels.hex_colours import quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from piolux.show.show import Show

_BATCH = 64  # Pixels.
_TEXT_BYTES = 9  # Of a pixel.


class LiveView:
    def __init__(self, show: "Show") -> None:
        self._show = show
        self._pixels = sum([output.spec.pixels for output in show.outputs])
        self._args = kernel_args((0, 0, 0, 0, 0))
        self._spare: "Any" = None

    def texts(self, about: int, level: int) -> "Iterator[Any]":
        """Every n-th pixel of each output, from its first; n is chosen to give `about` so many at most."""
        step, work = (self._pixels - 1) // about + 1, self._args
        text, self._spare = self._spare or memoryview(octets(_TEXT_BYTES * _BATCH)), None  # Replies may overlap.
        start = 1  # The first pixel has no comma before it.
        yield '{"leds":['
        for output in self._show.outputs:
            pixel, colours = 0, output.spec.colours
            for section in output.sections:
                end = section.first + section.count
                while pixel < end:
                    count = min(_BATCH, (end - pixel - 1) // step + 1)
                    work[0], work[3], work[4] = count, colours, level
                    work[1], work[2] = 2 * colours * (pixel - section.first), 2 * colours * step
                    self._show.paint_now(section)  # For each batch, since frames use the scratch too.
                    quote(text, output.scratch, work)
                    yield text[start : _TEXT_BYTES * count]
                    pixel, start = pixel + count * step, 0
        self._spare = text
        yield '],"n":%d}' % step
