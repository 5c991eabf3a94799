"""From latched bit planes and their time under /OE to whole refresh cycles."""

from dataclasses import dataclass

import numpy as np

from piolux_host.models.arrays import Ints, Mask, Times
from piolux_host.models.judge import Judge
from piolux_host.models.report import Window

_WEIGHT_ERROR = Window(-0.25, 0.25, "steps")


@dataclass(frozen=True)
class Planes:
    """One entry for each latch that was lit.

    `loaded` is false where its clocks did not fill the chain, or where the trace may end before all of its light.
    """

    start_ns: Times
    end_ns: Times
    lit_ns: Times
    rows: Ints
    loaded: Mask


@dataclass(frozen=True)
class Cycles:
    """`planes` and `weights` are indexed by cycle, row and bit; a weight is in grey steps."""

    start_ns: Times
    end_ns: Times
    planes: Ints
    weights: Times


def find_cycles(judge: Judge, planes: Planes, scan: int, bits: int, power_up: bool) -> Cycles:
    size = scan * bits
    firsts = _cycle_starts(judge, planes, size, bits, power_up)
    starts = planes.start_ns[firsts]
    adjacent = np.diff(firsts) == size
    rates = 1e9 / np.diff(starts)[adjacent]
    judge.measure("refresh rate", Window(0, None, "Hz"), rates, starts[:-1][adjacent], 0)

    members = firsts[:, None] + np.arange(size)
    order = np.lexsort((planes.lit_ns[members], planes.rows[members]))
    members = np.take_along_axis(members, order, axis=1).reshape(-1, scan, bits)
    misplaced = (planes.rows[members] != np.arange(scan)[:, None]).sum(axis=(1, 2))
    complete = ~judge.expect("planes on a wrong row", 0, misplaced, starts, "planes")
    kept = complete & planes.loaded[members].all(axis=(1, 2))
    members, firsts = members[kept], firsts[kept]

    lit = planes.lit_ns[members]
    binary = 2.0 ** np.arange(bits)
    step = lit.sum(axis=(1, 2), keepdims=True) / (scan * binary.sum())
    errors = lit / step - binary
    slack = np.broadcast_to(judge.slack_ns * (1 + bits * binary / binary.sum()) / step, lit.shape)
    judge.measure("plane weight error", _WEIGHT_ERROR, errors.ravel(), planes.start_ns[members].ravel(), slack.ravel())
    # An error that sampling explains must not reach the values.
    weights = binary + np.where(np.abs(errors) <= slack, 0, errors)
    return Cycles(planes.start_ns[firsts], planes.end_ns[firsts + size - 1], members, weights)


def _cycle_starts(judge: Judge, planes: Planes, size: int, bits: int, power_up: bool) -> Ints:
    """Every `size`-th plane, finding the phase anew after each stop of the refresh."""
    count = len(planes.start_ns)
    dark = np.diff(planes.start_ns) - planes.lit_ns[:-1]
    stop_ns = 4 * size * (np.median(dark) + planes.lit_ns.mean()) if count > 1 else 0
    bounds = np.concatenate(([0], np.flatnonzero(dark > stop_ns) + 1, [count]))
    lengths = np.diff(bounds)
    between = np.arange(int(not power_up), len(lengths) - 1)
    enough = Window(size, None, "planes")
    judge.limit("planes per cycle", enough, lengths[between], planes.start_ns[bounds[between]])

    found, opening = [np.zeros(0, int)], None
    for run in np.flatnonzero(lengths >= size).tolist():
        first, end = bounds[run : run + 2]
        rows, ranks = _places(planes, first, size, bits)
        if opening is None:
            at = 0 if power_up or run else _guess_start(rows, ranks, bits)
            opening = rows[at], ranks[at]
        offset = int(np.argmax((rows == opening[0]) & (ranks == opening[1])))
        found.append(np.arange(first + offset, end - size + 1, size))
    firsts = np.concatenate(found)
    if len(firsts) and firsts[0] > 0:
        judge.note_cut("starts")
    if count and (not len(firsts) or firsts[-1] + size < count):
        judge.note_cut("ends")
    return firsts


def _places(planes: Planes, first: int, size: int, bits: int) -> tuple[Ints, Ints]:
    """The row and the bit number of each of one cycle's worth of planes."""
    rows = planes.rows[first : first + size].astype(int)
    return rows, np.argsort(np.lexsort((planes.lit_ns[first : first + size], rows))) % bits


def _guess_start(rows: Ints, ranks: Ints, bits: int) -> int:
    """In a running display, a cycle is taken to begin where rows and weights both wrap around."""
    row_step, rank_step = np.abs(rows - np.roll(rows, 1)), np.abs(ranks - np.roll(ranks, 1))
    return int(np.argmax(row_step * bits + rank_step))
