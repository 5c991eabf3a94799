"""What all clocked chips share: data is taken at the clock's rising edge."""

from collections.abc import Iterable

import numpy as np

from piolux_host.models.arrays import pulses
from piolux_host.models.judge import Judge
from piolux_host.models.report import Window
from piolux_host.trace import Trace

# No datasheet gives a setup or hold time, so the data must only not change at the edge itself.
_STEADY = Window(1, None)


def judge_clock(judge: Judge, clock: Trace, fastest_hz: float, data: Iterable[Trace]) -> None:
    rises = clock.rising_ns
    judge.measure("clock period", Window(1e9 / fastest_hz, None), np.diff(rises), rises[:-1])
    for name, level in ("clock high", 1), ("clock low", 0):
        starts, ends = pulses(clock, level)
        judge.measure(name, shortest_pulse(fastest_hz), ends - starts, starts)
    for wire in data:
        judge_glitches(judge, "data", wire, fastest_hz)
    changes = np.concatenate([wire.edges_ns for wire in data])
    following = np.searchsorted(rises, changes)
    before, after = following < len(rises), following > 0
    judge.measure("data setup", _STEADY, rises[following[before]] - changes[before], changes[before])
    judge.measure("data hold", _STEADY, changes[after] - rises[following[after] - 1], changes[after])


def shortest_pulse(fastest_hz: float) -> Window:
    """Assumed: anything under a quarter of the fastest clock's period is a glitch."""
    return Window(1e9 / fastest_hz / 4, None)


def judge_glitches(judge: Judge, name: str, wire: Trace, fastest_hz: float) -> None:
    window = shortest_pulse(fastest_hz)
    judge.limit(f"{name} glitch", window, np.diff(wire.edges_ns), wire.edges_ns[:-1], judge.slack_ns)
