"""UCS1903: a return-to-zero chip that runs at either 400 or 800 kbit/s."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from piolux_host.errors import UserError
from piolux_host.models import rz
from piolux_host.models.report import Report
from piolux_host.models.rz_chips import UCS1903_BY_BAUD
from piolux_host.trace import Trace


def decode(name: str, wires: Mapping[str, Trace], *, baud: float | None = None, **options: Any) -> Report:
    """Without `baud`, the speed is the one at which the signal is legal, or else the nearer to its bit period."""
    if baud is not None and baud not in UCS1903_BY_BAUD:
        raise UserError(f"{name} runs at a baud of 400000 or 800000, not {baud:.0f}")
    trace = wires["data"]
    speeds = [speed for speed in UCS1903_BY_BAUD if baud in (None, speed)]
    if len(trace.rising_ns) > 1:
        period_ns = np.median(np.diff(trace.rising_ns))
        speeds.sort(key=lambda speed: abs(1e9 / speed - period_ns))
    reports = {speed: rz.receive(name, UCS1903_BY_BAUD[speed], trace, **options) for speed in speeds}
    chosen = next((speed for speed in speeds if not reports[speed].violations), speeds[0])
    if baud is None:
        reports[chosen].notes.append(f"judged at {chosen // 1000} kbit/s; the chips must run at that speed")
    return reports[chosen]
