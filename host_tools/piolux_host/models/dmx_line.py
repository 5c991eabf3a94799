"""Cuts a DMX line into packets and judges its timing."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from piolux_host.models.arrays import Ints, Mask, Times, last_level, spans, time_low
from piolux_host.models.judge import ROUNDING_NS, Judge
from piolux_host.models.report import Window
from piolux_host.models.uart import (
    BREAK_FROM_NS,
    DATA_END,
    RATES,
    SLOT_BITS,
    STANDARD_BIT_NS,
    Slots,
    guess_bit_ns,
    read_opening,
    read_slots,
)
from piolux_host.trace import Trace

SECOND_NS = 1e9
COMMAND_END = b"\xd2\x5a"


@dataclass(frozen=True)
class Limits:
    break_low: Window
    mark_after_break: Window
    break_to_break: Window
    rate_error: float


RECEIVER = Limits(Window(88_000, None), Window(8000, SECOND_NS), Window(1_196_000, None), 0.02)
TRANSMITTER = Limits(Window(92_000, None), Window(12_000, SECOND_NS), Window(1_204_000, SECOND_NS), 0.01)


@dataclass(frozen=True)
class Rules:
    """`extended` is the SM17500P: any rate in its range, and commands behind a low of a second or more."""

    limits: Limits = RECEIVER
    baud: float | None = None
    stop_bits: int = 2
    extended: bool = False


@dataclass(frozen=True)
class Packets:
    """One entry per break. `counts` includes the start code, which is at `firsts` in `slots`.

    `pause_ns` is the longest mark between two slots of the last packet.
    """

    start_ns: Times
    mark_end_ns: Times
    end_ns: Times
    firsts: Ints
    counts: Ints
    intact: Mask
    is_command: Mask
    slots: NDArray[np.uint8]
    pause_ns: float

    def data(self, index: int) -> NDArray[np.uint8]:
        """The slots after the start code."""
        return self.slots[self.firsts[index] + 1 : self.firsts[index] + self.counts[index]]


def read_packets(judge: Judge, wires: Mapping[str, Trace], rules: Rules) -> Packets | None:
    trace = wires["data"]
    falls, rises = spans(trace, 0)
    breaks = _find_breaks(trace, falls, rises, rules)
    if len(trace.edges_ns) > 1 and (not len(breaks) or breaks[0] > 1 - trace.initial):
        judge.note_cut("starts")
    if not len(breaks):
        return None
    starts, break_ends = falls[breaks], rises[breaks]
    is_command = rules.extended & (break_ends - starts >= SECOND_NS)
    usual_ns = SECOND_NS / rules.baud if rules.baud else _detect_bit_ns(trace, falls, rises, breaks, is_command)
    bit_ns = np.where(is_command, STANDARD_BIT_NS, usual_ns)
    slots = read_slots(trace, falls, breaks, bit_ns)
    counts = np.bincount(slots.packets, minlength=len(breaks))
    firsts = np.cumsum(counts) - counts

    bit_ns, error = _measure_rate(judge, rules, slots, rises, bit_ns, is_command, starts)
    _judge_slots(judge, rules, trace, slots, bit_ns, error)
    ends = break_ends.copy()
    filled = counts > 0
    ends[filled] = slots.start_ns[(firsts + counts - 1)[filled]] + (DATA_END + rules.stop_bits) * bit_ns[filled]
    mark_ends = np.append(falls, np.nan)[breaks + 1]
    intact = np.bincount(slots.packets[~slots.framed], minlength=len(breaks)) == 0
    pauses = np.diff(slots.start_ns[firsts[-1] :]) - (DATA_END + rules.stop_bits) * bit_ns[-1]
    packets = Packets(starts, mark_ends, ends, firsts, counts, intact, is_command, slots.values, pauses.max(initial=0))
    _judge_gaps(judge, rules, trace, packets, break_ends)
    if "de" in wires:
        # The end of the last stop bit is computed, not seen, so it carries the bit time's error too.
        undriven = time_low(wires["de"], starts[filled], np.minimum(ends[filled], trace.end_ns))
        judge.limit("driver enable low", Window(0, 0), undriven, starts[filled], 3 * judge.slack_ns)
    return packets


def _find_breaks(trace: Trace, falls: Times, rises: Times, rules: Rules) -> Ints:
    lows = rises - falls
    is_break = lows >= max(BREAK_FROM_NS, SLOT_BITS * SECOND_NS / (rules.baud or RATES[0]))
    if not trace.initial and len(lows):
        # A low that the trace starts in is a break if its visible part is long enough, and a slot follows.
        is_break[0] = lows[0] >= rules.limits.break_low.low and len(trace.edges_ns) > 2 and not is_break[1]
        if is_break[0] and rules.extended and lows[0] < SECOND_NS:
            is_break[0] = not _may_be_command(trace, falls)
    return np.flatnonzero(is_break)


def _may_be_command(trace: Trace, falls: Times) -> bool:
    """Whether what the trace holds after its first low is, or could become, a command's header."""
    opening = read_opening(trace, falls, STANDARD_BIT_NS).values.tobytes()
    return not any(opening[:1]) and COMMAND_END.startswith(opening[3:5])


