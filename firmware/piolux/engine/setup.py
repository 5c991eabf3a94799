"""Builds banks from framings, and changes their gain. None of this stays in the heap while a show runs."""

from micropython import const

from piolux.chips import gain
from piolux.chips.framing import framing as framing_of
from piolux.chips.spec import LOGICAL
from piolux.config.records import MAX_PIECE
from piolux.engine.bank import Bank
from piolux.engine.output import Output, Section
from piolux.engine.power import Stage
from piolux.hw import system
from piolux.hw.memory import addressof, halves, kernel_args, octets, words
from piolux.hw.transport_setup import open_transport
from piolux.kernels import bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from piolux.chips.framing.base import Framing
    from piolux.chips.spec import Spec
    from piolux.engine.colour import Colour
    from piolux.engine.power import Supply

_DITHER_STEP = const(7 * 4096)  # From pixel to pixel, so that a strip does not flicker as one.
_SCALE_8 = const(65281)  # 257 x 65281 is 2**24 + 1: a byte x 257 comes back as that byte.
_SCALE_16 = const(65536)


def make_outputs(specs: "list[Spec]", frames: "array | None" = None) -> list[Output]:
    """Dark outputs, which share one scratch buffer. With `frames`, theirs lie in that with no gap between them."""
    scratch = halves(max([min(MAX_PIECE, spec.pixels) * spec.colours for spec in specs]))
    outputs, offset, channels = [], 0, 0
    for spec in specs:
        channels += spec.channels
        own = halves if spec.bits > 8 else octets
        frame = memoryview(frames)[channels - spec.channels : channels] if frames else own(spec.channels)
        output = Output(spec, frame, offset, scratch)
        firsts = range(0, spec.pixels, MAX_PIECE)
        output.sections = [Section(output, first, min(MAX_PIECE, spec.pixels - first)) for first in firsts]
        outputs.append(output)
        offset += spec.frame_bytes(aligned=True)
    return outputs


def make_bank(
    framing: "Framing",
    outputs: list[Output],
    colour: "Colour",
    supply: "Supply | None" = None,
    block: "int | None" = None,
) -> Bank:
    """`outputs` are those of the framing, in its order."""
    bank = Bank(outputs, colour, octets(framing.staging) if framing.staging else None)
    groups = [[output] for output in outputs if output.spec.max_ma]
    groups.append([output for output in outputs if not output.spec.max_ma])
    supply = None if outputs[0].spec.raw else supply
    bank.stages = [Stage(group, supply) for group in groups if group]
    for output in outputs:
        output.bank = bank
        bank.dithers |= _dithers(output.spec, colour)
    bank.transport = open_transport(framing, block)
    try:
        _write_shading(bank, framing, {})
        _take_framing(bank, framing)
    except MemoryError:
        bank.transport.deinit()
        raise
    first, second = bank.transport.buffers
    framing.stamp(memoryview(first))
    second[:] = first
    return bank


def current_framing(bank: Bank) -> "Framing":
    """A bank does not keep its framing, whose code would stay in the heap with it."""
    return framing_of([output.spec for output in bank.outputs], system.clock_hz())


def set_gain(bank: Bank, changes: "dict[Output, tuple[int, ...]]") -> None:
    """`changes` are codes that `gain_words.parse` gave."""
    framing = current_framing(bank)
    if bank.status_frames and bank.stages[0].limited and bank.frames:
        _write_shading(bank, framing, changes)  # A status frame acts on the levels already lit, so those must fit it.
        bank.flush()
    for output, codes in changes.items():
        output.gain = codes
    _write_shading(bank, framing, {})
    _take_framing(bank, framing)
    bank.restamp, bank.stale_buffers, bank.changed = framing, 2, True
    bank.fresh |= bank.status_frames


def rewire(bank: Bank) -> None:
    """Take up a change of the outputs' protocol."""
    bank.transport.deinit()
    bank.transport = open_transport(current_framing(bank))
    set_gain(bank, {})


def _take_framing(bank: Bank, framing: "Framing") -> None:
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


def _dithers(spec: "Spec", colour: "Colour") -> bool:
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


def _write_shading(bank: Bank, framing: "Framing", coming: "dict[Output, tuple[int, ...]]") -> None:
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
                section.step = section.step[:3] + (kernel_args(_section_runs(section, framing, lane, weights) + [0]),)
        stage.list_steps()


def _section_runs(section: Section, framing: "Framing", lane: int, weights: list[int]) -> list[int]:
    """The words of `kernels.colour.shade` for each channel. They also carry out `skip`, `group` and `reverse`."""
    output = section.output
    spec, colour, scratch = output.spec, output.bank.colour, addressof(output.scratch)
    table = addressof(_gamma_table(colour, 1 if spec.raw else colour.gamma))
    step = _DITHER_STEP if _dithers(spec, colour) else 0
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
