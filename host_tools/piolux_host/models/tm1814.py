"""TM1814: return-to-zero on a line that idles high, with two words before the pixels that set the currents."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from piolux_host.errors import UserError
from piolux_host.models import rz
from piolux_host.models.arrays import spans
from piolux_host.models.judge import Judge
from piolux_host.models.report import Frame, Report, Window
from piolux_host.models.rz_chips import TM1814
from piolux_host.trace import Trace

_HEADER_WORDS = 2
_CODES = Window(0, 63, "code")
_LEAST_MA, _MA_PER_CODE = 6.5, 0.5
# After a longer rest the chip plays its built-in demo.
_IDLE = Window(None, 450e6)


def decode(
    name: str,
    wires: Mapping[str, Trace],
    *,
    pixels: int | None = None,
    trailer_bits: int | None = None,
    gain: Sequence[int] | None = None,
    awake: bool = False,
) -> Report:
    if gain is not None and len(gain) != len(TM1814.channels):
        raise UserError(f"{name} takes one gain code for each of {TM1814.channels}")
    trace = wires["data"]
    # A header word is as long as a pixel, so the two are read as pixels and then taken off.
    words = None if pixels is None else _HEADER_WORDS + pixels
    inverse = replace(trace, initial=1 - trace.initial)
    report = rz.receive(name, TM1814, inverse, pixels=words, trailer_bits=trailer_bits, awake=awake)
    judge = Judge(report, [trace])
    report.frames = _take_headers(judge, report.frames, gain)
    _judge_idle(judge, trace)
    return report


def _take_headers(judge: Judge, frames: list[Frame], gain: Sequence[int] | None) -> list[Frame]:
    """The frames that hold a pixel, each with its header turned into codes and currents."""
    lengths = np.array([len(frame.values) for frame in frames])
    starts = np.array([frame.start_ns for frame in frames])
    too_short = judge.limit("frame length", Window(_HEADER_WORDS + 1, None, "words"), lengths, starts)
    frames = [frame for frame, short in zip(frames, too_short, strict=True) if not short]
    if not frames:
        return []

    starts = starts[~too_short]
    headers = np.array([frame.values[:_HEADER_WORDS] for frame in frames])
    faulty = np.zeros(len(frames), bool)
    for column, letter in enumerate(TM1814.channels.upper()):
        codes, complements = headers[:, :, column].T
        faulty |= judge.limit(f"current {letter}", _CODES, codes, starts)
        faulty |= judge.expect(f"complement {letter}", codes ^ 0xFF, complements, starts, "code")
        if gain is not None:
            judge.expect(f"gain {letter}", gain[column], codes, starts, "code")
    if faulty.any():
        judge.note("a frame with faulty current words is not shown")
    return [_without_header(frame, is_faulty) for frame, is_faulty in zip(frames, faulty, strict=True)]


def _without_header(frame: Frame, is_faulty: bool) -> Frame:
    pixels = frame.values[_HEADER_WORDS:]
    if is_faulty:
        return replace(frame, values=pixels, shown_ns=None)
    codes = tuple(frame.values[0].tolist())
    currents = tuple(_LEAST_MA + _MA_PER_CODE * code for code in codes)
    return replace(frame, values=pixels, gain=codes, channel_ma=currents)


def _judge_idle(judge: Judge, trace: Trace) -> None:
    """The wait for the first pulse is not judged, since the controller may still be starting."""
    if len(trace.falling_ns):
        starts, ends = spans(trace.window(trace.falling_ns[0], trace.end_ns), 1)
        judge.limit("idle", _IDLE, ends - starts, starts, judge.slack_ns)
