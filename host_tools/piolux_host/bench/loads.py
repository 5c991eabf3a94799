"""Frame rates on the real image, from edges and in board time, with where the cycles go."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from piolux.chips.spec import DMX, RZ, Spec
from piolux.effects import EFFECTS
from piolux_host import emulation
from piolux_host.config import installation
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board
from piolux_host.models.report import Report
from piolux_host.simulation import probe, session

_CYCLES_PER_US = 125
_FRAMES = 8
_PINS = [*range(23), 26]

# Runs at the REPL. With the heap locked, an allocation anywhere in the loop would raise.
_PROFILE = """
import gc, json, micropython, time
from piolux.hw import claims
def profile(controller, console):
    claims.watch(False)
    bank = controller.banks[0]
    spent = [0, 0, 0, 0]
    now = time.ticks_us
    micropython.heap_lock()
    for _ in range(4):
        while not bank.transport.free():
            bank.transport.pump()
        buffer = bank.transport.buffers[bank.transport.back]
        target = bank._staging or buffer
        a = now()
        controller.show.draw(bank, time.ticks_ms())
        b = now()
        bank.stages[0].shade(target, 32768, 0, True)
        c = now()
        for kernel, job in bank._passes:
            kernel(buffer, job, target) if bank._staging else kernel(buffer, job)
        d = now()
        controller.step()
        console.serve(controller, 0)
        spent[0] += b - a
        spent[1] += c - b
        spent[2] += d - c
        spent[3] += now() - d
    micropython.heap_unlock()
    return [time_us / 4 for time_us in spent]
