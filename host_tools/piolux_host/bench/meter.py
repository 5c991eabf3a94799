"""An installation on the real image, measured from its edges and its console alone."""

import re
from typing import Any, Self

import numpy as np

from piolux.chips.spec import DMX, RZ, Spec
from piolux_host import emulation
from piolux_host.config import installation
from piolux_host.emulation.chip import CYCLE_NS
from piolux_host.models.report import Frame, Report
from piolux_host.simulation import probe

_PINS = [*range(23), 26]
_FRAMES = 8
_LEAST_BREAK_AND_MARK_S, _BITS_PER_SLOT = 104e-6, 11
_CPU_BOUND = 0.75  # Below this share of the wire's rate, the CPU never waits for the wire.
_STEADY_MS = 1200  # Longer than a second, for what the firmware does only once a second.

# Two effects, added as a user would add them. They draw a moving gradient and print a figure in each frame.
_REPORTER = """
import gc
def draw(row, fx):
    row.gradient(fx.phase, 0)
    if not row.x + row.y:
        {}
"""
_EFFECTS = {
    "/effects/collect.py": _REPORTER.format("gc.collect(); print('free', gc.mem_free())").encode(),
    "/effects/weigh.py": _REPORTER.format("print('taken', gc.mem_alloc())").encode(),
}


def strips(count: int, pixels: int, chip: str = "ws2812b") -> list[dict[str, Any]]:
    return [{"name": f"o{i}", "chip": chip, "pin": _PINS[i], "pixels": pixels} for i in range(count)]


def frame_rate(frames: list[Frame]) -> float:
    return 1e9 * (len(frames) - 1) / (frames[-1].start_ns - frames[0].start_ns) if len(frames) > 1 else 0


def new_frames(report: Report) -> list[Frame]:
    """The frames that differ from the one before."""
    pairs = zip(report.frames, report.frames[1:], strict=False)
    return [after for before, after in pairs if (before.values != after.values).any()]


def wire_rate(spec: Spec, report: Report) -> float:
    """The most that the wire could carry, from the model's limits; 0 where a clock sets no such figure."""
    timings = {timing.name: timing for timing in report.timings}
    if spec.chip.kind == RZ:
        bits = spec.channels * spec.bits + len(report.frames[-1].trailer or "")
        return 1e9 / (bits * timings["period"].least + (timings["reset"].window.low or 0))
    if spec.chip.kind == DMX:
        return 1 / ((spec.slots + 1) * _BITS_PER_SLOT / timings["bit rate"].most + _LEAST_BREAK_AND_MARK_S)
    return 1e9 / float(np.min(np.diff([frame.start_ns for frame in report.frames]))) if spec.width else 0


class Meter:
    """Boots `outputs` with gamma 2.2, dithering, and a power limit low enough to act on every frame.

    `tables` are further keys of the config, and `files` go on the board.
    """

    def __init__(self, outputs: list[dict[str, Any]], files: dict[str, bytes] | None = None, **tables: Any) -> None:
        specs = installation.check({"output": outputs}).config.outputs
        limit_ma = 3 * sum(spec.channels // spec.scan for spec in specs)
        site = installation.check({"dither": True, "max_ma": limit_ma, "output": outputs, **tables})
        self.specs: list[Spec] = site.config.outputs
        self.pixels = sum(spec.pixels for spec in specs)
        self.frame_ms = max(site.plan.banks[0].frame_us / 1000, 10 if specs[0].width else 3)
        self.board = emulation.start(site, "micropython", _EFFECTS | (files or {}))
        self.start_ms = self.board.now_ns / 1e6
        self._violations: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.board.close()

    def type(self, command: str) -> float:
        """Run a console command, and return the ms until its reply."""
        begun_ns = self.board.now_ns
        reply = self.board.command(command)
        if last_line := re.search(r"(?m)^error: .*\Z", reply):
            raise RuntimeError(f"{command}: {last_line[0]}")
        return (self.board.now_ns - begun_ns) / 1e6

    def reports(self, outputs: int | None = None) -> list[Report]:
        """The models' reports on what has been recorded of the first `outputs`."""
        reports = [probe.observe(self.board, spec) for spec in self.specs[:outputs]]
        self._violations.update(name for report in reports for name in report.violation_counts)
        return reports

    def watch(self, outputs: int | None = None, stretch: int = 1) -> list[Report]:
        """Let the last change arrive, and report on the next frames. `stretch` allows for slow frames."""
        self.board.run(3 * self.frame_ms * stretch)
        self.board.wires.clear()
        self.board.run((_FRAMES + 1) * self.frame_ms * stretch)
        return self.reports(outputs)

    def problems(self) -> list[str]:
        """Timing violations so far, the board's faults, and what would be a hard fault on silicon."""
        found = sorted(self._violations) + re.findall(r"(?m)^fault: .*", self.board.command("status"))
        return found + ["an unaligned access"] * bool(self.board.chip.silicon.unaligned)

    def cycles_per_frame(self, rate: float) -> float:
        """What a frame of the running show costs the CPU, given its `rate` at full speed.

        Waiting for the wire looks like work from outside, so the CPU is slowed until it holds up the frames.
        """
        chip, violations, slowdown = self.board.chip, set(self._violations), 1
        while True:
            slowdown *= 2
            chip.cycle_ns = CYCLE_NS * slowdown
            begun_ns, awake_ns = self.board.now_ns, chip.awake_ns
            slow_rate = frame_rate(new_frames(self.watch(1, slowdown)[0]))
            if slow_rate < _CPU_BOUND * rate:
                break
        awake = (chip.awake_ns - awake_ns) / (self.board.now_ns - begun_ns)
        chip.cycle_ns, self._violations = CYCLE_NS, violations
        return 1e9 * awake / slow_rate / (CYCLE_NS * slowdown)

    def slowest_reply(self) -> tuple[float, str]:
        """The ms and the command. Meanwhile all pixels have one colour, in which a torn frame shows."""
        self.type("effect all cycle speed=2000")
        self.board.run(3 * self.frame_ms)
        self.board.wires.clear()
        commands = ("status", "brightness 100", "effect all cycle speed=2000", "save", "help")
        slowest = max((self.type(command), command.split()[0]) for command in commands)
        self.type("effect o0 collect speed=2000")
        self.board.run(3 * self.frame_ms + 80)
        for spec, report in zip(self.specs, self.reports(), strict=True):
            spreads = [np.ptp(probe.levels(spec, frame), axis=0).max() for frame in report.frames]
            if len(new_frames(report)) < 2 or max(spreads) > 1:
                self._violations.add("a torn or frozen frame")
        return slowest

    def free_bytes(self) -> int:
        return min(self._printed("collect", "free", 5 * self.frame_ms + 50))

    def allocated_bytes(self, effect: str = "weigh") -> int:
        """How far the heap's use moves in a steady show."""
        taken = self._printed(effect, "taken", _STEADY_MS)
        return max(taken) - min(taken)

    def _printed(self, effect: str, word: str, ms: float) -> list[int]:
        """The figures that an effect on the first output prints, once it has settled."""
        self.board.wires.recording = False
        self.type(f"effect o0 {effect}")
        self.board.run(3 * self.frame_ms + 30)
        self.board.received.clear()
        self.board.run(ms)
        figures = [int(figure) for figure in re.findall(rb"%b (\d+)\r" % word.encode(), self.board.received)]
        self.type("effect o0 rainbow")
        self.board.wires.recording = True
        self.board.wires.clear()
        if len(figures) < 2:
            raise RuntimeError(f"the effect `{effect}` did not run: {self.problems()}")
        return figures
