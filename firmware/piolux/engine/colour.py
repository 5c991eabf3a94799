"""The settings of the colour stage, and the jobs that its kernel runs."""

from micropython import const

from piolux.chips.spec import LOGICAL
from piolux.hw.memory import addressof, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.chips.framing.base import Framing
    from piolux.engine.output import Output

FULL = 32768  # A level that changes nothing.
JOB_WORDS, JOB_SOURCE = 10, 1
# Sixteen thresholds in bit-reversed order, so any 2, 4 or 8 frames in a row are near the mean too.
THRESHOLDS = tuple(4096 * k + 2048 for k in (0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15))
_DITHER_STEP = const(7 * 4096)  # From pixel to pixel, so that a strip does not flicker as one.
_SCALES = {8: 65281, 16: 65536}  # 257 x 65281 is 2**24 + 1: a byte x 257 comes back as that byte.

_linear: "list[array]" = []


def level_of(percent: float) -> int:
    return int(percent * FULL / 100 + 0.5)


def gamma_table(gamma: float) -> "array":
    """256 straight pieces of the curve, as (slope, offset): out = (value x slope + offset) >> 8."""
    if gamma == 1 and _linear:
        return _linear[0]
    table = words(512)
    base = 0
    for piece in range(256):
        top = 256 * (piece + 1)
        if gamma != 1:
            top = int(65535 * (top / 65535) ** gamma + 0.5)
        table[2 * piece] = top - base
        table[2 * piece + 1] = (base << 8) + 128 - (top - base) * (piece << 8)
        base = top
    table[511] = (65535 << 8) + 128 - table[510] * 65535  # Full stays full.
    if gamma == 1:
        _linear.append(table)
    return table


class Colour:
    """`level` is the brightness, of FULL. It scales light, after gamma."""

    def __init__(self, gamma: float = 1, dither: bool = False) -> None:
        self.gamma = gamma
        self.table = gamma_table(gamma)
        self.dither = dither
        self.level = FULL

    def dithers(self, output: "Output") -> bool:
        return self.dither and output.spec.chip.bits == output.spec.bits == 8 and not output.spec.raw

    def jobs(self, output: "Output", framing: "Framing", currents_ma: list[float]) -> list[int]:
        """The words of `kernels.colour.shade` for each channel of an output."""
        spec = output.spec
        table = addressof(gamma_table(1) if spec.raw else self.table)
        step = _DITHER_STEP if self.dithers(output) else 0
        found: list[int] = []
        for position, letter in enumerate(spec.order):
            channel = LOGICAL.index(letter)
            # One row in `scan` is lit. A step of 8 bits is 1/255 of the current, and the weight rounds up.
            weight = 0 if spec.raw else int(currents_ma[channel] * 4096 / 255 / spec.scan) + 1
            for first, count, offset, stride, low in framing.runs(output.lane, position):
                source = addressof(output.shown) + 2 * (first * spec.colours + channel)
                scale = int(_SCALES[16 if low else 8] * spec.balance[channel] / 100 + 0.5)
                found += (count, source, 2 * spec.colours, offset, stride, table, scale, step, low, weight)
        return found
