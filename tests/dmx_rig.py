"""An emulated installation with a DMX sender on its input."""

import re

import numpy as np

import waves
from piolux_host.trace import Trace
from rig import distinct

PIN = 12
_COUNTS = ("packets", "other", "framing", "cut", "overruns", "commands")


def noise(seed, *shape):
    return np.random.default_rng(seed).integers(0, 256, shape)


def packets(many, **timing):
    return [run for slots in many for run in waves.dmx_runs(slots, **timing)]


def idle(ms, level=1):
    return [(level, ms * 1e6)]


def play(rig, runs, after_ms=6):
    """Send (level, ns) pairs or a trace."""
    trace = runs if isinstance(runs, Trace) else Trace.from_runs([*idle(0.1), *runs])
    rig.wires.drive(PIN, trace)
    rig.board.run((trace.end_ns - trace.start_ns) / 1e6 + after_ms)


def counts(rig):
    """The counters in `status` that are not zero."""
    status = rig.ok("status")
    assert "faults: none" in status
    numbers = re.findall(r"\d+", re.search(r"dmx in: .*; (.*)", status)[1])
    return {name: int(number) for name, number in zip(_COUNTS, numbers, strict=True) if int(number)}


def history(rig, name):
    """Every picture that an output has shown, as flat lists."""
    rig.settle()
    return distinct([frame.ravel().tolist() for frame in rig.frames(name)])
