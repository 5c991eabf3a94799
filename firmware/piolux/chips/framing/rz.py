"""Return-to-zero outputs, sent in parallel.

Each output is a lane, and a bit time is `width` bits of memory, one per lane. Short lanes start late,
so that all pixel data ends together and every strip shows a frame at the same moment. Trailers follow.
"""

from piolux.chips import gain, programs
from piolux.chips.framing.base import OUT_RIGHT, Framing, Program, ceil_div

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.framing.base import Run
    from piolux.chips.spec import Spec

MAX_LANES = 24
_LOW_TICKS = 6  # From the falling edge to the next rising one, with no delay in the program.
_CLOSE_NS = 15  # Nearer to the middle of a window than this is as good as exact.
_CYCLE = 1_000_000  # Times are in ns x kHz, in which a system clock cycle is a whole number.


def timing(specs: "list[Spec]", hz: int) -> "tuple[int, int, int, int] | None":
    """Divider, and ticks of T0H, T1H and period, nearest to the middle of what all the chips allow."""
    khz = hz // 1000
    rows = list(zip(*{spec.chip.timing for spec in specs}))
    low0, high0, low1, high1 = max(rows[0]) * khz, min(rows[1]) * khz, max(rows[2]) * khz, min(rows[3]) * khz
    period = max(rows[4]) * khz
    if min(rows[4]) != max(rows[4]):
        return None
    aims = ((low0 + high0) // 2, (low1 + high1) // 2, period)
    best, found = period, None
    for divider in range(max(1, period // (101 * _CYCLE)), period // (8 * _CYCLE) + 1):
        tick = divider * _CYCLE
        zero, one, whole = [(aim + tick // 2) // tick for aim in aims]
        if not (
            low0 < zero * tick < high0
            and low1 < one * tick < high1
            and abs(whole * tick - period) < period // 25  # 1250 ns stays above 1200.
            and zero <= 32
            and 0 < one - zero <= 32
            and 0 <= whole - one - _LOW_TICKS < 32
        ):
            continue
        error = max(abs(ticks * tick - aim) for ticks, aim in zip((zero, one, whole), aims))
        if error <= max(best, _CLOSE_NS * khz):
            best, found = error, (divider, zero, one, whole)
    return found


def lane_bytes(spec: "Spec") -> int:
    return len(gain.lead(spec, spec.gain)) + spec.leds() * spec.colours * spec.bits // 8


class Rz(Framing):
    def __init__(self, specs: "list[Spec]", hz: int) -> None:
        super().__init__(specs)
        ticks = timing(specs, hz)
        if not ticks:
            message = "a system clock of %g MHz cannot meet the timing of %s"
            raise specs[0].origin.error("chip", message % (hz / 1e6, specs[0].chip_name))
        self._lanes = [spec.pin - specs[0].pin for spec in specs]
        lengths = [lane_bytes(spec) for spec in specs]
        self._slots = max(lengths)
        self._starts = [8 * (self._slots - length) for length in lengths]
        self._trailers = [gain.trailer(spec, spec.gain) for spec in specs]
        self._ends = [8 * self._slots + len(trailer) for trailer in self._trailers]
        self._choose_width()
        # Where each lane's first byte goes, before the transposition.
        self._firsts = [8 + at // 8 * self._width + self._byte_of(lane) for at, lane in zip(self._starts, self._lanes)]
        self._load(ticks)
        divider, zero, one, whole = ticks
        ns = [count * divider * _CYCLE // (hz // 1000) for count in (zero, one, whole)]
        gap_bits = ceil_div(1000 * (max(spec.chip.reset_us for spec in specs) + 10), ns[2])
        self._lay_out(gap_bits)
        self.frame_us = (max(self._ends) + gap_bits) * ns[2] // 1000
        self.summary = "T0H %d, T1H %d, period %d ns" % (ns[0], ns[1], ns[2])
        # A TM1814 plays a demo of its own after 450 ms of silence, so its frames repeat like those of DMX.
        self.looping = specs[0].chip.inverted
        if self.looping:
            self.passes = [self._lead(lane, spec.gain) for lane, spec in enumerate(specs)]
        if self._width > 1:
            self._plan_transposition()

    def _choose_width(self) -> None:
        """The narrowest width at which every change of the lane mask falls between two words."""
        edges = set(self._starts + self._ends) - {max(self._ends)}
        if len(self.specs) > 1:
            edges.add(8 * self._slots)
        self._log = 0
        while 1 << self._log <= self._lanes[-1] or any((edge << self._log) % 32 for edge in edges):
            self._log += 1
        self._width = 1 << self._log
        self.big_endian = self._width == 1  # One lane needs no transposition, only the top bit first.

    def _load(self, ticks: tuple[int, int, int, int]) -> None:
        program = self.program = Program(programs.RZ)
        program.divider, zero, one, whole = ticks
        inverted = self.specs[0].chip.inverted
        for label in ("high", "data", "low") if inverted else ():
            program.invert(label)
        levels = tuple(int(inverted) if lane in self._lanes else None for lane in range(self._lanes[-1] + 1))
        program.out_pins = (self.specs[0].pin, levels)
        program.operand("width", self._width)
        program.ticks("high", zero)
        program.ticks("data", one - zero)
        program.ticks("low", whole - one - _LOW_TICKS + 1)
        if self.big_endian:
            program.shift &= ~OUT_RIGHT

    def _lay_out(self, gap_bits: int) -> None:
        """Memory holds the first header, all data, the gap, then the later headers for DMA to splice in."""
        edges = sorted(set(self._starts + self._ends))
        gap = 2 + edges[-1] * self._width // 32 + 1
        self.words = end = gap + 2 + gap_bits * self._width // 32 + 1
        self._headers = [(gap, 0, gap_bits - 1)]
        self._tail = bytearray(4 * (gap - 2) - self._slots * self._width)
        first = 0
        for start, stop in zip(edges, edges[1:]):
            mask = sum(1 << lane for lane, on, off in zip(self._lanes, self._starts, self._ends) if on <= start < off)
            if start:
                split = 2 + start * self._width // 32
                self.blocks += [(first, split - first), (self.words, 3)]  # Padding, mask, count.
                self.words += 3
                first = split
            self._headers.append((self.words - 2 if start else 0, mask, stop - start - 1))
        self.blocks.append((first, end - first))
        if any(spec.chip.wakes for spec in self.specs):
            self.fresh_blocks = self.blocks * 2

    def _plan_transposition(self) -> None:
        """Three exchanges of address bits turn a byte per lane into eight bit times, top bit first."""
        size = self._slots * self._width
        if max(self._starts):
            self.passes.append(("clear", (8, max(self._starts) * self._width // 8)))
        if self._width == 32:  # The same three in one pass, where time is shortest.
            self.passes.append(("transpose_32", (8, size)))
            return
        for low in (2, 1, 0):
            high = low + self._log
            mask = sum(1 << bit for bit in range(32) if not bit & (1 << low | 1 << high))
            if high < 5:
                self.passes.append(("swap_within", (8, size, mask, (1 << low) + (1 << high))))
            else:
                apart = 4 << (high - 5)
                self.passes += [("swap_across", (8 + at, size, mask, 1 << low, apart)) for at in range(0, apart, 4)]

    def _byte_of(self, lane: int) -> int:
        """Follow a lane's first bit backwards through the transposition."""
        for low in (0, 1, 2) if self._log else ():
            both = 1 << low | 1 << (low + self._log)
            if lane & both in (0, both):
                lane ^= both
        return lane >> 3

    def _lead(self, lane: int, codes: tuple[int, ...]) -> tuple[str, tuple[int, ...]]:
        """A pass, since the transposition overwrites these bytes in every frame."""
        values = gain.lead(self.specs[lane], codes)
        return "lead", (self._firsts[lane], self._width, len(values)) + tuple(values)

    def runs(self, lane: int, position: int) -> "list[Run]":
        spec = self.specs[lane]
        step = spec.bits // 8 * self._width
        offset = self._firsts[lane] + len(gain.lead(spec, spec.gain)) * self._width + position * step
        return [(0, spec.leds(), offset, spec.colours * step, self._width if spec.bits == 16 else 0)]

    def set_gain(self, lane: int, codes: tuple[int, ...]) -> None:
        if self.looping:
            self.passes[lane] = self._lead(lane, codes)
        for index, bit in enumerate(gain.trailer(self.specs[lane], codes)):
            at = index * self._width + self._lanes[lane]
            mask = 128 >> (at & 7) if self.big_endian else 1 << (at & 7)
            self._tail[at >> 3] = self._tail[at >> 3] & ~mask | (mask if bit == "1" else 0)

    def stamp(self, frame: memoryview) -> None:
        for word, mask, count in self._headers:
            self._put(frame, word, mask, count)
        at = 8 + self._slots * self._width
        frame[at : at + len(self._tail)] = self._tail
