"""A moving rainbow on the largest installations: frame rate, CPU load, heap, replies, and the time to start."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from piolux_host import emulation
from piolux_host.bench import Row
from piolux_host.bench.meter import Meter, frame_rate, new_frames, strips, wire_rate

Target = Callable[[float, float], tuple[str, str, bool]]  # From the rate and the wire's: target, measured, met.

_CPU_HZ = 125e6
_FREE_KB, _REPLY_MS, _START_S = 16, 100, 1.2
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


def _share(percent: float) -> Target:
    def judge(rate: float, wire: float) -> tuple[str, str, bool]:
        share = 100 * rate / wire
        return f">= {percent:g} %", f"{rate:.1f} frames/s, {share:.1f} % of {wire:.1f}", share >= percent

    return judge


def _frames(least: float) -> Target:
    return lambda rate, wire: (f">= {least:g} frames/s", f"{rate:.1f} frames/s", rate >= least)


def _refresh(least: float) -> Target:
    return lambda rate, wire: (f"refresh >= {least:g} Hz", f"{wire:.0f} Hz, {rate:.0f} new frames/s", wire >= least)


def _rainbow(meter: Meter) -> tuple[float, float]:
    """New frames a second on the slowest output, and the wire's rate."""
    meter.type("effect all rainbow")
    reports = meter.watch()
    return min(frame_rate(new_frames(report)) for report in reports), wire_rate(meter.specs[0], reports[0])


def _load(title: str, outputs: list[dict[str, Any]], judge: Target) -> list[Row]:
    with Meter(outputs) as meter:
        rate, wire = _rainbow(meter)
        cycles = meter.cycles_per_frame(rate)
        allocated = meter.allocated_bytes()
        reply_ms, command = meter.slowest_reply()
        free_kb = meter.free_bytes() / 1024
        problems = meter.problems()
    target, measured, met = judge(rate, wire)
    load = f"{cycles / 1000:,.0f} k cycles a frame, {min(1, cycles * rate / _CPU_HZ):.0%} of the CPU"
    return [
        (title, target, "; ".join([measured, load, *problems]), met and not problems),
        (
            f"{title}: heap",
            f">= {_FREE_KB} KB free, steady",
            f"{free_kb:.1f} KB free, {allocated} bytes allocated",
            free_kb >= _FREE_KB and not allocated,
        ),
        (f"{title}: slowest reply", f"<= {_REPLY_MS} ms", f"`{command}`, {reply_ms:.0f} ms", reply_ms <= _REPLY_MS),
    ]


def _start() -> list[Row]:
    with Meter(strips(24, 300)) as meter:
        seconds = meter.start_ms / 1000
    return [("Power-on to the console, 24 x 300", f"<= {_START_S} s", f"{seconds:.2f} s", seconds <= _START_S)]


def _flat_cost() -> list[Row]:
    points = []
    for length in (50, 200, 500):
        with Meter(strips(16, length)) as meter:
            points.append((meter.pixels, meter.cycles_per_frame(_rainbow(meter)[0])))
    slopes = [(more - cycles) / (larger - pixels) for (pixels, cycles), (larger, more) in pairwise(points)]
    fixed = points[0][1] - slopes[0] * points[0][0]
    what = "Cycles per added pixel, " + " to ".join(f"{pixels:,}" for pixels, _ in points)
    measured = f"{slopes[0]:.0f} and {slopes[1]:.0f}, beside {fixed / 1000:.0f} k a frame"
    return [(what, "flat within 5 %", measured, max(slopes) <= 1.05 * min(slopes))]


def _against_neopixel() -> list[Row]:
    """Stock `neopixel` draws its rainbow from a table, and has no colour stage."""
    with emulation.create("micropython", {}) as board:
        board.execute(_NEOPIXEL)
        frame_starts_ns = board.wires.trace(2).rising_ns[:: 500 * 24]
    stock = float(500e9 / np.diff(frame_starts_ns).mean())
    with Meter(strips(16, 500)) as meter:
        ours = _rainbow(meter)[0] * meter.pixels
    measured = f"{ours:,.0f} against {stock:,.0f}: {ours / stock:.0f} x"
    return [("Pixels a second, against `neopixel`", ">= 50 x", measured, ours >= 50 * stock)]


def _one(chip: str, **keys: Any) -> list[dict[str, Any]]:
    return [{"name": "o0", "chip": chip, "pin": 0, **keys}]


_CLOCKED = _one("sm16726", clock=1, pixels=1024, clock_hz=25_000_000)
_DMX = _one("sm17500p", baud=750_000, pixels=1024, order="rgbw")
_PANEL = _one("sm16227", clock=11, latch=12, oe=13, width=64, height=32)

ROWS: dict[str, Callable[[], list[Row]]] = {
    "24x300": partial(_load, "24 x 300 ws2812b", strips(24, 300), _share(97)),
    "16x500": partial(_load, "16 x 500 ws2812b", strips(16, 500), _share(99)),
    "sm16714pht": partial(_load, "8 x 500 SM16714PHT", strips(8, 500, "sm16714pht"), _share(98)),
    "sm16705pd": partial(_load, "8 x 200 SM16705PD", strips(8, 200, "sm16705pd"), _share(98)),
    "sm16726": partial(_load, "1024 SM16726 at 25 MHz", _CLOCKED, _frames(300)),
    "dmx": partial(_load, "4096 slots at 750 kbit/s", _DMX, _share(98)),
    "panel": partial(_load, "64 x 32 RGB panel, 8 bits", _PANEL, _refresh(400)),
    "start": _start,
    "flat": _flat_cost,
    "neopixel": _against_neopixel,
}
