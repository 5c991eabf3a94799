"""What a schedule costs a running show: heap while it waits, and the longest pause while it works."""

from typing import Any

import numpy as np

from piolux_host.bench import Row
from piolux_host.bench.meter import Meter, strips
from piolux_host.config import installation

_PAUSE_MS = 100
_CLOCK = {"timezone": "Europe/Berlin", "latitude": 52.52, "longitude": 13.4}
_FACADE = [{"at": "sunset", "commands": ["brightness 90"]}, {"at": "midnight", "commands": ["brightness 80"]}]
_LONGEST = [
    {"at": f"{event}+{number}min", "from": "Dec 1", "until": "Jan 6", "commands": ["brightness 90"]}
    for number, event in enumerate(("sunset", "dawn", "dusk", "sunrise") * 8)
]


def _longest_pause_ms(meter: Meter) -> float:
    """Between two frames, while the entry at sunset runs and the next is found."""
    meter.type("effect all rainbow")
    meter.type("time 2027-12-24 15:54:58")
    meter.board.run(1800)
    meter.board.wires.clear()
    meter.board.run(3000)
    if "next is entry 1 " in meter.board.command("time"):
        raise RuntimeError("the entry did not run")
    return float(np.diff([frame.start_ns for frame in meter.reports(1)[0].frames]).max() / 1e6)


def _schedule() -> list[Row]:
    outputs = strips(8, 300)
    with Meter(outputs) as meter:
        meter.type("time")
        without = meter.free_bytes()
    rows: list[Row] = []
    entries: list[Any]
    for entries in (_FACADE, _LONGEST):
        with Meter(outputs, clock=_CLOCK, schedule=entries) as meter:
            pause_ms = _longest_pause_ms(meter)
            taken_kb, allocated = (without - meter.free_bytes()) / 1024, meter.allocated_bytes()
        budget = installation.check({"output": outputs, "clock": _CLOCK, "schedule": entries}).plan.budget
        title, most_kb = f"A schedule of {len(entries)} entries", dict(budget.parts)["the schedule"] / 1024
        heap = f"{taken_kb:.1f} KB, {allocated} bytes allocated"
        rows += [
            (f"{title}: heap", f"<= {most_kb:.1f} KB as budgeted, steady", heap, taken_kb <= most_kb and not allocated),
            (f"{title}: longest pause", f"<= {_PAUSE_MS} ms", f"{pause_ms:.0f} ms", pause_ms <= _PAUSE_MS),
        ]
    return rows


ROWS = {"schedule": _schedule}
