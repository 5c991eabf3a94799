"""What the readers share: the limits, turning samples into edges, and sample rates."""

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from piolux_host.trace import Trace

MAX_EDGES = 25_000_000  # Over all probes; each takes 8 bytes.
MAX_PROBES = 256
MAX_TEXT_BYTES = 2_000_000_000
MAX_SAMPLE_BYTES = 4_000_000_000  # A sigrok session, unpacked.
MAX_TIME_NS = 1e15  # 11 days; a float still holds a fraction of a nanosecond there.

_ROUND_RATES_HZ = [
    step * 10**power
    for power in range(4, 9)
    for step in (1, 1.2, 1.25, 1.5, 1.6, 2, 2.4, 2.5, 3, 3.125, 3.2, 4, 4.8, 5, 6, 6.25, 8)
    if step * 10**power <= 250e6  # Above this, rounding hides the grid.
]
_ROUNDING_NS = 1.01  # Exports round each time to 1 ns.


class CaptureError(Exception):
    """What is wrong with a capture; `read_capture` adds the file's name."""


def check_edge_count(count: int) -> None:
    if count > MAX_EDGES:
        raise CaptureError(f"more than {MAX_EDGES:,} edges; export a shorter stretch or fewer probes")


def check_probe_count(count: int) -> None:
    if not 0 < count <= MAX_PROBES:
        raise CaptureError(f"it has {count} digital probes; 1 to {MAX_PROBES} can be read")


def by_name(probes: Iterable[tuple[str, Trace]]) -> dict[str, Trace]:
    """Analysers let two probes share a name; the second becomes "name#2"."""
    named: dict[str, Trace] = {}
    for name, trace in probes:
        unique, count = name, 1
        while unique in named:
            count += 1
            unique = f"{name}#{count}"
        named[unique] = trace
    return named


def without_spikes(edges_ns: NDArray[np.float64]) -> NDArray[np.float64]:
    """Where a wire changes several times at one instant, only its last level counts."""
    if (edges_ns[1:] > edges_ns[:-1]).all():
        return edges_ns
    times, counts = np.unique(edges_ns, return_counts=True)
    return times[counts % 2 == 1]


class EdgeCollector:
    """Takes rows of levels, a column per probe, in blocks, and keeps only the changes."""

    def __init__(self, names: Sequence[str]) -> None:
        check_probe_count(len(names))
        self._names = names
        self._edges = [array("d") for _ in names]
        self._first: tuple[float, list[int]] | None = None
        self._last = np.zeros(len(names), np.uint8)

    def add(self, times_ns: NDArray[np.float64], levels: NDArray[np.uint8]) -> None:
        if not len(levels):
            return
        if self._first is None:
            self._first, self._last = (float(times_ns[0]), levels[0].tolist()), levels[0]
        changed = levels != np.vstack([self._last, levels[:-1]])
        self._last = levels[-1]
        for edges, column in zip(self._edges, changed.T, strict=True):
            edges.frombytes(times_ns[column].tobytes())
        check_edge_count(sum(map(len, self._edges)))

    def traces(self, end_ns: float, resolution_ns: float = 0.0) -> dict[str, Trace]:
        if self._first is None:
            raise CaptureError("it holds no samples")
        start_ns, initial = self._first
        return by_name(
            (name, Trace(level, without_spikes(np.frombuffer(edges)), end_ns, start_ns, resolution_ns))
            for name, level, edges in zip(self._names, initial, self._edges, strict=True)
        )


def parse_rate(text: str) -> float:
    """Hertz from "24 MHz", "500k" or "250000"; ValueError unless it is such a rate."""
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?(?:e\d)?) *([kmg]?)(?:hz|s/s|bit/s|bps)?", text.strip().lower())
    if not match or float(match[1]) < 1e-6:
        raise ValueError(f"{text!r} is not a rate such as 24MHz or 500k")
    return float(match[1]) * {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[match[2]]


def with_resolution(probes: dict[str, Trace], resolution_ns: float) -> dict[str, Trace]:
    return {name: replace(trace, resolution_ns=resolution_ns) for name, trace in probes.items()}


def infer_resolution(probes: dict[str, Trace]) -> float:
    """The sample period of a file that states none: that of the lowest round rate on which all edges lie.

    This is an inference. It errs on the coarse side, where all pulses are multiples of a longer time.
    """
    gaps_ns = np.unique(np.diff(np.sort(np.concatenate([p.edges_ns[:20_000] for p in probes.values()]))))
    for rate_hz in _ROUND_RATES_HZ:
        period_ns = 1e9 / rate_hz
        if (abs(gaps_ns - np.rint(gaps_ns / period_ns) * period_ns) <= _ROUNDING_NS).all():
            return period_ns
    return 2.0  # 500 MHz, Saleae's fastest.
