"""Interrupts a looping transport for a stream that is too long for RAM and must be sent exactly once."""

import time

from micropython import const

from piolux.hw import dma
from piolux.hw.memory import addressof, octets, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from piolux.chips.framing.base import Framing
    from piolux.hw.transport import Loop

_PIECES_PER_CHUNK = const(64)


class Interlude:
    """Two buffers take turns. The control channel follows a list of (count, address) that grows as they fill.

    If the CPU is late, the channel meets the zeros at the list's end and the line idles. `meanwhile` is
    called during every wait.
    """

    def __init__(self, pieces: int, longest: int, meanwhile: "Callable[[], None]") -> None:
        self._buffers = [octets(min(pieces, _PIECES_PER_CHUNK) * longest) for _ in range(2)]
        self._list = words(2 * (pieces // _PIECES_PER_CHUNK + 2))
        self._chunks = 0
        self._meanwhile = meanwhile

    def play(self, loop: "Loop", framing: "Framing", divider: int, pieces: "Iterable[bytes]", rest_ms: int) -> None:
        """`divider` is the state machine's for the stream, in 256ths."""
        machine, self._data, self._control = loop.lend()
        try:
            self._idle(3 * framing.frame_us // 1000 + 1)  # The FIFO can hold a short frame whole.
            self._drain(machine)
            machine.divide(*divmod(divider, 256))
            pairs = self._control.pack_ctrl(ring_size=3, ring_sel=True)
            target = dma.register(self._data, dma.COUNT_BEFORE_READ_TRIGGER)
            self._control.config(read=self._list, write=target, count=2, ctrl=pairs)
            self._send(pieces)
            self._idle(rest_ms)
        finally:
            self._drain(machine)
            machine.divide(framing.program.divider)
            loop.take_back()

    def _drain(self, machine: "Any") -> None:
        while self._data.active() or self._control.active() or self._data.active():
            pass
        machine.drain()

    def _idle(self, ms: int) -> None:
        begun = time.ticks_ms()
        while time.ticks_diff(time.ticks_ms(), begun) <= ms:
            self._meanwhile()

    def _send(self, pieces: "Iterable[bytes]") -> None:
        size = count = 0
        for piece in pieces:
            if not count:
                self._await(self._chunks - 1)
            memoryview(self._buffers[self._chunks & 1])[size : size + len(piece)] = piece
            size, count = size + len(piece), count + 1
            if count == _PIECES_PER_CHUNK:
                self._append(size)
                size = count = 0
        if count:
            self._append(size)
        self._await(self._chunks)
        self._idle(0)

    def _append(self, size: int) -> None:
        self._list[2 * self._chunks] = size // 4  # The address comes last, since it starts the transfer.
        self._list[2 * self._chunks + 1] = addressof(self._buffers[self._chunks & 1])
        self._chunks += 1
        if self._chunks == 1:
            self._control.active(1)

    def _await(self, chunks: int) -> None:
        """Return once DMA has read this many."""
        start = addressof(self._list)
        while chunks > 0:
            fetched = (self._control.read - start) // 8
            if not self._data.read and fetched == (self._control.read - start) // 8:  # It met zeros.
                if fetched > self._chunks:
                    return
                self._control.read = start + 8 * (fetched - 1)
                self._control.active(1)
            elif fetched > chunks:
                return
            self._meanwhile()
