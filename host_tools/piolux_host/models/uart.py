"""From the edges of a DMX line to its breaks and slots."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from piolux_host.models.arrays import Ints, Mask, Times
from piolux_host.trace import Trace

RATES = (250_000, 500_000, 750_000)
STANDARD_BIT_NS = 4000.0
_SHORTEST_BIT_NS, _LONGEST_BIT_NS = 900, 5000
# In bits from the start edge: the start bit and eight data bits. The stop bits follow.
DATA_END = 9
SLOT_BITS = DATA_END + 2
# A low as long as a whole slot at the slowest rate is meant as a break.
BREAK_FROM_NS = SLOT_BITS * STANDARD_BIT_NS
_OPENING_LOWS = 64


@dataclass(frozen=True)
class Slots:
    """Each slot's start edge, as an index into the line's lows and as a time, and the packet it is in."""

    lows: Ints
    start_ns: Times
    packets: Ints
    values: NDArray[np.uint8]
    framed: Mask


def guess_bit_ns(lows_ns: Times, after_break_ns: Times, slack_ns: float) -> list[float]:
    """The bit times that fit all lows about equally well, the likeliest first.

    The first low after a break is 9 bits for start code 0, or fewer; then a standard rate is likelier.
    """
    if not len(after_break_ns):
        return [STANDARD_BIT_NS]
    sample = lows_ns[:: len(lows_ns) // 20_000 + 1]
    if np.ptp(sample) <= slack_ns:  # Lows that differ only by sampling would favour the slower rates.
        sample = after_break_ns = sample.mean(keepdims=True)
    guesses = []
    for bits in range(DATA_END, 0, -1):
        for low in dict.fromkeys((np.median(after_break_ns), after_break_ns.max())):
            if not _SHORTEST_BIT_NS < low / bits < _LONGEST_BIT_NS:
                continue
            lengths = sample / (low / bits)
            whole = np.clip(np.rint(lengths), 1, DATA_END)
            closeness = np.maximum(1 - 2 * np.abs(lengths - whole), 0)
            if (fits := closeness > 0).any():
                bit_ns = float(sample[fits].sum() / whole[fits].sum())
                is_standard = any(abs(bit_ns * rate / 1e9 - 1) < 0.05 for rate in RATES)
                guesses.append((bits == DATA_END or is_standard, float(closeness.mean()), bit_ns))
    best = max((fit for _, fit, _ in guesses), default=0)
    guesses.sort(key=lambda guess: not guess[0])
    return [bit_ns for _, fit, bit_ns in guesses if fit * 1.1 >= best] or [STANDARD_BIT_NS]


def read_opening(trace: Trace, falls: Times, bit_ns: float) -> Slots:
    """The first few slots after the break that begins at `falls[0]`."""
    return read_slots(trace, falls[:_OPENING_LOWS], np.array([0]), np.array([bit_ns]))


def read_slots(trace: Trace, falls: Times, breaks: Ints, bit_ns: Times) -> Slots:
    """Receive as a UART does, from the first break on. `bit_ns` holds each packet's bit time."""
    is_break = np.zeros(len(falls), bool)
    is_break[breaks] = True
    packets = np.cumsum(is_break, dtype=np.int32) - 1
    following = np.searchsorted(falls, falls + (DATA_END + 0.5) * bit_ns[packets])
    np.minimum(following, np.append(breaks, len(falls))[packets + 1], out=following)
    following[breaks] = breaks + 1

    # Only the slot before says which edge starts the next one, so this walk cannot be an array operation.
    visited = bytearray(len(falls))
    steps, at, end = following.data, int(breaks[0]), len(falls)
    while at < end:
        visited[at] = 1
        at = steps[at]
    del steps, following

    lows = np.flatnonzero(np.frombuffer(visited, bool) & ~is_break)
    lows = lows[falls[lows] + (DATA_END + 0.5) * bit_ns[packets[lows]] <= trace.end_ns]
    # A low that the trace ends in may be the beginning of a break.
    lows = lows[falls[lows] < trace.edges_ns[-1]]
    starts, packets = falls[lows], packets[lows]
    bit = bit_ns[packets]
    values = np.zeros(len(lows), np.uint8)
    for position in range(8):
        values |= trace.levels_at(starts + (position + 1.5) * bit) << position
    framed = trace.levels_at(starts + (DATA_END + 0.5) * bit) > trace.levels_at(starts + 0.5 * bit)
    return Slots(lows, starts, packets, values, framed)
