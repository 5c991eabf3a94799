"""Writes traces as a value change dump for PulseView, sigrok-cli and GTKWave."""

import re
from collections.abc import Collection, Mapping
from heapq import merge
from itertools import cycle, repeat
from pathlib import Path

import numpy as np
from vcd import VCDWriter

from piolux_host.trace import Trace

_TIMESCALES = {10_000: "10 us", 1000: "1 us", 100: "100 ns", 10: "10 ns", 1: "1 ns"}
_TICKS_PER_PULSE = 20


def write_vcd(path: str | Path, wires: Mapping[str, Trace]) -> None:
    """Times stay as they are, unless one is negative, which a VCD cannot hold: then all start at 0."""
    traces = wires.values()
    start_ns = min((trace.start_ns for trace in traces), default=0.0)
    end_ns = max((trace.end_ns for trace in traces), default=0.0)
    origin_ns = min(start_ns, 0.0)
    tick_ns, error_ns = _timescale(traces, start_ns, origin_ns)
    resolution_ns = max((trace.resolution_ns for trace in traces), default=0.0) + error_ns
    with open(path, "w", encoding="ascii", newline="\n") as file:
        writer = VCDWriter(
            file,
            timescale=_TIMESCALES[tick_ns],
            date="",
            comment=f"piolux resolution {resolution_ns:.3f} ns",
            init_timestamp=int((start_ns - origin_ns) // tick_ns),
        )
        variables, changes = [], []
        for index, (name, trace) in enumerate(wires.items()):
            name = re.sub(r"[^!-#%-~]", "_", name)
            variables.append(writer.register_var("piolux", name, "wire", size=1, init=trace.initial))
            ticks = map(int, np.rint((trace.edges_ns - origin_ns) / tick_ns))
            changes.append(zip(ticks, repeat(index), cycle((1 - trace.initial, trace.initial)), strict=False))
        for tick, index, level in merge(*changes, key=lambda change: change[0]):
            writer.change(variables[index], tick, level)
        writer.close(int(np.ceil((end_ns - origin_ns) / tick_ns)))


def _timescale(traces: Collection[Trace], start_ns: float, origin_ns: float) -> tuple[int, int]:
    """The coarsest tick that moves no edge, or no pulse by over 5 %, and the error it brings to a pulse.

    sigrok makes a sample of every tick, so a tick ten times finer decodes ten times slower.
    """
    shortest_ns = min((np.diff(t.edges_ns).min() for t in traces if len(t.edges_ns) > 1), default=0.0)
    # An edge in the very first tick would be read as the level that its wire starts with.
    first_edge_ns = min((t.edges_ns[0] for t in traces if len(t.edges_ns)), default=np.inf)
    for tick_ns in _TIMESCALES:
        if not any(((trace.edges_ns - origin_ns).round(3) % tick_ns).any() for trace in traces):
            return tick_ns, 0
        if tick_ns * _TICKS_PER_PULSE <= shortest_ns and not start_ns < first_edge_ns < start_ns + tick_ns:
            break
    return tick_ns, tick_ns
