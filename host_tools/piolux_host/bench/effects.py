"""The frame rate of every built-in effect."""

import random
from collections.abc import Callable
from functools import partial
from typing import Any

from piolux.effects import EFFECTS
from piolux_host.bench import Row
from piolux_host.bench.meter import Meter, frame_rate, strips

_SIDE = 32
_SHUFFLED = {  # In no order at all, which is the dearest map to draw.
    "name": "wall",
    "parts": ["o0", "o1", "o2", "o3"],
    "width": _SIDE,
    "map": random.Random(0).sample(range(_SIDE**2), _SIDE**2),
}


def _slowest(title: str, least: float, outputs: list[dict[str, Any]], target: str = "all", **tables: Any) -> list[Row]:
    """Some effects stand still at times, so every frame counts, new or not."""
    rates = {}
    with Meter(outputs, **tables) as meter:
        for name in EFFECTS:
            meter.type(f"effect {target} {name}")
            rates[name] = frame_rate(meter.watch(1, stretch=2)[0].frames)
        problems = meter.problems()
    ranked = sorted(rates, key=lambda name: rates[name])
    shown = [name for name in ranked if rates[name] < least] or ranked[:1]
    measured = "; ".join([", ".join(f"`{name}` {rates[name]:.1f}" for name in shown) + " frames/s", *problems])
    met = rates[ranked[0]] >= least and not problems
    return [(f"Slowest of {len(rates)} effects on {title}", f">= {least} frames/s", measured, met)]


ROWS: dict[str, Callable[[], list[Row]]] = {
    "effects-8x500": partial(_slowest, "8 x 500 RGB", 60, strips(8, 500)),
    "effects-16x500": partial(_slowest, "16 x 500 RGB", 35, strips(16, 500)),
    "effects-map": partial(_slowest, "a mapped 32 x 32 matrix", 30, strips(4, 256), "wall", segment=[_SHUFFLED]),
}
