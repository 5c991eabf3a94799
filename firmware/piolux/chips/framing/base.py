"""What all framings have in common."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.spec import Spec

    Pins = tuple[int, tuple[int | None, ...]]  # The first GPIO, and each pin's level at rest; None leaves it alone.
    Blocks = list[tuple[int, int]]  # First word and number of words, in the order sent.
    Run = tuple[int, int, int, int, int]  # First pixel, pixels, byte offset, stride, offset of a low byte.

# Bits of a state machine's SHIFTCTRL register.
AUTOPULL = 1 << 17
OUT_RIGHT = 1 << 19
PULL_THRESHOLD = 25
JOIN_TX = 1 << 30
_MOV_INVERT = 1 << 3  # Of an instruction.


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


class Program:
    """A program from `programs`, with the operands of its public labels set for one use."""

    out_pins: "Pins" = (0, ())
    set_pins: "Pins" = (0, ())
    side_pins: "Pins" = (0, ())
    in_pin = -1
    divider = 1
    shift = AUTOPULL | OUT_RIGHT | JOIN_TX

    def __init__(self, source: tuple[str, int, dict[str, int]]) -> None:
        code, self.wrap, self._labels = source
        self.code = [int(code[at : at + 4], 16) for at in range(0, len(code), 4)]

    def ticks(self, label: str, ticks: int) -> None:
        """Make an instruction last `ticks`."""
        assert 1 <= ticks <= (16 if self.side_pins[1] else 32)
        self.code[self._labels[label]] |= (ticks - 1) << 8

    def operand(self, label: str, value: int) -> None:
        """Replace the bit count of an `out`, or the value of a `set`."""
        at = self._labels[label]
        self.code[at] = self.code[at] & ~31 | value & 31

    def invert(self, label: str) -> None:
        """Make a `mov` write the complement."""
        self.code[self._labels[label]] |= _MOV_INVERT

    def clock(self, pin: int, most_hz: int, hz: int) -> int:
        """Time `low` and `high` for the fastest clock not above `most_hz`; returns the ticks of a period."""
        self.side_pins = (pin, (0,))
        cycles = max(2, ceil_div(hz, most_hz))
        self.divider = ceil_div(cycles, 32)
        period = ceil_div(cycles, self.divider)
        self.ticks("low", period - period // 2)
        self.ticks("high", period // 2)
        return period


class Framing:
    """A frame is `words` of memory. The colour stage writes the channels, and `stamp` everything else.

    `blocks` are the parts that one frame sends; `fresh_blocks` those for chips that may just have been
    powered. A `looping` frame repeats until it is replaced. If there is `staging`, the colour stage writes
    to that many bytes elsewhere. `passes` are the kernels, by name and args, that finish the frame; the
    one named "clear" runs before the colour stage.
    """

    program: Program
    words: int
    frame_us: int
    summary: str
    looping = big_endian = False
    staging = 0
    enable_pin = -1
    fresh_blocks: "Blocks | None" = None

    def __init__(self, specs: "list[Spec]") -> None:
        self.specs = specs
        self.blocks: "Blocks" = []
        self.passes: list[tuple[str, tuple[int, ...]]] = []

    def runs(self, lane: int, position: int) -> "list[Run]":
        """Where the channel at `position` of each pixel of output number `lane` goes."""
        raise NotImplementedError

    def set_gain(self, lane: int, codes: tuple[int, ...]) -> None:
        """Take effect at the next `stamp`."""

    def stamp(self, frame: memoryview) -> None:
        raise NotImplementedError

    def dma_channels(self) -> int:
        return 2 if self.looping or len(self.fresh_blocks or self.blocks) > 1 else 1

    def _put(self, frame: memoryview, word: int, *values: int) -> None:
        for value in values:
            frame[4 * word : 4 * word + 4] = value.to_bytes(4, "big" if self.big_endian else "little")
            word += 1
