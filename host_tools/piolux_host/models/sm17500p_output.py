"""The waveform on an SM17500P's output pin, DAO."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from piolux_host.models.arrays import Times
from piolux_host.models.fixture import Settings
from piolux_host.trace import Trace

_RZ_PERIOD_NS, _RZ_HIGH_NS = 1200, np.array([300.0, 900.0])
# Assumed: the datasheet gives only lower limits for the reset, break and mark, and no time for the repeat.
_RESET_NS = 400_000
_BREAK_NS, _MARK_NS = 176_000, 12_000
_DMX_REPEAT_NS = 500e6


@dataclass(frozen=True)
class Update:
    time_ns: float
    settings: Settings
    data: NDArray[np.uint8]


def render(updates: Sequence[Update], start_ns: float, end_ns: float) -> Trace:
    """Send each update when it is due. One that must wait for the pin gives way to a newer one."""
    initial = level = int(updates[0].settings.protocol == "dmx")
    pieces, free_ns, sent_ns, rest_ns = [], start_ns + _RESET_NS, start_ns, 0.0
    for update, next_ns in zip(updates, [*(u.time_ns for u in updates[1:]), np.inf], strict=True):
        at_ns = max(update.time_ns, free_ns)
        if next_ns <= at_ns:
            continue
        is_dmx = update.settings.protocol == "dmx"
        if is_dmx != level:
            pieces.append(np.array([at_ns]))
            level, at_ns = int(is_dmx), at_ns + _RESET_NS
        edges, length_ns = (_dmx if is_dmx else _rz)(update.settings, update.data)
        # DMX allows no pause of a second, so a packet that stands is repeated.
        repeats = np.arange(at_ns, min(next_ns, end_ns) - length_ns, _DMX_REPEAT_NS)[1:] if is_dmx else ()
        for time_ns in (at_ns, *repeats):
            pieces.append(edges + time_ns)
            rest_ns, sent_ns, free_ns = time_ns - sent_ns, time_ns, time_ns + length_ns
    # The trace runs on until the last frame is plainly whole.
    return Trace(initial, np.concatenate(pieces), max(end_ns, free_ns + level * rest_ns), start_ns)


def _rz(settings: Settings, data: NDArray[np.uint8]) -> tuple[Times, float]:
    bits = np.unpackbits(np.frombuffer(data.tobytes() + settings.gain_word(), np.uint8))
    rises = np.arange(len(bits), dtype=np.float64) * _RZ_PERIOD_NS
    return np.column_stack((rises, rises + _RZ_HIGH_NS[bits])).ravel(), len(bits) * _RZ_PERIOD_NS + _RESET_NS


def _dmx(settings: Settings, data: NDArray[np.uint8]) -> tuple[Times, float]:
    """Start code 0 and the data, each slot with three stop bits."""
    slots = np.ones((1 + len(data), 12), np.int8)
    slots[:, 0] = 0
    slots[:, 1:9] = np.unpackbits(np.insert(data, 0, 0)[:, None], axis=1, bitorder="little")
    bit_ns, first_ns = 1e9 / settings.out_baud, _BREAK_NS + _MARK_NS
    edges = first_ns + np.flatnonzero(np.diff(slots.ravel(), prepend=1)) * bit_ns
    return np.concatenate(([0, _BREAK_NS], edges)), first_ns + slots.size * bit_ns
