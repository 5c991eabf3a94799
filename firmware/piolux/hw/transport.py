"""Two frame buffers, and the DMA and state machine that put them on the wire."""

import time

from machine import Pin

from piolux.hw import claims, dma
from piolux.hw.memory import addressof, job, octets
from piolux.hw.pio import Machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from piolux.chips.framing.base import Blocks, Framing


class Transport:
    """Fill `buffers[back]` when `free()`, `submit` it, and call `pump` until `queued` is false."""

    def __init__(self, framing: "Framing", block: "int | None" = None) -> None:
        # The spare word keeps the end of one buffer from being the start of the other.
        self.buffers = [octets(4 * framing.words + 4) for _ in range(2)]
        self._addresses = [addressof(buffer) for buffer in self.buffers]
        self.back = 0
        self.queued = self._started = False
        self._framing = framing
        self._channels: "list[Any]" = []
        self._machine: "Machine | None" = None
        claims.claim(self, [pin for spec in framing.specs for _, pin, _ in spec.pins])
        try:
            self._channels = dma.take(framing.dma_channels())
            if framing.specs[0].register:
                from piolux.hw.sm16227_register import write_register

                write_register(framing)
            machine = self._machine = Machine(framing.program, block)
        except BaseException:
            self.deinit()
            raise
        data = self._data = self._channels[0]
        self._control = self._channels[-1]  # The same channel where one is enough, which chains to nothing.
        control = data.pack_ctrl(
            treq_sel=machine.tx_request,
            inc_write=False,
            bswap=framing.big_endian,
            chain_to=self._control.channel,
        )
        data.config(write=machine.tx_address, count=framing.words, ctrl=control)
        self._prepare()
        self.hardware = "PIO%d SM%d, DMA %s" % (
            machine.id // 4,
            machine.id % 4,
            "+".join(str(channel.channel) for channel in self._channels),
        )
        if framing.enable_pin >= 0:
            Pin(framing.enable_pin, Pin.OUT, value=1)

    def _prepare(self) -> None:
        raise NotImplementedError

    def free(self) -> bool:
        raise NotImplementedError

    def submit(self, fresh: bool) -> None:
        raise NotImplementedError

    def pump(self) -> None:
        """Start a queued frame if the wire has come free."""

    def _finish(self) -> None:
        """Return when DMA has read its last frame."""
        raise NotImplementedError

    def wait(self) -> None:
        """Return when the last frame submitted has reached the chips."""
        raise NotImplementedError

    def deinit(self) -> None:
        """Let the frame on the wire end, then give everything back."""
        claims.release(self)
        if self._machine:
            if self._started:
                self._finish()
                self._machine.drain()
            if self._framing.enable_pin >= 0:
                Pin(self._framing.enable_pin, Pin.OUT, value=0)
            self._machine.deinit()
        dma.give_back(self._channels)
        self._machine, self._channels = None, []


class Once(Transport):
    """Sends each frame once. A frame of several blocks has a second channel feed the first from a list."""

    def _prepare(self) -> None:
        framing, control = self._framing, self._control
        variants = (framing.blocks, framing.fresh_blocks or framing.blocks)
        self._lists = [[self._list(at, blocks) for blocks in variants] for at in self._addresses]
        self._next = self._lists[0][0]
        self._end = 0
        if control is not self._data:
            pairs = control.pack_ctrl(ring_size=3, ring_sel=True)
            control.config(write=dma.register(self._data, dma.COUNT_BEFORE_READ_TRIGGER), count=2, ctrl=pairs)

    @staticmethod
    def _list(address: int, blocks: "Blocks") -> "array":
        return job([value for first, count in blocks for value in (count, address + 4 * first)] + [0, 0])

    def _busy(self) -> bool:
        if self._control is self._data:
            return self._data.active()
        return self._started and (self._control.read != self._end or self._control.active())

    def free(self) -> bool:
        return not self.queued

    def submit(self, fresh: bool) -> None:
        self._next = self._lists[self.back][fresh]
        self.back ^= 1
        self.queued = True
        self.pump()

    def pump(self) -> None:
        if self.queued and not self._busy():
            blocks, control = self._next, self._control
            if control is self._data:
                control.count = blocks[0]
                control.read = blocks[1]
            else:
                control.read = blocks
                self._end = addressof(blocks) + 4 * len(blocks)
            control.active(1)
            self.queued, self._started = False, True

    def _finish(self) -> None:
        while self.queued or self._busy():
            self.pump()

    def wait(self) -> None:
        if self._machine and self._started:
            self._finish()
            self._machine.drain()


class Loop(Transport):
    """Repeats a frame with no CPU work. Between frames a second channel reads which buffer is next."""

    def _prepare(self) -> None:
        control = self._control
        self._pointer = job((0,))
        fixed = control.pack_ctrl(inc_read=False, inc_write=False)
        control.config(read=self._pointer, write=dma.register(self._data, dma.READ_TRIGGER), count=1, ctrl=fixed)

    def free(self) -> bool:
        return not self._started or 0 < self._data.read - self._pointer[0] <= 4 * self._framing.words

    def submit(self, fresh: bool) -> None:
        self._pointer[0] = self._addresses[self.back]
        self.back ^= 1
        if not self._started:
            self._control.active(1)
            self._started = True

    def lend(self) -> "tuple[Any, Any, Any]":
        """Send no frame after this one. Returns the state machine, and the data and control channels."""
        self.queued, self._pointer[0] = True, 0
        return self._machine, self._data, self._control

    def take_back(self) -> None:
        """Repeat the last frame submitted again."""
        self._data.count = self._framing.words
        self._prepare()
        self.queued = self._started = False
        self.back ^= 1
        self.submit(False)

    def _finish(self) -> None:
        while not self.free():
            pass
        self._pointer[0] = 0
        while self._data.read:
            pass

    def wait(self) -> None:
        if self._machine and self._started:
            while not self.free():
                pass
            time.sleep_us(2 * self._framing.frame_us)  # The FIFO may still hold most of the frame before.
