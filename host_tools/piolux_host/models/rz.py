"""Return-to-zero chips: the length of each high pulse is a bit, and a long low shows the frame."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from piolux_host.errors import UserError
from piolux_host.models.arrays import Ints, Mask, Times, pulses, split, strides, words_at
from piolux_host.models.bursts import Bursts, find_bursts
from piolux_host.models.fixture import GAIN_WORD_BITS, OUTPUT_BYTES
from piolux_host.models.judge import Judge
from piolux_host.models.report import Frame, Report, Window
from piolux_host.models.rz_chips import LONGEST_LOW_NS, RZ_CHIPS, RzChip, custom
from piolux_host.trace import Trace

# What an SM17500P sends, whatever the string behind it.
TRANSCODED_BITS = OUTPUT_BYTES * 8
_STANDBY = 0b10  # In the SM16825E's two mode bits.


def decode(name: str, wires: Mapping[str, Trace], **options: Any) -> Report:
    return receive(name, RZ_CHIPS[name], wires["data"], **options)


def decode_custom(name: str, wires: Mapping[str, Trace], **options: Any) -> Report:
    description = {key: options.pop(key) for key in inspect.signature(custom).parameters if key in options}
    return receive(name, custom(**description), wires["data"], **options)


def receive(
    name: str,
    chip: RzChip,
    trace: Trace,
    *,
    pixels: int | None = None,
    trailer_bits: int | None = None,
    gain: Sequence[int] | None = None,
    awake: bool = False,
    transcoded: bool = False,
) -> Report:
    """`trace` must idle low: for an inverted chip, it is the inverse of the wire."""
    judge = Judge(Report(name, chip.channels, chip.bits), [trace])
    if trailer_bits is not None:
        if trailer_bits < 0:
            raise UserError(f"trailer_bits must be 0 or more, not {trailer_bits}")
        chip = replace(chip, trailer=())
    if gain is not None and (not chip.trailer or len(gain) != len(chip.channels)):
        takes = f"one gain code for each of {chip.channels}" if chip.trailer else "no gain"
        raise UserError(f"{name} takes {takes}")
    if transcoded and name == "sm16714p":
        chip = replace(chip, t1h_ns=(chip.t1h_ns[0], 950))
        judge.note("T1H is widened: the SM17500P's datasheet lists this chip and drives it at 900 ns")

    reset_ns = chip.reset_us * 1000
    gap_ns = min(2 * LONGEST_LOW_NS, reset_ns / 2)  # A low this long is taken to be meant as a reset.
    bits = _read_bits(judge, chip, trace, gap_ns)
    bursts = find_bursts(judge, trace, "reset", gap_ns, reset_ns)
    trailer_bits = sum(width for _, width in chip.trailer) if trailer_bits is None else trailer_bits
    count_pixels = _count_transcoded if transcoded else _count_pixels
    counts, has_trailer = count_pixels(judge, chip, bursts, pixels, trailer_bits)
    frames = _frames(judge, chip, bits, bursts, counts, has_trailer, trailer_bits, gain)

    began_before_trace = len(frames) and np.searchsorted(trace.rising_ns, bursts.start_ns[0]) > 0
    if chip.sleeps and frames and not awake and not began_before_trace:
        frames[0] = replace(frames[0], shown_ns=None)
        judge.note("the first frame only wakes the chip from standby and is not shown")
    judge.report.frames = frames
    return judge.report


def _read_bits(judge: Judge, chip: RzChip, trace: Trace, gap_ns: float) -> Mask:
    """A bit for each high pulse, by the nearer window."""
    pulse, rest = ("L", "H") if chip.inverted else ("H", "L")
    rises, falls = pulses(trace, 1)
    highs = falls - rises
    ones = highs > (chip.t0h_ns[1] + chip.t1h_ns[0]) / 2
    judge.measure(f"T0{pulse}", Window(*chip.t0h_ns), highs[~ones], rises[~ones])
    judge.measure(f"T1{pulse}", Window(*chip.t1h_ns), highs[ones], rises[ones])
    unfinished = trace.rising_ns[len(rises) :]
    judge.limit(f"T1{pulse}", Window(None, chip.t1h_ns[1]), trace.end_ns - unfinished, unfinished, judge.slack_ns)

    # Only a pulse that another follows has a low time and a period. The trace may end within that other pulse.
    nexts = trace.rising_ns[1:]
    rises, falls, kinds = rises[: len(nexts)], falls[: len(nexts)], ones[: len(nexts)]
    lows = nexts - falls
    inside = lows < gap_ns
    longest = min(LONGEST_LOW_NS, gap_ns)
    for name, shortest, kind in (f"T0{rest}", chip.t0l_ns, ~kinds), (f"T1{rest}", chip.t1l_ns, kinds):
        chosen = inside & kind
        judge.measure(name, Window(shortest, longest), lows[chosen], falls[chosen])
    judge.measure("period", chip.period, (nexts - rises)[inside], rises[inside])
    return ones


def _count_pixels(
    judge: Judge, chip: RzChip, bursts: Bursts, pixels: int | None, trailer_bits: int
) -> tuple[Ints, Mask]:
    """The pixels in each burst, and whether it has the right length to end in a trailer."""
    pixel_bits = len(chip.channels) * chip.bits
    wanted = np.maximum((bursts.counts - trailer_bits + pixel_bits // 2) // pixel_bits, 1)
    if pixels is not None:
        whole_chips = pixels + -pixels % chip.pixels_per_chip
        wanted = np.where(wanted == whole_chips, whole_chips, pixels)
    wrong = judge.expect("bit count", wanted * pixel_bits + trailer_bits, bursts.counts, bursts.start_ns, "bits")
    return np.minimum(bursts.counts // pixel_bits, wanted if pixels is None else pixels), ~wrong


def _count_transcoded(
    judge: Judge, chip: RzChip, bursts: Bursts, pixels: int | None, trailer_bits: int
) -> tuple[Ints, Mask]:
    pixel_bits = len(chip.channels) * chip.bits
    most = TRANSCODED_BITS // pixel_bits
    if (pixels or 0) > most or trailer_bits > GAIN_WORD_BITS:
        raise UserError(f"an SM17500P feeds at most {most} such pixels and {GAIN_WORD_BITS} gain bits")
    with_gain = bursts.counts > TRANSCODED_BITS + GAIN_WORD_BITS // 2
    wanted = TRANSCODED_BITS + GAIN_WORD_BITS * with_gain
    wrong = judge.expect("bit count", wanted, bursts.counts, bursts.start_ns, "bits")
    if trailer_bits and not with_gain.all():
        judge.note("the SM17500P sends no gain word, though this chip expects one")
    return np.minimum(bursts.counts // pixel_bits, pixels or most), with_gain & ~wrong


def _frames(
    judge: Judge,
    chip: RzChip,
    bits: Mask,
    bursts: Bursts,
    counts: Ints,
    has_trailer: Mask,
    trailer_bits: int,
    gain: Sequence[int] | None,
) -> list[Frame]:
    columns = len(chip.channels)
    kept = np.flatnonzero(counts)
    words = words_at(bits, strides(bursts.firsts[kept], counts[kept] * columns, chip.bits), chip.bits)
    trailer_firsts = bursts.firsts + bursts.counts - trailer_bits
    fields = _read_trailers(judge, chip, bits, trailer_firsts[has_trailer], bursts.start_ns[has_trailer])
    for letter, code in zip(chip.channels, gain or (), strict=False):
        judge.expect(f"gain {letter.upper()}", code, fields[letter], bursts.start_ns[has_trailer], "code")
    if gain is not None:
        judge.expect("gain word", 1, has_trailer[kept], bursts.start_ns[kept], "words")

    digits = (bits.view(np.uint8) + ord("0")).tobytes().decode() if trailer_bits else ""
    trailer_numbers = np.cumsum(has_trailer) - 1
    frames = []
    for index, values in zip(kept.tolist(), split(words.reshape(-1, columns), counts[kept]), strict=True):
        start, end, shown = bursts.times(index)
        codes, currents, trailer = None, None, ""
        if has_trailer[index]:
            trailer = digits[trailer_firsts[index] : trailer_firsts[index] + trailer_bits]
        if has_trailer[index] and chip.trailer:
            number = trailer_numbers[index]
            codes = tuple(int(fields[letter][number]) for letter in chip.channels)
            if chip.gain_ma:
                currents = tuple(round(chip.gain_ma[0] + chip.gain_ma[1] * code, 2) for code in codes)
            if "mode" in fields and fields["mode"][number] == _STANDBY:
                shown = None
                judge.note("a frame that commands standby is not shown")
        frames.append(Frame(start, end, shown, values, codes, currents, trailer))
    return frames


def _read_trailers(judge: Judge, chip: RzChip, bits: Mask, firsts: Ints, times: Times) -> dict[str, NDArray[np.uint16]]:
    fields = {}
    for name, width in chip.trailer:
        fields[name] = words = words_at(bits, firsts, width)
        firsts = firsts + width
        fixed: dict[str, ArrayLike] = {"reserved": 0, "ones": (1 << width) - 1, "mode": words & _STANDBY}
        if name in fixed:
            judge.expect(f"trailer {name}", fixed[name], words, times, "code")
    return fields
