"""Works out how a bank shades and frames its outputs: at the start, and again when their gain changes."""

import gc

from micropython import const

from piolux.chips import gain
from piolux.chips.framing import framing as framing_of
from piolux.chips.spec import LOGICAL
from piolux.engine.bank import Bank
from piolux.engine.output import Output, Section
from piolux.hw import system
from piolux.hw.memory import addressof, kernel_args, words
from piolux.kernels import bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from piolux.chips.framing.base import Framing
    from piolux.chips.spec import Spec
    from piolux.engine.colour import Colour

_DITHER_STEP = const(7 * 4096)  # From pixel to pixel, so that a strip does not flicker as one.
_SCALE_8 = const(65281)  # 257 x 65281 is 2**24 + 1: a byte x 257 comes back as that byte.
_SCALE_16 = const(65536)


def current_framing(bank: Bank) -> "Framing":
    """A bank does not keep its framing, whose code would stay in the heap with it."""
    return framing_of([output.spec for output in bank.outputs], system.clock_hz())


def set_gain(bank: Bank, changes: "dict[Output, tuple[int, ...]]") -> None:
    """`changes` are codes that `gain_words.parse` gave."""
    framing = current_framing(bank)
    if bank.status_frames and bank.stages[0].limited and bank.frames:
        write_shading(bank, framing, changes)  # A status frame acts on the levels already lit, so those must fit it.
        bank.flush()
    for output, codes in changes.items():
        output.gain = codes
    write_shading(bank, framing, {})
    gc.collect()  # So that what lasts of the framing goes into the lowest gaps.
    take_framing(bank, framing)
    bank.restamp, bank.stale_buffers, bank.changed = framing, 2, True
    bank.fresh |= bank.status_frames


def take_framing(bank: Bank, framing: "Framing") -> None:
    for lane, output in enumerate(bank.outputs):
        framing.set_gain(lane, output.gain)
        if gain.settable(output.spec):
            output.gain_text = gain.describe(output.spec, output.gain)
    bank.summary, bank.looping = framing.summary, framing.looping
    bank.clears = [kernel_args(values) for name, values in framing.passes if name == "clear"]
    bank.passes = [(_kernel(name), kernel_args(values)) for name, values in framing.passes if name != "clear"]


def _kernel(name: str) -> "Callable[..., None]":
    if name == "bit_plane":
        from piolux.kernels.planes import bit_plane

        return bit_plane
    if name == "lead":
        from piolux.kernels.lead import lead

        return lead
    return {"swap_within": bits.swap_within, "swap_across": bits.swap_across, "transpose_32": bits.transpose_32}[name]


def dithers(spec: "Spec", colour: "Colour") -> bool:
    return colour.dither and spec.chip.bits == spec.bits == 8 and not spec.raw


def _gamma_table(colour: "Colour", gamma: float) -> "array":
    """256 straight pieces of the curve, as (slope, offset): out = (value x slope + offset) >> 8."""
    if gamma not in colour.tables:
        table = colour.tables[gamma] = words(512)
        base = 0
        for piece in range(256):
            top = 256 * (piece + 1)
            if gamma != 1:
                top = int(65535 * (top / 65535) ** gamma + 0.5)
            table[2 * piece] = top - base
            table[2 * piece + 1] = (base << 8) + 128 - (top - base) * (piece << 8)
            base = top
        table[511] = (65535 << 8) + 128 - table[510] * 65535  # Full stays full.
    return colour.tables[gamma]


def write_shading(bank: Bank, framing: "Framing", coming: "dict[Output, tuple[int, ...]]") -> None:
    """The colour stage's args, with the current of each output's gain, or of a `coming` one if that is higher."""
    for stage in bank.stages:
        stage.peak_meters = []
        for output in stage.outputs:
            spec, lane = output.spec, bank.outputs.index(output)
            currents = gain.currents_ma(spec, output.gain)
            if output in coming:
                currents = [max(pair) for pair in zip(currents, gain.currents_ma(spec, coming[output]))]
            # One row in `scan` is lit. A step of 8 bits is 1/255 of the current, and the weight rounds up.
            weights = [0 if spec.raw else int(ma * 4096 / 255 / spec.scan) + 1 for ma in currents]
            if spec.in_series():
                from piolux.kernels.peaks import peak_load

                _, leds, offset, stride, _ = framing.runs(lane, 0)[0]
                values = kernel_args((offset, leds, stride // spec.colours, spec.colours, max(weights)))
                stage.peak_meters.append((peak_load, values))
                weights = [0] * spec.colours
            for section in output.sections:
                _keep_runs(section, kernel_args(_section_runs(section, framing, lane, weights) + [0]))
        stage.list_steps()


def _keep_runs(section: Section, runs: "array") -> None:
    """In the place of the earlier ones, if it can. New arrays would lie scattered through a full heap."""
    if len(section.step[3] or ()) == len(runs):
        section.step[3][:] = runs
    else:
        section.step = section.step[:3] + (runs,)


def _section_runs(section: Section, framing: "Framing", lane: int, weights: list[int]) -> list[int]:
    """The words of `kernels.colour.shade` for each channel. They also carry out `skip`, `group` and `reverse`."""
    output = section.output
    spec, colour, scratch = output.spec, output.bank.colour, addressof(output.scratch)
    table = addressof(_gamma_table(colour, 1 if spec.raw else colour.gamma))
    step = _DITHER_STEP if dithers(spec, colour) else 0
    size = 2 * spec.colours
    # Along the wire, not counting skipped LEDs and groups, the section is pixels `near` to `far`.
    near = spec.pixels - section.first - section.count if spec.reverse else section.first
    far = near + section.count
    found: list[int] = []
    for position, letter in enumerate(spec.order):
        channel = LOGICAL.index(letter)
        for first, count, offset, stride, low in framing.runs(lane, position):
            if spec.skip and not section.first:  # A scale of 0 keeps them dark.
                found += (spec.skip, scratch, 2, offset, stride, table, 0, 0, low, 0)
            start, end = max(near, first), min(far, first + count)
            scale = int((_SCALE_16 if low else _SCALE_8) * spec.balance[channel] + 50) // 100
            source = scratch + size * (far - end if spec.reverse else start - near) + 2 * channel
            for member in range(spec.group if start < end else 0):
                led = spec.skip + (end - 1 if spec.reverse else start) * spec.group + member
                target, apart = offset + (led - first) * stride, (-stride if spec.reverse else stride) * spec.group
                found += (end - start, source, size, target, apart, table, scale, step, low, weights[channel])
    return found
