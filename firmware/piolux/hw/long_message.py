"""Interrupts a looping transport for a message that is too long for RAM and must be sent exactly once."""

import time

from micropython import const

from piolux.hw.memory import addressof, octets, words
from piolux.hw.system import wait_until
from piolux.hw.transport_setup import connect, follow_list

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from piolux.chips.framing.base import Framing
    from piolux.hw.transport import Loop

_PIECES_PER_CHUNK = const(32)
_CHUNK_MS = const(4000)  # More than any chunk takes; the first holds the line low for 1.5 s.


class LongMessage:
    """Two buffers take turns. The control channel follows a list of (words, address) that grows as they fill.

    If the CPU is late, the channel meets the zeros at the list's end and the line idles. `meanwhile` is
    called during every wait.
    """

    def __init__(self, loop: "Loop", pieces: int, longest: int, meanwhile: "Callable[[], None]") -> None:
        self._loop = loop
        self._buffers = [octets(min(pieces, _PIECES_PER_CHUNK) * longest) for _ in range(2)]
        self._list = words(2 * (pieces // _PIECES_PER_CHUNK + 2))
        self._chunks = 0
        self._meanwhile = meanwhile

    def send(self, framing: "Framing", divider: int, pieces: "Iterable[bytes]", rest_ms: int) -> None:
        """`divider` is the state machine's for the message, in 256ths."""
        loop = self._loop
        loop.queued = True  # The frame loop leaves such a transport alone.
        try:
            loop.data.ctrl = loop.unchained
            self._idle(loop.patience_ms)  # The FIFO can hold a short frame whole.
            self._drain()
            connect(loop, framing)
            follow_list(loop)
            loop.control.read = self._list
            loop.machine.divide(*divmod(divider, 256))
            self._send_pieces(pieces)
            self._idle(rest_ms)
        finally:
            self._drain()
            loop.machine.divide(framing.program.divider)
            connect(loop, framing)
            loop.queued = loop.started = False
            loop.back ^= 1
            loop.submit(False)

    def _drain(self) -> None:
        wait_until(lambda: not self._loop.moving(), _CHUNK_MS)
        self._loop.machine.drain(_CHUNK_MS)

    def _idle(self, ms: int) -> None:
        begun = time.ticks_ms()
        while time.ticks_diff(time.ticks_ms(), begun) <= ms:
            self._meanwhile()

    def _send_pieces(self, pieces: "Iterable[bytes]") -> None:
        size = count = 0
        for piece in pieces:
            if not count:
                wait_until(lambda: self._has_read(self._chunks - 1), _CHUNK_MS)
            memoryview(self._buffers[self._chunks & 1])[size : size + len(piece)] = piece
            size, count = size + len(piece), count + 1
            if count == _PIECES_PER_CHUNK:
                self._append(size)
                size = count = 0
        if count:
            self._append(size)
        wait_until(lambda: self._has_read(self._chunks), _CHUNK_MS)
        self._idle(0)

    def _append(self, size: int) -> None:
        self._list[2 * self._chunks] = size // 4  # The address comes last, since it starts the transfer.
        self._list[2 * self._chunks + 1] = addressof(self._buffers[self._chunks & 1])
        self._chunks += 1
        if self._chunks == 1:
            self._loop.control.active(1)

    def _has_read(self, chunks: int) -> bool:
        """Whether DMA is done with this many. If it stopped at zeros that are a chunk by now, start it again."""
        control, start = self._loop.control, addressof(self._list)
        stopped = not self._loop.moving()
        fetched = (control.read - start) // 8
        if chunks > 0 and stopped and fetched <= self._chunks:
            control.read = start + 8 * (fetched - 1)
            control.active(1)
        elif chunks <= 0 or fetched > chunks:
            return True
        self._meanwhile()
        return False
