"""Holds measurements against their windows and writes the verdicts into a report."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from piolux_host.models.arrays import Mask, Times
from piolux_host.models.report import Report, Timing, Violation, Window
from piolux_host.trace import Trace

ROUNDING_NS = 0.01
LISTED_PER_NAME = 100


class Judge:
    """`slack_ns` is how far a measured duration may be from the true one: a sample, plus rounding."""

    def __init__(self, report: Report, wires: Iterable[Trace]) -> None:
        self.report = report
        self.resolution_ns = max(wire.resolution_ns for wire in wires)
        self.slack_ns = self.resolution_ns + ROUNDING_NS

    def note(self, text: str) -> None:
        if text not in self.report.notes:
            self.report.notes.append(text)

    def note_cut(self, side: str) -> None:
        self.note(f"the trace {side} in mid-frame; that frame is left out")

    def measure(
        self, name: str, window: Window, values: NDArray[Any], times: Times, slack: ArrayLike | None = None
    ) -> None:
        """Report a parameter's extremes and violations. `slack` is in the window's unit."""
        if not len(values):
            return
        slack = np.asarray(self.slack_ns if slack is None else slack)
        extremes = (float(values.min()), float(values.max()), len(values))
        judged = self._resolves(Timing(name, window, *extremes), float(np.median(slack)))
        self.report.timings.append(Timing(name, window, *extremes, judged))
        if not judged:
            self.note(f"the sample rate is too coarse to judge {name}: a sample is {self.resolution_ns:g} ns")
        self.limit(name, window, values, times, slack)

    def limit(self, name: str, window: Window, values: NDArray[Any], times: Times, slack: ArrayLike = 0) -> Mask:
        """Report the values outside a window, but no timing; returns which they are."""
        outside = np.zeros(len(values), bool)
        if window.low is not None:
            outside |= values < window.low - np.asarray(slack)
        if window.high is not None:
            outside |= values > window.high + np.asarray(slack)
        for index in self._count(name, outside):
            self.report.violations.append(Violation(float(times[index]), name, float(values[index]), window))
        return outside

    def expect(self, name: str, wanted: ArrayLike, values: NDArray[Any], times: Times, unit: str) -> Mask:
        """Report the counts or codes that differ from the one wanted; returns which they are."""
        wanted = np.broadcast_to(wanted, values.shape)
        wrong = values != wanted
        for index in self._count(name, wrong):
            window = Window(float(wanted[index]), float(wanted[index]), unit)
            self.report.violations.append(Violation(float(times[index]), name, float(values[index]), window))
        return wrong

    def _count(self, name: str, faulty: Mask) -> list[int]:
        """Count the faults, and pick those that there is still room to list."""
        indices = np.flatnonzero(faulty)
        before = self.report.violation_counts.get(name, 0)
        if len(indices):
            self.report.violation_counts[name] = before + len(indices)
        return indices[: max(LISTED_PER_NAME - before, 0)].tolist()

    def _resolves(self, timing: Timing, slack: float) -> bool:
        """Whether the sample rate is fine enough to judge this timing.

        It is if the window is two samples wide, or if every value lies a full sample inside it. A window with only a
        lower limit counts as being as wide as that limit.
        """
        low, high = timing.window.low or 0, timing.window.high
        width = low if high is None else high - low
        return not self.resolution_ns or 2 * slack <= width * 1.001 or timing.margin >= slack
