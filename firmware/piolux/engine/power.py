"""The power limit. It judges the values that go on the wire, and makes a frame again rather than exceed it."""

from micropython import const

from piolux.engine.colour import FULL
from piolux.kernels.colour import shade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from piolux.engine.output import Output, Step

_SMALL = const((1 << 30) - 1)  # Larger integers live on the heap.
# Fractions, as shifts.
_FIRST_MARGIN = const(6)  # A frame aims 1/64 under the limit. The margin doubles each time that it still exceeds it.
_NOTICEABLE = const(5)  # A frame is not made again to gain less than 1/32.


def scaled(value: int, numerator: int, denominator: int) -> int:
    """Close to value x numerator / denominator, with no large integer on the way."""
    while numerator > _SMALL // (value | 1):
        if value > numerator:
            value >>= 1
        else:
            numerator >>= 1
        denominator = (denominator + 1) >> 1
    return value * numerator // denominator


class Supply:
    """A limit shared by stages that send at different moments."""

    def __init__(self, max_ma: int) -> None:
        self.max_ma = max_ma
        self.stages: list[Stage] = []


class Stage:
    """Outputs that are dimmed together, under their own limit, a supply's, both or neither.

    Until a frame is replaced on the LEDs it may still draw its current, so a stage claims the most of its
    last three: one waiting, one on the wire and one lit.
    """

    steps: "list[Step]"
    peak_meters: "list[tuple[Callable[..., int], array]]"  # They measure the outputs whose colours are in series.

    def __init__(self, outputs: "list[Output]", supply: "Supply | None") -> None:
        self.outputs = outputs
        self.failed: object = None  # The subject of the step that raised.
        max_ma = outputs[0].spec.max_ma
        self._max_ma = max_ma or _SMALL
        self._supply = supply
        self.limited = bool(max_ma or supply)
        self.level = self._next = FULL
        self.load = self._before = self.claim = self.demand = 0
        self.starved = False  # Held below its share by frames that other stages have yet to replace.
        if supply:
            supply.stages.append(self)

    def list_steps(self) -> None:
        """Take up a change of the sections. One flat list saves bytecode, which is what limits 24 outputs."""
        self.steps = [section.step for output in self.outputs for section in output.sections]

    def _render(self, target: "array", level: int, threshold: int) -> int:
        """Paint and shade every section, and return the current in mA."""
        load = 0
        try:
            for paint, subject, detail, runs in self.steps:
                paint(subject, detail)
                load += shade(runs, target, level, threshold)
        except BaseException:
            self.failed = subject
            raise
        for kernel, values in self.peak_meters:
            load += kernel(target, values)
        return load

    def shade(self, target: "array", ceiling: int, threshold: int, rise: bool) -> None:
        """Shade at the highest level up to `ceiling` that fits; without `rise`, at none above the last."""
        if not self.limited:
            self.level = ceiling
            self.load = self._render(target, ceiling, threshold)
            return
        level = min(self._next if rise else self.level, ceiling)
        highest, margin = -1, _FIRST_MARGIN
        while True:
            load = self._render(target, level, threshold)
            if level > highest:  # Rounding blurs the estimate less at a higher level.
                highest = level
                demand = scaled(load, ceiling, level) if level < ceiling and load else load
                allowed = self._allowed(demand)
                best = ceiling if demand <= allowed else scaled(ceiling, allowed - (allowed >> _FIRST_MARGIN), demand)
            if load > allowed:
                level = scaled(level, allowed, load)
                level = max(0, level - (level >> margin) - 1)
                margin = max(1, margin - 1)
            elif rise and best > level + (level >> _NOTICEABLE):
                level = best
            else:
                break
            rise = False
        self.level, self._next = level, best
        self.claim = max(load, self.load, self._before)
        self._before, self.load = self.load, load

    def _allowed(self, demand: int) -> int:
        self.demand = demand = min(demand, self._max_ma)
        supply = self._supply
        if not supply:
            return self._max_ma
        wanted, free = 0, supply.max_ma + self.claim
        for stage in supply.stages:
            wanted += stage.demand
            free -= stage.claim
        share = supply.max_ma - wanted + demand
        if wanted > supply.max_ma:
            share = scaled(demand, supply.max_ma, wanted)
        self.starved = free < min(share, demand) - (share >> _NOTICEABLE)
        return min(self._max_ma, share, free)
