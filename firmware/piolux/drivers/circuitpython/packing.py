"""Copies shaded values to their places in a buffer. It also carries out `order`, `skip`, `group` and `reverse`."""

from ulab import numpy as np

from piolux.chips.spec import LOGICAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.framing.base import Framing


def octets(buffer: "Any") -> "Any":
    """The same memory, as an array whose slices can have a step."""
    return np.frombuffer(buffer, dtype=np.uint8)


def copy(target: "Any", source: "Any") -> None:
    """Unlike `target[:] = source` it makes no temporary, which soon costs a collection of 16 ms."""
    target -= target
    target += source


def _walk(values: "Any", first: int, count: int, stride: int) -> "Any":
    last = first + (count - 1) * stride
    return values[first : last + 1 : stride] if stride > 0 else values[last : first + 1 : -stride][::-1]


def copies(framing: "Framing", shaded: "Any", buffer: bytearray) -> "list[tuple[Any, Any]]":
    """Pairs of views, (to, from), for all the framing's runs. Skipped LEDs are in none, and so stay dark."""
    spec = framing.specs[0]
    source, target = octets(shaded), octets(buffer)
    size = 2 if spec.bits > 8 else 1
    step = size * spec.colours
    found = []
    for position, letter in enumerate(spec.order):
        for first, leds, offset, stride, low in framing.runs(0, position):
            # Only a panel has several runs, and it has neither `skip` nor `group`.
            count = (leds - spec.skip) // spec.group
            pixel = spec.pixels - 1 - first if spec.reverse else first
            top_byte = pixel * step + size * LOGICAL.index(letter) + size - 1
            for byte in range(size):
                values = _walk(source, top_byte - byte, count, -step if spec.reverse else step)
                for led in range(spec.skip, spec.skip + spec.group):
                    start = offset + byte * low + led * stride
                    found.append((_walk(target, start, count, stride * spec.group), values))
    return found


class Packer:
    """For chips that take their values as whole bytes, which is all but the SM16227."""

    def __init__(self, framing: "Framing", shaded: "Any", buffers: list[bytearray]) -> None:
        self._copies = [copies(framing, shaded, buffer) for buffer in buffers]

    def pack(self, back: int) -> None:
        """Fill the buffer with this number."""
        for target, source in self._copies[back]:
            copy(target, source)
