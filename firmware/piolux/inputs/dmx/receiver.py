"""Cuts the captured pulses into packets, and decides which of them are whole.

A packet does not say how long it is, so one cut by a pulled cable looks like a short one, and the tail
that follows the replugging may look like another. What gives them away is the pause next to them. A
packet with such a doubt is taken only if it repeats what the sender did before.
"""

import time

from micropython import const, heap_lock, heap_unlock

from piolux.config.dmx_in_spec import MAX_SLOTS, SAMPLE_HZ, TICKS_PER_SAMPLE
from piolux.hw.capture import Capture
from piolux.hw.memory import addressof, kernel_args, octets, words
from piolux.inputs.dmx.rate import LOWS, ZERO, Rate
from piolux.kernels.bits import clear
from piolux.kernels.pulses import read_slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.dmx_in_spec import InputSpec

# The args of `read_slots`.
_AT = const(0)
_END = const(1)
_SCALE = const(2)
_BITS = const(3)
_VALUE = const(4)
_INDEX = const(5)
_SIZE = const(6)
_TARGET = const(7)
_FAULT = const(8)
# Verdicts, which index the counts.
_LEVELS = const(0)
_OTHER = const(1)
_FRAMING = const(2)
_CUT = const(3)
_OVERRUN = const(4)
_COMMAND = const(5)
_COUNTS = "%d packets, %d other start codes, %d framing errors, %d cut, %d overruns, %d commands"
# Doubts: where the line paused.
_BEFORE = const(1)
_INSIDE = const(2)
_AFTER = const(4)

_BREAK = const(0xFF00)  # A pair from here up has a low of 84 us or more.
_SHORT_BREAK = const(0x2000)  # One below this has a low of 43 to 84 us: under the standard, but too long for a slot.
_COUNT_MASK = const(0x1FFFFFFF)
_IDLE_MS = const(3)  # Ends a packet of the expected length. No usual break is as long.
_PAUSE_MS = const(15)  # Raises a doubt inside a packet, or after a shorter one.
_OVER_MS = const(100)  # Raises a doubt after any packet, and ends a command.
_COMMAND_MS = const(1000)
_FOREVER_MS = const(1 << 22)


