"""Gives a framing its buffers, pins, state machine and DMA channels."""

from machine import Pin

from piolux.hw import claims, dma
from piolux.hw.memory import addressof, kernel_args, octets
from piolux.hw.pio_setup import fifo, start_machine
from piolux.hw.transport import Loop, Once

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.chips.framing.base import Blocks, Framing
    from piolux.hw.transport import Transport


def open_transport(framing: "Framing", block: "int | None" = None) -> "Transport":
    transport = (Loop if framing.looping else Once)(framing.frame_us, framing.enable_pin)
    # The spare word keeps the end of one buffer from being the start of the other.
    transport.buffers = [octets(4 * framing.words + 4) for _ in range(2)]
    claims.claim(transport, [pin for spec in framing.specs for _, pin, _ in spec.pins])
    try:
        channels = transport.channels = dma.take(framing.dma_channels())
        if framing.specs[0].register:
            from piolux.hw.sm16227_register import write_register

            write_register(framing)
        transport.machine = start_machine(framing.program, block)
    except BaseException:
        transport.deinit()
        raise
    transport.data, transport.control = channels[0], channels[-1]
    connect(transport, framing)
    if framing.enable_pin >= 0:
        Pin(framing.enable_pin, Pin.OUT, value=1)
    return transport


def connect(transport: "Transport", framing: "Framing") -> None:
    """Set both DMA channels up for frames."""
    data, control = transport.data, transport.control
    address, request = fifo(transport.machine)
    unchained, chained = [
        data.pack_ctrl(treq_sel=request, inc_write=False, bswap=framing.big_endian, chain_to=channel.channel)
        for channel in (data, control)
    ]
    data.config(write=address, count=framing.words, ctrl=chained)
    addresses = [addressof(buffer) for buffer in transport.buffers]
    if isinstance(transport, Loop):
        transport.addresses, transport.pointer, transport.unchained = addresses, kernel_args((0,)), unchained
        fixed = control.pack_ctrl(inc_read=False, inc_write=False)
        control.config(read=transport.pointer, write=dma.register(data, dma.READ_TRIGGER), count=1, ctrl=fixed)
    elif isinstance(transport, Once):
        variants = (framing.blocks, framing.fresh_blocks or framing.blocks)
        transport.lists = [[_block_list(at, blocks) for blocks in variants] for at in addresses]
        if control is not data:
            follow_list(transport)


def follow_list(transport: "Transport") -> None:
    """Make the control channel read (words, address) pairs. The datasheet's null trigger ends a list at zeros."""
    control = transport.control
    pairs = control.pack_ctrl(ring_size=3, ring_sel=True)
    control.config(write=dma.register(transport.data, dma.COUNT_BEFORE_READ_TRIGGER), count=2, ctrl=pairs)


def _block_list(address: int, blocks: "Blocks") -> "tuple[array, int]":
    pairs = kernel_args([value for first, count in blocks for value in (count, address + 4 * first)] + [0, 0])
    return pairs, addressof(pairs) + 4 * len(pairs)
