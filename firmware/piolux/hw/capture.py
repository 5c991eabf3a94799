"""A ring in RAM that a state machine and two DMA channels keep filling with a pin's pulse lengths."""

from machine import mem32
from micropython import const

from piolux.hw import claims, dma, system
from piolux.hw.memory import addressof, halves, kernel_args
from piolux.hw.pio_setup import fifo, start_machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.framing.base import Program

_PULL = const(0x80A0)
_MOST_COUNTED = const(253)
_GUARD = const(0xFEFE)  # The program never pushes this.
_MARGIN = const(512)  # Pairs that may still arrive while the reader catches up.


class Capture:
    """The reader takes `ring` from its own place up to `head()`, and then calls `guard`."""

    def __init__(self, program: "Program", block: int, tick_hz: int, pairs: int) -> None:
        self.ring = halves(pairs)
        self._start = kernel_args((addressof(self.ring),))
        self.guard(0)
        self.level = system.input_pin(program.in_pin).value
        self._channels: "list[Any]" = dma.take(2)
        try:
            machine = self._machine = start_machine(program, block)
        except BaseException:
            dma.give_back(self._channels)
            raise
        claims.claim(self, [program.in_pin])
        mem32[fifo(machine)[0]] = _MOST_COUNTED
        machine.sm.exec(_PULL)
        address, request = fifo(machine, True)
        data, control = self._channels
        fixed = control.pack_ctrl(inc_read=False, inc_write=False)
        control.config(read=self._start, write=dma.register(data, dma.WRITE_TRIGGER), count=1, ctrl=fixed)
        paced = data.pack_ctrl(size=1, high_pri=True, inc_read=False, treq_sel=request, chain_to=control.channel)
        data.config(read=address, write=self.ring, count=pairs, ctrl=paced)
        data.active(1)
        machine.divide(*divmod(max(256, system.clock_hz() // (tick_hz >> 8)), 256))

    def head(self) -> int:
        return (self._channels[0].write - self._start[0] >> 1) % len(self.ring)

    def guard(self, place: int) -> None:
        """All before `place` has been read."""
        self._guard = (place - _MARGIN) % len(self.ring)
        self.ring[self._guard] = _GUARD

    def overran(self) -> bool:
        return self.ring[self._guard] != _GUARD

    def deinit(self) -> None:
        claims.release(self)
        if self._channels:
            self._machine.deinit()
            dma.give_back(self._channels)
            self._channels = []
