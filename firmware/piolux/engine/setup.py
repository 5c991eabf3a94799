"""Builds outputs, and banks from framings. None of this stays in the heap while a show runs."""

from piolux.config.records import MAX_PIECE
from piolux.engine.bank import Bank
from piolux.engine.output import Output, Section
from piolux.engine.power import Stage
from piolux.engine.tuning import current_framing, dithers, set_gain, take_framing, write_shading
from piolux.hw.memory import halves, octets
from piolux.hw.transport_setup import open_transport

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.chips.framing.base import Framing
    from piolux.chips.spec import Spec
    from piolux.engine.colour import Colour
    from piolux.engine.power import Supply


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
        bank.dithers |= dithers(output.spec, colour)
    bank.transport = open_transport(framing, block)
    try:
        write_shading(bank, framing, {})
        take_framing(bank, framing)
    except MemoryError:
        bank.transport.deinit()
        raise
    first, second = bank.transport.buffers
    framing.stamp(memoryview(first))
    second[:] = first
    return bank


def rewire(bank: Bank) -> None:
    """Take up a change of the outputs' protocol."""
    bank.transport.deinit()
    bank.transport = open_transport(current_framing(bank))
    set_gain(bank, {})