gc.collect()
free = gc.mem_free()
print(json.dumps([profile(app.controller, app.console), free, app.controller.faults]))
"""
_COLLECT = b"import gc\ndef draw(row, fx):\n row.gradient(fx.phase, 0)\n if not row.x + row.y: gc.collect()"
_NEOPIXEL = """
import machine, neopixel
strip = neopixel.NeoPixel(machine.Pin(2), 500)
wheel = [(255 - i, i, 0) for i in range(0, 255, 3)]
wheel += [(b, r, g) for r, g, b in wheel] + [(g, b, r) for r, g, b in wheel]
def rainbow(strip, wheel):
    for frame in range(4):
        for i in range(500):
            strip[i] = wheel[(i * 255 // 500 - frame) % 255]
        strip.write()
rainbow(strip, wheel)
"""


@dataclass(frozen=True)
class Measured:
    """`cycles` are per frame: draw, colour, framing, and the whole pass. `problems` is empty if all held."""

    pixels: int
    rate: float
    wire_rate: float
    cycles: tuple[float, ...]
    free_bytes: int
    reply_ms: float
    problems: list[str]


def strips(count: int, pixels: int, chip: str) -> list[dict[str, Any]]:
    return [{"name": f"o{i}", "chip": chip, "pin": _PINS[i], "pixels": pixels} for i in range(count)]


def _installation(outputs: list[dict[str, Any]]) -> Installation:
    """Gamma 2.2, dithering, and a power limit low enough to act on every frame."""
    channels = sum(spec.channels // spec.scan for spec in installation.check({"output": outputs}).config.outputs)
    return installation.check({"dither": True, "max_ma": 3 * channels, "output": outputs})


def _watch(board: Board, site: Installation, ms: float) -> list[Report]:
    board.wires.clear()
    board.run(ms)
    return [probe.observe(board, spec) for spec in site.config.outputs]


def _rate(report: Report) -> float:
    """Of frames that differ from the one before."""
    frames = report.frames
    new = [after for before, after in zip(frames, frames[1:], strict=False) if (before.values != after.values).any()]
    return 1e9 * (len(new) - 1) / (new[-1].start_ns - new[0].start_ns) if len(new) > 1 else 0


def _wire_rate(spec: Spec, report: Report) -> float:
    """The most that the wire could carry, from the model's limits; 0 where a clock sets no such figure."""
    timings = {timing.name: timing for timing in report.timings}
    if spec.chip.kind == RZ:
        bits = spec.channels * spec.bits + len(report.frames[-1].trailer or "")
        return 1e9 / (bits * timings["period"].least + (timings["reset"].window.low or 0))
    if spec.chip.kind == DMX:
        return 1 / ((spec.slots + 1) * 11 / timings["bit rate"].most + 104e-6)  # With the least break and mark.
    return 1e9 / float(np.min(np.diff([frame.start_ns for frame in report.frames]))) if spec.width else 0


def _under_traffic(board: Board, site: Installation, frame_ms: float) -> tuple[float, list[str]]:
    """With one colour on all pixels, a torn frame shows."""
    session.type_commands(board, ["effect all cycle speed=2000"])
    board.run(3 * frame_ms)
    board.wires.clear()
    slowest = 0.0
    for command in ("status", "brightness 100", "effect all cycle speed=2000", "save", "help"):
        begun = board.now_ns
        session.type_commands(board, [command])
        slowest = max(slowest, (board.now_ns - begun) / 1e6)
    session.type_commands(board, ["effect o0 collect speed=2000"])
    board.run(3 * frame_ms + 80)
    problems = []
    for spec in site.config.outputs:
        report = probe.observe(board, spec)
        problems += [f"{spec.name}: {name}" for name in report.violation_counts]
        if not _rate(report) or any(np.ptp(probe.levels(spec, frame), axis=0).max() > 1 for frame in report.frames):
            problems.append(f"{spec.name}: a torn or frozen frame")
    return slowest, problems


def _profile(board: Board) -> tuple[tuple[float, ...], int, list[str]]:
    spent_us, free_bytes, faults = json.loads(board.execute(_PROFILE))
    return tuple(_CYCLES_PER_US * time_us for time_us in spent_us), free_bytes, faults


def rainbow(outputs: list[dict[str, Any]], traffic: bool = True) -> Measured:
    site = _installation(outputs)
    specs = site.config.outputs
    frame_ms = max(site.plan.banks[0].frame_us / 1000, 8 if specs[0].width else 3)
    with emulation.start(site, "micropython", {"/effects/collect.py": _COLLECT}) as board:
        board.wires.recording = False
        session.type_commands(board, ["effect all rainbow"])
        board.wires.recording = True
        board.run(3 * frame_ms)
        reports = _watch(board, site, (_FRAMES + 1) * frame_ms)
        problems = [name for report in reports for name in report.violation_counts]
        reply_ms, torn = _under_traffic(board, site, frame_ms) if traffic else (0, [])
        board.wires.recording = False
        session.type_commands(board, ["effect all rainbow"])
        cycles, free_bytes, faults = _profile(board)
    rate, wire_rate = min(map(_rate, reports)), _wire_rate(specs[0], reports[0])
    return Measured(
        sum(s.pixels for s in specs), rate, wire_rate, cycles, free_bytes, reply_ms, problems + torn + faults
    )


def effects() -> dict[str, float]:
    """Frames a second on 8 x 500 RGB pixels. Some effects stand still at times, so every frame counts."""
    site = _installation(strips(8, 500, "ws2812b"))
    rates = {}
    with emulation.start(site, "micropython") as board:
        for name in EFFECTS:
            session.type_commands(board, [f"effect all {name}"])
            board.run(30)
            report = _watch(board, site, 110)[0]
            frames = [] if report.violation_count else report.frames
            rates[name] = 1e9 * (len(frames) - 1) / (frames[-1].start_ns - frames[0].start_ns) if frames[1:] else 0
    return rates


def neopixel() -> float:
    """Pixels a second that stock `neopixel` draws and sends of a rainbow from a table, with no colour stage."""
    with emulation.create("micropython", {}) as board:
        board.execute(_NEOPIXEL)
        rising = board.wires.trace(2).rising_ns
    starts = rising[:: 500 * 24]
    return float(500e9 / np.diff(starts).mean())
