"""Clocked chips whose frame is a header of zeros, a word per chip that starts with ones, and a tail."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from piolux_host.errors import UserError
from piolux_host.models import sm16726
from piolux_host.models.arrays import Ints, Times, split, strides, words_at
from piolux_host.models.judge import Judge
from piolux_host.models.report import Frame, Report, Window
from piolux_host.models.sampling import judge_clock
from piolux_host.trace import Trace

_FASTEST_HZ = 30e6
_IDLE_PERIODS = 100


@dataclass(frozen=True)
class Format:
    """A word is `start_bits` ones, `extra_bits` of brightness or kind, and three bytes."""

    channels: str
    header: int
    start_bits: int
    extra_bits: int
    tail: Callable[[Ints], Ints]
    channel_ma: tuple[float, ...] | None = None

    @property
    def word_bits(self) -> int:
        return self.start_bits + self.extra_bits + 24


_SM16716 = Format("rgb", 50, 1, 0, lambda chips: chips)
_APA102 = Format("bgr", 32, 3, 5, lambda chips: 32 + chips // 2)
_GAIN_MODE = replace(_SM16716, header=52, extra_bits=1)
FORMATS = {
    "sm16726": replace(_SM16716, channel_ma=sm16726.channel_ma(sm16726.DEFAULT_GAIN)),
    "sm16716": _SM16716,
    "apa102": _APA102,
    "sk9822": _APA102,
}


def decode(
    name: str,
    wires: Mapping[str, Trace],
    *,
    pixels: int | None = None,
    gain_mode: bool = False,
    gain: Sequence[int] | None = None,
    power_up: bool | None = None,
) -> Report:
    if gain_mode and name != "sm16726":
        raise UserError(f"{name} has no gain_mode; only sm16726 has")
    form = _GAIN_MODE if gain_mode else FORMATS[name]
    gain_names = sm16726.GAIN_NAMES if gain_mode else ("brightness",) if form.extra_bits else ()
    if gain is not None and len(gain) != len(gain_names):
        raise UserError(f"{name} takes these gain codes here: {', '.join(gain_names) or 'none'}")
    data, clock = wires["data"], wires["clock"]
    judge = Judge(Report(name, form.channels, 8), [data, clock])
    judge_clock(judge, clock, _FASTEST_HZ, [data])
    times = clock.rising_ns
    bits = data.levels_at(times)
    firsts, counts = _find_frames(judge, form, bits, clock, power_up)
    if pixels is not None:
        judge.expect("bit count", pixels * form.word_bits, counts * form.word_bits, times[firsts], "bits")

    words = strides(firsts, counts, form.word_bits)
    start_bits = words_at(bits, words, form.start_bits)
    judge.expect("start bits", (1 << form.start_bits) - 1, start_bits, times[words], "code")
    extras = words_at(bits, words + form.start_bits, form.extra_bits)
    values = words_at(bits, words[:, None] + form.word_bits - np.array([24, 16, 8]), 8)
    frames = _frames(form, times, firsts, counts, values)
    gain_from_ns = -np.inf
    if gain_mode:
        frames = sm16726.apply_status(judge, frames, values, extras == 0, times[words])
        if not power_up:
            gain_from_ns = times[words[extras == 0]].min(initial=np.inf)
    elif form.extra_bits:
        levels = split(extras[:, None], counts)
        frames = [
            replace(frame, gain=(int(codes[0, 0]),), pixel_gains=codes)
            for frame, codes in zip(frames, levels, strict=True)
        ]
    with_gain = [frame for frame in frames if frame.end_ns > gain_from_ns]
    if len(with_gain) < len(frames):
        judge.note("until the trace holds a status word, the gain is taken to be the default, and is not judged")
    if gain is not None:
        _expect_gain(judge, with_gain, dict(zip(gain_names, gain, strict=True)))
        if frames and not with_gain:
            judge.report.unseen.append("gain")
    judge.report.frames = frames
    return judge.report


def _find_frames(
    judge: Judge, form: Format, bits: NDArray[np.uint8], clock: Trace, power_up: bool | None
) -> tuple[Ints, Ints]:
    """The first bit and the number of words of each whole frame; judges the zeros around them."""
    times = clock.rising_ns
    ones = np.flatnonzero(bits)
    if not len(ones):
        return ones, ones
    # More zeros than a word can hold lie between frames.
    breaks = np.flatnonzero(np.diff(ones) > form.word_bits - form.start_bits + 1)
    firsts = ones[np.append(0, breaks + 1)]
    counts = (ones[np.append(breaks, -1)] - firsts) // form.word_bits + 1
    ends = firsts + counts * form.word_bits
    needed = form.tail(counts)
    tails = np.append(firsts[1:], len(bits)) - ends
    headers = np.append(firsts[0], np.maximum(tails - needed, 0)[:-1])

    idle_ns = _idle_ns(times, firsts - form.header * (headers >= form.header), ends + needed * (tails >= needed))
    if power_up is None:
        power_up = times[0] - clock.start_ns >= idle_ns
    whole = np.ones(len(firsts), bool)
    if not power_up and headers[0] < form.header:
        judge.note_cut("starts")
        whole[0] = False
        headers[1:2] = firsts[1:2] - ones[breaks[:1]] - 1
    judge.measure("header", Window(form.header, None, "clocks"), headers[whole], times[firsts[whole]], 0)
    if clock.end_ns - times[-1] < idle_ns and tails[-1] < needed[-1]:
        judge.note_cut("ends")
        whole[-1] = False
    elif whole[-1] and tails[-1] < 0:
        sent = len(bits) - firsts[-1:]
        judge.expect("bit count", counts[-1] * form.word_bits, sent, times[firsts[-1:]], "bits")
        whole[-1] = False
    spare = Window(0, None, "clocks")
    judge.measure("tail surplus", spare, (tails - needed)[whole], times[ends[whole] - 1], 0)
    return firsts[whole], counts[whole]


def _idle_ns(times: Times, firsts: Ints, ends: Ints) -> float:
    """How long the clock must rest at either end of a trace to show that no frame is cut off there.

    That is _IDLE_PERIODS periods, or twice the longest pause inside a frame if that is more.
    """
    periods = np.diff(times)
    if not len(periods):
        return np.inf
    usual_ns = _IDLE_PERIODS * float(np.median(periods))
    pauses = np.flatnonzero(2 * periods > usual_ns)
    owners = np.searchsorted(firsts, pauses, "right") - 1
    inside = (owners >= 0) & (pauses + 1 < ends[owners])
    return max(usual_ns, 2 * float(periods[pauses[inside]].max(initial=0)))


def _frames(form: Format, times: Times, firsts: Ints, counts: Ints, values: NDArray[np.uint16]) -> list[Frame]:
    lasts = firsts + counts * form.word_bits - 1
    shown = [float(times[at]) if at < len(times) else None for at in (lasts + form.tail(counts)).tolist()]
    columns = zip(times[firsts].tolist(), times[lasts].tolist(), shown, split(values, counts), strict=True)
    return [Frame(*column, channel_ma=form.channel_ma) for column in columns]


def _expect_gain(judge: Judge, frames: list[Frame], wanted: Mapping[str, int]) -> None:
    gains = [frame.pixel_gains for frame in frames if frame.pixel_gains is not None]
    if gains:
        codes = np.concatenate(gains)
        times = np.repeat([frame.start_ns for frame in frames], [len(rows) for rows in gains])
        for column, (name, code) in enumerate(wanted.items()):
            judge.expect(f"gain {name}", code, codes[:, column], times, "code")
