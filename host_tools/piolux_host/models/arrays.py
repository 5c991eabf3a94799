"""Array helpers that keep the models free of loops over edges."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from piolux_host.trace import Trace

Times = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def pulses(trace: Trace, level: int) -> tuple[Times, Times]:
    """Start and end of each pulse at `level` that has both its edges in the trace."""
    edges = trace.edges_ns[int(trace.initial == level) :]
    ends = edges[1::2]
    return edges[::2][: len(ends)], ends


def spans(trace: Trace, level: int) -> tuple[Times, Times]:
    """As `pulses`, with those that the trace's start or end cuts short."""
    bounds = np.concatenate(([trace.start_ns], trace.edges_ns, [trace.end_ns]))[int(trace.initial != level) :]
    ends = bounds[1::2]
    return bounds[::2][: len(ends)], ends


def last_level(trace: Trace) -> int:
    return (trace.initial + len(trace.edges_ns)) % 2


def time_low(trace: Trace, starts: Times, ends: Times) -> Times:
    """How long the wire is low between each start and its end."""
    falls, rises = spans(trace, 0)
    if not len(falls):
        return np.zeros(len(starts))
    before = np.concatenate(([0.0], np.cumsum(rises - falls)))

    def until(times: Times) -> Times:
        index = np.maximum(np.searchsorted(falls, times) - 1, 0)
        return before[index] + np.clip(times, falls[index], rises[index]) - falls[index]

    return until(ends) - until(starts)


def strides(firsts: Ints, counts: Ints, step: int) -> Ints:
    """For each first index, `count` indices that lie `step` apart; all in one array."""
    offsets = np.cumsum(counts) - counts
    return np.repeat(firsts - offsets * step, counts) + np.arange(counts.sum()) * step


def words_at(bits: NDArray[Any], firsts: Ints, width: int) -> NDArray[np.uint16]:
    """The word of up to 16 bits, most significant first, that begins at each index."""
    words = np.zeros(firsts.shape, np.uint16)
    for offset in range(width):
        words <<= 1
        words |= bits[firsts + offset]
    return words


def split(rows: NDArray[Any], counts: Ints) -> list[NDArray[Any]]:
    """Consecutive views of `count` rows each."""
    ends = np.cumsum(counts)
    return [rows[first:end] for first, end in zip((ends - counts).tolist(), ends.tolist(), strict=True)]
