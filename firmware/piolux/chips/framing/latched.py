"""SM16227 chains and row-scanned panels: a record per row and bit plane, sent in an endless loop.

The colour stage writes 16-bit values to a staging buffer in the order they are shifted, and a kernel
picks one bit of each for every plane. A chain packs 16 clocks into a halfword; a panel spends a halfword
on each clock, for its data lines and the row address.
"""

from piolux.chips import programs
from piolux.chips.framing.base import Framing, Program, ceil_div

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.framing.base import Run
    from piolux.chips.spec import Spec

_MIN_LIT_NS = 40  # The datasheet's shortest /OE pulse is 35 ns.
_FIXED_TICKS = 54  # Of a record, besides shifting and light.
_CHAIN_HZ, _PANEL_HZ = 1000, 400


class Latched(Framing):
    looping = True

    def __init__(self, specs: "list[Spec]", hz: int) -> None:
        super().__init__(specs)
        spec = self._spec = specs[0]
        self.clocks = spec.width or 16 * ceil_div(spec.leds() * spec.colours, 16)
        period = self._load(hz)
        self._weigh(hz // self.program.divider, self.clocks * period + _FIXED_TICKS)
        self.summary += ", clock %d Hz (%d asked)" % (hz // (self.program.divider * period), spec.clock_hz)

        halves, gathered = (self.clocks, spec.data_lines) if spec.width else (self.clocks // 16, 16)
        self._record = 1 + halves // 2 + 1 + 1
        self.words = spec.scan * spec.bits * self._record
        self.blocks = [(0, self.words)]
        self.staging = 2 * spec.scan * halves * gathered
        row_bytes = 4 * spec.bits * self._record
        for plane in range(spec.bits):
            args = (
                4 * plane * self._record + 4,
                row_bytes,
                spec.scan,
                halves,
                gathered,
                16 - spec.bits + plane,
            )
            self.passes.append(("bit_plane", args))

    def _load(self, hz: int) -> int:
        spec = self._spec
        program = self.program = Program(programs.LATCHED)
        program.out_pins = (spec.pin, (0,) * (spec.data_lines + spec.address_lines))
        dark = 2 if spec.oe > spec.latch else 1
        program.set_pins = (min(spec.oe, spec.latch), (dark & 1, dark >> 1))
        program.operand("dark", dark)
        program.operand("hold", dark)
        program.operand("low", 16 if spec.width else 1)
        return program.clock(spec.clock, spec.clock_hz, hz)

    def _weigh(self, tick_hz: int, dark_ticks: int) -> None:
        """Make the lowest plane as long as the refresh rate allows: longer is brighter."""
        spec = self._spec
        levels = (1 << spec.bits) - 1
        dark = spec.bits * dark_ticks
        least = max(2, ceil_div(_MIN_LIT_NS * (tick_hz // 1000), 1_000_000))
        aim_hz = spec.refresh_hz or (_PANEL_HZ if spec.width else _CHAIN_HZ)
        self._unit = (tick_hz * 100 // (101 * aim_hz * spec.scan) - dark) // levels
        if not spec.refresh_hz:  # A long chain refreshes more slowly rather than fall below half its light.
            self._unit = max(self._unit, least, dark // levels)
        elif self._unit < least:
            most = tick_hz * 100 // (101 * spec.scan * (dark + least * levels))
            message = "refresh_hz can be %d at most with this length, clock_hz and bits"
            raise spec.origin.error("refresh_hz", message % most)
        row = dark + self._unit * levels
        self.frame_us = spec.scan * row * 1_000_000 // tick_hz
        self.summary = "%d bits, lit %d %% of the time" % (spec.bits, 100 * (row - dark) // row)

    def runs(self, lane: int, position: int) -> "list[Run]":
        spec = self._spec
        if not spec.width:  # Channel 0 is OUT0 of the nearest chip, and so the last bit shifted.
            return [(0, spec.leds(), 2 * (self.clocks - 1 - position) + 1, -2 * spec.colours, -1)]
        band = spec.width * spec.scan
        return [
            (index * band, band, 2 * (index * spec.colours + position) + 1, 2 * spec.data_lines, -1)
            for index in range(spec.pixels // band)
        ]

    def stamp(self, frame: memoryview) -> None:
        for record in range(self.words // self._record):
            self._put(frame, record * self._record, self.clocks - 1)
            self._put(frame, (record + 1) * self._record - 1, (self._unit << record % self._spec.bits) - 2)