class PacketReader:
    """A task. A subclass gets the slots from `address` on in `slots`.

    `quiet_ms` is how long the line has been still at least.
    """

    eager = True  # Whether a packet may show before the next break.

    def __init__(self, spec: "InputSpec", block: int) -> None:
        self.spec = spec
        self.address = spec.address
        self.slots = octets(spec.size)
        self.rate = Rate(spec.baud)
        self.quiet_ms = _FOREVER_MS
        self._args = words(LOWS + 256)
        self._args[_SIZE], self._args[_TARGET] = spec.size, addressof(self.slots)
        self._forget, self._blank = kernel_args((4 * _FAULT, 4 * 257)), kernel_args((0, spec.size))
        self._counts = [0] * 6
        self._heard_ms = self._fell_ms = time.ticks_ms()
        self._low_ms = self._looked_ms = self._doubts = self._first = 0
        self._whole = self._longest = 0  # Slots of the last good packet, and of the longest.
        self._last = 0  # Slots and doubts of the packet before, good or not.
        self._settled = -1  # How many slots the packet had when it was counted.
        self._open = self._begun = self._is_command = self._refused = self._short = False
        self._short_breaks = self._strays = 0
        self._capture = Capture(spec.program(), block, SAMPLE_HZ * TICKS_PER_SAMPLE, spec.pairs)

    def show(self, count: int, now_ms: int) -> None:
        """A whole packet has filled `count` of `slots`, perhaps none. The rest are zero."""
        raise NotImplementedError

    def command(self, count: int) -> None:
        """A commissioning command has filled `count` of `slots`."""

    def poll(self, now_ms: int) -> int:
        capture, state = self._capture, self._args
        head = capture.head()
        if capture.overran():
            self._count(_OVERRUN)
            self._open = self._begun = False
            state[_AT] = head
        elif head == state[_AT]:
            self._rest(now_ms)
            return 2 if self.quiet_ms < _OVER_MS else 5
        else:
            heap_lock()  # Or each larger function would search the heap for room for its locals.
            self._read(head, now_ms)
            heap_unlock()
        capture.guard(head)
        self._heard_ms = now_ms
        self.quiet_ms = self._low_ms = self._looked_ms = 0
        return 2

    def _read(self, head: int, now_ms: int) -> None:
        state, ring = self._args, self._capture.ring
        quiet_ms, low_ms = self.quiet_ms, self._low_ms
        at = state[_AT]
        while at != head:
            pair = ring[at]
            if pair >= _BREAK:
                self._break(quiet_ms, low_ms, now_ms)
                self._short = False
                at += 1
            elif pair < _SHORT_BREAK:
                self._short_break(quiet_ms, now_ms)
                at += 1
            else:
                if quiet_ms >= _PAUSE_MS:
                    self._doubts |= _INSIDE
                if self._open and not self._begun:
                    self._begin(pair)
                state[_AT], state[_END] = at, head if head > at else len(ring)
                read_slots(ring, state)
                if not self._open:
                    self._strays = self._strays + state[_AT] - at & _COUNT_MASK
                at = state[_AT]
            at %= len(ring)
            quiet_ms = low_ms = 0
        state[_AT] = at
        if state[_INDEX] > MAX_SLOTS:  # A line that never breaks must not count on into large integers.
            state[_INDEX] = MAX_SLOTS + 1

    def _break(self, quiet_ms: int, low_ms: int, now_ms: int) -> None:
        held_low = low_ms >= _IDLE_MS
        self._is_command, was_command = low_ms >= _COMMAND_MS, self._is_command
        if self._begun and was_command:
            self._end_command()
        elif self._begun:
            slots = self._slots()
            paused = held_low or quiet_ms >= (_PAUSE_MS if slots < self._whole else _OVER_MS)
            doubts = self._doubts | (_AFTER if paused else 0)
            verdict = self._verdict(doubts)
            if verdict != _LEVELS or not self._is_command:
                self._settle(verdict, now_ms)
            if verdict != _OTHER:
                self._last = slots << 3 | doubts
        self._open, self._begun = True, False
        self._doubts = _BEFORE if held_low else 0

    def _short_break(self, quiet_ms: int, now_ms: int) -> None:
        """Cheap dongles send these. From a sender with proper breaks, one inside a packet is damage."""
        if self._begun and not self._short and self._slots() < self._whole and quiet_ms < _PAUSE_MS:
            self._args[_FAULT] = 1
            return
        self._break(quiet_ms, 0, now_ms)
        self._short = True
        self._short_breaks = self._short_breaks + 1 & _COUNT_MASK

    def _begin(self, pair: int) -> None:
        state, rate = self._args, self.rate
        rate.low, rate.high = ZERO - (pair >> 8), ZERO - pair & 255
        self._first = 1 if self._is_command else self.address
        state[_SCALE], state[_INDEX] = (9 << 16) // rate.smoothed(), -self._first
        state[_BITS] = state[_VALUE] = 0
        clear(state, self._forget)
        clear(self.slots, self._blank)
        self._begun, self._refused, self._settled = True, False, -1

    def _slots(self) -> int:
        return self._args[_INDEX] + self._first - 1

    def _filled(self) -> int:
        return max(0, min(self._args[_INDEX], len(self.slots)))

    def _rest(self, now_ms: int) -> None:
        if self.quiet_ms < _FOREVER_MS:
            self.quiet_ms = time.ticks_diff(now_ms, self._heard_ms)
        if not self._low_ms:
            self._fell_ms, self._low_ms = now_ms, 1 - self._capture.level()
        elif self._low_ms < _COMMAND_MS:  # It is still low, or a pair would have come.
            self._low_ms = 1 + time.ticks_diff(now_ms, self._fell_ms)
        due_ms = _OVER_MS if self._looked_ms else _IDLE_MS
        if not (self._begun and self._looked_ms < due_ms <= self.quiet_ms):
            return
        self._looked_ms = due_ms
        heap_lock()
        if not self._is_command:
            verdict = self._verdict(self._doubts | _AFTER)
            if self.eager if verdict == _LEVELS else verdict == _OTHER or due_ms == _OVER_MS:
                self._settle(verdict, now_ms)
        elif due_ms == _OVER_MS:
            self._end_command()
        heap_unlock()

    def _verdict(self, doubts: int) -> int:
        state, rate, slots = self._args, self.rate, self._slots()
        broken = state[_FAULT] or state[_BITS] or slots > MAX_SLOTS
        if not rate.possible() or (not rate.usual(rate.low) if broken else rate.is_alias(state, slots)):
            return _OTHER
        if broken:
            return _CUT if doubts & ~_AFTER or (doubts and slots < self._whole) else _FRAMING
        full = slots > self._longest and (slots == 512 or slots == MAX_SLOTS)
        expected = full or slots == self._whole or slots == self._longest
        if not doubts or (expected and not doubts & _INSIDE) or slots << 3 | doubts == self._last:
            return _LEVELS
        return _CUT

    def _settle(self, verdict: int, now_ms: int) -> None:
        """Act on a verdict, unless that was done while the line paused."""
        slots = self._slots()
        if slots == self._settled or (self._refused and verdict != _LEVELS):
            return
        self._settled, self._refused = slots, verdict != _LEVELS
        self._count(verdict)
        if verdict == _LEVELS and slots:
            self._whole, self._longest = slots, max(slots, self._longest)
            self.rate.confirm()
            heap_unlock()
            self.show(self._filled(), now_ms)
            heap_lock()

    def _end_command(self) -> None:
        self._open = self._begun = False
        intact = self._slots() > 4 and not (self._args[_FAULT] or self._args[_BITS])
        self._count(_COMMAND if intact else _CUT)
        if intact:
            heap_unlock()
            self.command(self._filled())
            heap_lock()

    def _count(self, verdict: int) -> None:
        self._counts[verdict] = self._counts[verdict] + 1 & _COUNT_MASK

    def lose(self) -> None:
        """The signal is gone, and the next may come from another sender."""
        self.rate.known = self._longest = 0

    def describe(self, state: str) -> str:
        line = "dmx in: GP%d, address %d, %s" % (self.spec.pin, self.address, state)
        if self.rate.known:
            line += ", %d slots at about %d kbit/s" % (self._whole, 9 * SAMPLE_HZ // self.rate.known // 1000)
        if self._short_breaks:
            line += ", %d short breaks" % self._short_breaks
        if self._strays:
            line += ", %d pulses with no break before them" % self._strays
        return line + "; " + _COUNTS % tuple(self._counts)

    def deinit(self) -> None:
        self._capture.deinit()
