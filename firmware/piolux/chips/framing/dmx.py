"""DMX512 packets, sent in an endless loop."""

from piolux.chips import programs
from piolux.chips.framing.base import Framing, Program, ceil_div

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.framing.base import Run
    from piolux.chips.spec import Spec

_HEADER_WORDS = 5
HOLD_TICKS = 4  # What a hold or the stop bits take with a count of zero.
_MIN_PACKET_US = 1230  # The standard's least from break to break is 1204 us.


class Dmx(Framing):
    looping = True

    def __init__(self, specs: "list[Spec]", hz: int) -> None:
        super().__init__(specs)
        spec = self._spec = specs[0]
        cycles, bit = _bit_time(spec.baud, hz)
        if abs(cycles * spec.baud - hz) * 100 >= hz:
            message = "a system clock of %g MHz cannot make %d bit/s within 1 %%"
            raise spec.origin.error("baud", message % (hz / 1e6, spec.baud))
        program = self.program = Program(programs.DMX_OUT)
        program.divider = cycles // bit
        program.out_pins = program.set_pins = (spec.pin, (1,))
        program.ticks("start", bit - 1)
        program.ticks("bit", bit - 1)
        self.enable_pin, self.bit_ticks = spec.de, bit

        def ticks(us: int) -> int:
            return ceil_div(us * hz, 1_000_000 * program.divider)

        # The program adds two ticks to the mark after break and to the idle time.
        # Where a tick is short, a spare one keeps the stop bits off their limit, which sigrok needs.
        stop = spec.stop_bits * bit + max(bit // 20, ticks(spec.slot_gap_us))
        low, mark = ticks(spec.break_us), max(HOLD_TICKS, ticks(spec.mark_us) - 2)
        busy = low + mark + 4 + (spec.slots + 1) * (9 * bit + stop)
        idle = max(HOLD_TICKS, ticks(spec.packet_gap_us), ticks(_MIN_PACKET_US) - busy)
        self._header = header(((idle, 1), (low, 0), (mark, 1)), stop, spec.slots)
        self.frame_us = (busy + idle) * program.divider * 1_000_000 // hz
        if self.frame_us >= 1_000_000:
            message = "a packet would take %d ms; DMX allows less than 1 s from break to break"
            raise spec.origin.error("", message % (self.frame_us // 1000))
        self.words = _HEADER_WORDS + (spec.slots + 1) // 4 + 1
        self.blocks = [(0, self.words)]
        self.summary = "%d slots, %d bit/s (%d asked)" % (spec.slots, hz // cycles, spec.baud)

    def runs(self, lane: int, position: int) -> "list[Run]":
        spec = self._spec
        return [(0, spec.leds(), 4 * _HEADER_WORDS + spec.address + position, spec.colours, 0)]

    def stamp(self, frame: memoryview) -> None:
        self._put(frame, 0, *self._header)


def header(holds: tuple[tuple[int, int], ...], stop: int, slots: int) -> list[int]:
    """The words before a start code and `slots`: three holds as (ticks, level), and the ticks of the stop bits."""
    return [(ticks - HOLD_TICKS) << 1 | level for ticks, level in holds] + [stop - HOLD_TICKS, slots]


def _bit_time(baud: int, hz: int) -> tuple[int, int]:
    """System clock cycles and PIO ticks of a bit: the nearest rate, then the finest ticks."""
    options = [(bit * max(1, (2 * hz // (baud * bit) + 1) // 2), bit) for bit in range(32, 1, -1)]
    return min(options, key=lambda option: abs(option[0] * baud - hz))