def _detect_bit_ns(trace: Trace, falls: Times, rises: Times, breaks: Ints, is_command: Mask) -> float:
    lows = (rises - falls)[breaks[0] :]
    ordinary = np.repeat(~is_command, np.diff(breaks, append=len(falls)))
    ordinary[breaks - breaks[0]] = False
    ordinary[-1] &= bool(last_level(trace))  # The length of a low that the trace ends in says nothing.
    after_break = breaks[breaks + 1 < len(falls)] + 1 - breaks[0]
    after_break = after_break[ordinary[after_break]]
    guesses = guess_bit_ns(lows[ordinary], lows[after_break], trace.resolution_ns + ROUNDING_NS)
    if len(guesses) > 1:
        # A few lows, or equal slots, fit several rates. Take one at which the first packet reads well.
        first = breaks[0] + after_break[0] - 1
        packet = falls[first : np.append(breaks, len(falls))[np.searchsorted(breaks, first) + 1]]
        for bit_ns in guesses:
            slots = read_opening(trace, packet, bit_ns)
            if slots.framed.all() and (np.diff(slots.start_ns) > (DATA_END + 1.5) * bit_ns).all():
                return bit_ns
    return guesses[0]


def _measure_rate(
    judge: Judge, rules: Rules, slots: Slots, rises: Times, bit_ns: Times, is_command: Mask, starts: Times
) -> tuple[Times, Times]:
    """Each packet's own bit time and its relative error, from start edges to each slot's last rising edge."""
    good = slots.packets[slots.framed]
    slot_starts = slots.start_ns[slots.framed]
    lengths = rises[np.searchsorted(rises, slot_starts + (DATA_END + 0.5) * bit_ns[good], "right") - 1]
    lengths -= slot_starts
    total_ns = np.bincount(good, lengths, len(starts))
    total_bits = np.bincount(good, np.maximum(np.rint(lengths / bit_ns[good]), 1), len(starts))
    seen = total_bits > 0
    bit_ns, error = bit_ns.copy(), np.zeros(len(starts))
    bit_ns[seen] = total_ns[seen] / total_bits[seen]
    # Sampling puts one length out by up to a sample, and many by at most half a sample on average.
    error[seen] = judge.slack_ns * (np.bincount(good, minlength=len(starts))[seen] + 1) / 2 / total_ns[seen]

    rates = SECOND_NS / bit_ns
    for name, chosen in ("bit rate", seen & ~is_command), ("command bit rate", seen & is_command):
        if chosen.any():
            window = _rate_window(judge, rules, float(np.median(rates[chosen])), name != "bit rate")
            judge.measure(name, window, rates[chosen], starts[chosen], (rates * error)[chosen])
    return bit_ns, error


def _rate_window(judge: Judge, rules: Rules, rate: float, of_command: bool) -> Window:
    slowest = fastest = RATES[0] if of_command else rules.baud or min(RATES, key=lambda r: abs(r - rate))
    if not of_command and not rules.baud:
        judge.note(f"the bit rate is detected as {rate / 1000:.1f} kbit/s")
        if rules.extended and rules.limits is RECEIVER:
            slowest, fastest = RATES[0], RATES[-1]
    return Window(slowest * (1 - rules.limits.rate_error), fastest * (1 + rules.limits.rate_error), "bit/s")


def _judge_slots(judge: Judge, rules: Rules, trace: Trace, slots: Slots, bit_ns: Times, error: Times) -> None:
    if not len(slots.lows):
        return
    judge.expect("framing", 1, slots.framed, slots.start_ns, "level")
    edges = trace.edges_ns[np.searchsorted(trace.edges_ns, slots.start_ns[0]) :]
    judge.limit("glitch", Window(0.75 * float(bit_ns.min()), None), np.diff(edges), edges[:-1], judge.slack_ns)

    # The mark after a slot lasts until the next falling edge, be that a start bit or a break.
    bit = bit_ns[slots.packets]
    falls = trace.falling_ns
    following = np.searchsorted(falls, slots.start_ns + (DATA_END + 0.5) * bit)
    closed = slice(np.searchsorted(following, len(falls)))
    starts, bit, packets = slots.start_ns[closed], bit[closed], slots.packets[closed]
    stops = (falls[following[closed]] - starts) / bit - DATA_END
    del following
    slack = judge.slack_ns / bit + (DATA_END + rules.stop_bits) * error[packets]
    judge.measure("stop bits", Window(rules.stop_bits, None, "bits"), stops, starts, slack)
    inner = np.flatnonzero((slots.packets[1:] == slots.packets[:-1])[closed])
    marks = np.maximum(stops[inner] - rules.stop_bits, 0) * bit[inner]
    judge.measure("mark between slots", Window(None, SECOND_NS), marks, starts[inner])


def _judge_gaps(judge: Judge, rules: Rules, trace: Trace, packets: Packets, break_ends: Times) -> None:
    starts, limits = packets.start_ns, rules.limits
    ended = break_ends < trace.end_ns
    judge.measure("break", limits.break_low, (break_ends - starts)[ended], starts[ended])
    marked = ~np.isnan(packets.mark_end_ns)
    marks = packets.mark_end_ns - break_ends
    judge.measure("mark after break", limits.mark_after_break, marks[marked], break_ends[marked])
    # The line rests for a second or two around a command.
    ordinary = ~(packets.is_command[:-1] | packets.is_command[1:])
    if rules.extended:  # A low that the trace ends in may be the beginning of a command.
        ordinary &= ended[1:]
    periods = np.diff(starts)
    # From a break that the trace starts in, the period can only be seen to be too long.
    known = ordinary & ((starts[:-1] > trace.start_ns) | (periods >= (limits.break_to_break.low or 0)))
    judge.measure("break to break", limits.break_to_break, periods[known], starts[:-1][known])
    ends = packets.end_ns[:-1][ordinary]
    judge.measure("mark before break", Window(None, SECOND_NS), np.maximum(starts[1:][ordinary] - ends, 0), ends)
