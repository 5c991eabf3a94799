"""One digital wire over time: all that a chip model gets to see."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Trace:
    """The wire is at `initial` from `start_ns` and toggles at each of the ascending `edges_ns`.

    `resolution_ns` is the sample period of a capture, or 0 where the times are exact.
    """

    initial: int
    edges_ns: NDArray[np.float64]
    end_ns: float
    start_ns: float = 0.0
    resolution_ns: float = 0.0

    @classmethod
    def from_runs(cls, runs: Iterable[tuple[int, float]]) -> "Trace":
        """Build a trace from (level, duration in ns) pairs; neighbours of one level merge."""
        levels, durations = np.array([run for run in runs if run[1] > 0], dtype=np.float64).T
        ends = np.cumsum(durations)
        return cls(int(levels[0]), ends[:-1][levels[1:] != levels[:-1]], float(ends[-1]))

    @property
    def rising_ns(self) -> NDArray[np.float64]:
        return self.edges_ns[self.initial :: 2]

    @property
    def falling_ns(self) -> NDArray[np.float64]:
        return self.edges_ns[1 - self.initial :: 2]

    def levels_at(self, times_ns: NDArray[np.float64]) -> NDArray[np.uint8]:
        """The level at each time; an edge at that very time has already happened."""
        toggles = np.searchsorted(self.edges_ns, times_ns, side="right")
        return ((toggles + self.initial) & 1).astype(np.uint8)

    def since(self, start_ns: float) -> "Trace":
        """The rest of the trace, with times counted from `start_ns`."""
        rest = self.window(start_ns, self.end_ns)
        return Trace(rest.initial, rest.edges_ns - start_ns, self.end_ns - start_ns, 0, self.resolution_ns)

    def window(self, start_ns: float, end_ns: float) -> "Trace":
        first, last = np.searchsorted(self.edges_ns, [start_ns, end_ns], side="right")
        initial = (self.initial + int(first)) & 1
        return Trace(initial, self.edges_ns[first:last], end_ns, start_ns, self.resolution_ns)
