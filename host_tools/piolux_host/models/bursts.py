"""Frames that a long low ends: RZ data, and the WS2801's clock."""

from dataclasses import dataclass

import numpy as np

from piolux_host.models.arrays import Ints, Mask, Times, last_level, pulses
from piolux_host.models.judge import Judge
from piolux_host.models.report import Window
from piolux_host.trace import Trace


@dataclass(frozen=True)
class Bursts:
    """The whole bursts, each `counts` high pulses from pulse number `firsts`."""

    firsts: Ints
    counts: Ints
    start_ns: Times
    end_ns: Times
    latched: Mask
    reset_ns: float

    def times(self, index: int) -> tuple[float, float, float | None]:
        """The start, end and time of showing, as a frame wants them."""
        end = float(self.end_ns[index])
        return float(self.start_ns[index]), end, end + self.reset_ns if self.latched[index] else None


def find_bursts(judge: Judge, trace: Trace, name: str, gap_ns: float, reset_ns: float) -> Bursts:
    """A low of `gap_ns` is taken as meant to end a frame, and must then last `reset_ns`."""
    rises, falls = pulses(trace, 1)
    ends_high = last_level(trace)
    lead_from = trace.edges_ns[0] if trace.initial and len(trace.edges_ns) else trace.start_ns
    tail_until = trace.edges_ns[-1] if ends_high and len(rises) else trace.end_ns
    # One low before each pulse, and one after the last.
    lows = np.append(rises, tail_until)
    lows[0] -= lead_from
    lows[1:] -= falls
    gaps = np.flatnonzero(lows >= gap_ns)
    if len(rises) and lows[0] < gap_ns:
        judge.note_cut("starts")
    if len(rises) and (ends_high or lows[-1] < gap_ns):
        judge.note_cut("ends")
    firsts, afters = gaps[:-1], gaps[1:]
    low_falls, low_rises = pulses(trace, 0)
    closed = low_rises - low_falls >= gap_ns
    judge.measure(name, Window(reset_ns, None), (low_rises - low_falls)[closed], low_falls[closed])
    latched = lows[afters] >= reset_ns - judge.slack_ns
    return Bursts(firsts, afters - firsts, rises[firsts], falls[afters - 1], latched, reset_ns)
