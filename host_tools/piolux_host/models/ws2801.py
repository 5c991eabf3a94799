"""The WS2801: plain RGB bytes, shown when the clock rests low."""

from collections.abc import Mapping

import numpy as np

from piolux_host.models.arrays import pulses, split, strides, words_at
from piolux_host.models.bursts import find_bursts
from piolux_host.models.judge import Judge
from piolux_host.models.report import Frame, Report
from piolux_host.models.sampling import judge_clock
from piolux_host.trace import Trace

_FASTEST_HZ = 25e6
_LATCH_NS = 500_000
_PIXEL_BITS = 24


def decode(name: str, wires: Mapping[str, Trace], *, pixels: int | None = None) -> Report:
    data, clock = wires["data"], wires["clock"]
    judge = Judge(Report(name, "rgb", 8), [data, clock])
    judge_clock(judge, clock, _FASTEST_HZ, [data])
    bursts = find_bursts(judge, clock, "latch", _LATCH_NS / 2, _LATCH_NS)
    wanted = pixels or np.maximum((bursts.counts + _PIXEL_BITS // 2) // _PIXEL_BITS, 1)
    judge.expect("bit count", wanted * _PIXEL_BITS, bursts.counts, bursts.start_ns, "bits")
    counts = np.minimum(bursts.counts // _PIXEL_BITS, wanted)
    kept = np.flatnonzero(counts)
    bits = data.levels_at(pulses(clock, 1)[0])
    words = words_at(bits, strides(bursts.firsts[kept], counts[kept] * 3, 8), 8)
    for index, values in zip(kept.tolist(), split(words.reshape(-1, 3), counts[kept]), strict=True):
        judge.report.frames.append(Frame(*bursts.times(index), values))
    return judge.report
