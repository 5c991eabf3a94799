"""What every chip model returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from piolux_host.trace import Trace


@dataclass(frozen=True)
class Window:
    """A datasheet limit, both ends allowed. None is an open end."""

    low: float | None
    high: float | None
    unit: str = "ns"


@dataclass(frozen=True)
class Timing:
    """The extremes of one parameter. `judged` is false where the capture is too coarse for the window."""

    name: str
    window: Window
    least: float
    most: float
    count: int
    judged: bool = True

    @property
    def margin(self) -> float:
        """Distance to the nearest limit; negative outside the window."""
        below = float("inf") if self.window.low is None else self.least - self.window.low
        above = float("inf") if self.window.high is None else self.window.high - self.most
        return min(below, above)


@dataclass(frozen=True)
class Violation:
    time_ns: float
    name: str
    measured: float
    window: Window


@dataclass(frozen=True, slots=True)
class Frame:
    """One whole frame, packet or refresh cycle.

    `values` has a row per pixel and a column per chip output pin, at the chip's own depth. `shown_ns`
    is when the LEDs take it, or None if they never do within the trace. `gain` holds the codes in force,
    per column, and `channel_ma` the current of a fully lit channel where the wire or datasheet fixes it.
    `trailer` spells the RZ bits after the last pixel. Where each chip gets its own gain, `gain` is the
    nearest chip's and `pixel_gains` has a row for each. `gain_only` marks a frame that carried no pixels
    but changed the current of those on show.
    """

    start_ns: float
    end_ns: float
    shown_ns: float | None
    values: NDArray[np.uint16]
    gain: tuple[int, ...] | None = None
    channel_ma: tuple[float, ...] | None = None
    trailer: str = ""
    pixel_gains: NDArray[np.uint16] | None = None
    gain_only: bool = False
    start_code: int = 0


@dataclass(frozen=True)
class Write:
    """Settings on the wire: a register word per SM16227, nearest first, or an SM17500P command's bytes."""

    time_ns: float
    words: tuple[int, ...]


@dataclass
class Report:
    """`channels` names the columns of each frame, such as "grb"; `output` is a transcoder's own wire.

    `violations` lists only the first few of each name; `violation_counts` counts them all. `unseen` names
    what an option expects but the trace does not show.
    """

    chip: str
    channels: str
    bits: int
    frames: list[Frame] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    output: Trace | None = None
    violation_counts: dict[str, int] = field(default_factory=dict)
    writes: list[Write] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)

    @property
    def violation_count(self) -> int:
        return sum(self.violation_counts.values())

    @property
    def shown(self) -> list[Frame]:
        return [frame for frame in self.frames if frame.shown_ns is not None]
