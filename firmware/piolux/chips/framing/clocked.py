"""Clock-and-data chips. A word holds one chip, top bit first, and PIO sends its top `word` bits.

An SM16726 word is R, G, B and then the start bits of the next chip, which keeps the colours on bytes.
"""

from piolux.chips import gain, programs
from piolux.chips.framing.base import OUT_RIGHT, PULL_THRESHOLD, Framing, Program, ceil_div

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.framing.base import Run
    from piolux.chips.spec import Spec

_GREY, _STATUS = 0xC0, 0x80  # The start bits; with SET open only the first is sent.
_REST_US = 2


class Clocked(Framing):
    big_endian = True

    def __init__(self, specs: "list[Spec]", hz: int) -> None:
        super().__init__(specs)
        spec = self._spec = specs[0]
        bits = self._bits = spec.chip.word + spec.gain_mode
        program = self.program = Program(programs.CLOCKED)
        program.out_pins = (spec.pin, (0,))
        program.shift = program.shift & ~OUT_RIGHT | (bits & 31) << PULL_THRESHOLD
        program.operand("count", bits)
        program.operand("gap", bits)
        period = program.clock(spec.clock, spec.clock_hz, hz)
        tick_khz = hz // program.divider // 1000

        if bits == 24:  # WS2801: no framing but the rest.
            self._head, tail = 0, 0
        elif bits == 32:  # APA102
            self._head, tail = 1, 32 + ceil_div(spec.leds(), 2)
        else:  # The datasheet's clock per chip is too short for a single one, so 50 more.
            self._head, tail = 3, spec.leds() + 50
        self._sent = self._head + spec.leds() + ceil_div(tail, bits)
        rest_us = spec.chip.reset_us * 11 // 10 + _REST_US
        self._rest = ceil_div(rest_us * tick_khz, 1000)
        size = self._sent + 2
        self._grey = size if spec.gain_mode else 0
        self.words = self._grey + size
        self.blocks = [(self._grey, size)]
        if spec.gain_mode:
            self.fresh_blocks = [(0, self.words)]
        self._codes = spec.gain
        self.frame_us = self._sent * bits * period * 1000 // tick_khz + rest_us
        self.summary = "clock %d Hz (%d asked)" % (hz // (program.divider * period), spec.clock_hz)

    def runs(self, lane: int, position: int) -> "list[Run]":
        return [(0, self._spec.leds(), 4 * (self._grey + 1 + self._head) + (self._bits == 32) + position, 4, 0)]

    def set_gain(self, lane: int, codes: tuple[int, ...]) -> None:
        self._codes = codes

    def stamp(self, frame: memoryview) -> None:
        if self._bits == 32:
            self._frame(frame, 0, (0xE0 | self._codes[0]) << 24, 0)
        else:
            self._frame(frame, self._grey, 0, _GREY)
        if self._grey:
            self._frame(frame, 0, gain.status_word(self._spec, self._codes) << 8, _STATUS)

    def _frame(self, frame: memoryview, word: int, chip: int, start: int) -> None:
        spare = 32 - self._bits
        self._put(frame, word, (self._sent * self._bits - 1) << spare)
        self._put(frame, word + 1 + self._sent, self._rest << spare)
        first = word + 1 + self._head
        last = first + self._spec.leds() - 1
        if self._head:
            self._put(frame, first - 1, start)
        self._put(frame, first, chip | start)
        done = 1
        while first + done < last:  # Doubling copies: no loop over pixels and no temporary.
            more = min(done, last - first - done)
            frame[4 * (first + done) : 4 * (first + done + more)] = frame[4 * first : 4 * (first + more)]
            done += more
        self._put(frame, last, chip)
