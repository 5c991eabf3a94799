"""Enough TCP to talk to lwIP: windows, and sending again from the first byte that was not acknowledged."""

from collections.abc import Callable

from piolux_host.emulation.lan.packets import ACK, FIN, PSH, RST, SYN, Segment

LARGEST_SEGMENT = 800  # As MicroPython builds lwIP.
_RETRY_MS = 300
_MOST_RETRIES = 40
_WRAP = 1 << 32

Later = Callable[[float, Callable[[], None]], None]


class Connection:
    """One end. `received` holds what has come, and the peer has to wait once that is `room` bytes.

    `ended` says that the peer will send no more, and `was_reset` that it refused or broke off the connection.
    """

    def __init__(self, port: int, peer_port: int, transmit: Callable[[Segment], None], later: Later) -> None:
        self.port, self.peer_port = port, peer_port
        self.received = bytearray()
        self.room = 1 << 30
        self.established = self.ended = self.was_reset = False
        self._transmit, self._later = transmit, later
        self._outbox = bytearray()  # From the first byte that was not acknowledged.
        self._acknowledged = self._sent = self._highest_sent = 0  # Sequence numbers. SYN is number 0.
        self._expected: int | None = None
        self._peer_window = self._retries = 0
        self._closing = self._closed = self._timing = False

    @property
    def unsent(self) -> int:
        """Bytes that the peer has yet to acknowledge."""
        return len(self._outbox)

    @property
    def finished(self) -> bool:
        return self.was_reset or (self.ended and self._closed)

    def send(self, data: bytes = b"") -> None:
        self._outbox += data
        self._push()

    def take(self, most: int | None = None) -> bytes:
        """Remove bytes from `received`, which makes room for more."""
        was_narrow = self._window() < 4 * LARGEST_SEGMENT
        data = bytes(self.received[:most])
        del self.received[:most]
        if data and was_narrow and not self.finished:
            self._segment(ACK)
        return data

    def close(self) -> None:
        """Send what is left, and then the end of the stream."""
        self._closing = True
        self._push()

    def abort(self) -> None:
        if not self.finished:
            self._segment(RST | ACK)
        self.was_reset = self.ended = True

    def receive(self, segment: Segment) -> None:
        if self.was_reset:
            return
        if segment.flags & RST:
            self.was_reset = self.ended = True
        else:
            if segment.flags & SYN and self._expected is None:
                self._expected = segment.sequence + 1
            if segment.flags & ACK:
                self._on_acknowledgement(segment)
            if self.established and (segment.data or segment.flags & (SYN | FIN)):
                self._on_data(segment)
            self._push()

    def _on_acknowledgement(self, segment: Segment) -> None:
        self._retries = 0
        self._peer_window = segment.window
        if not self._acknowledged < segment.acknowledged <= self._highest_sent:
            return
        count = segment.acknowledged - max(1, self._acknowledged)
        self._closed = count > len(self._outbox)
        del self._outbox[:count]
        self._acknowledged = segment.acknowledged
        self._sent = max(self._sent, self._acknowledged)
        self.established = True

    def _on_data(self, segment: Segment) -> None:
        assert self._expected is not None
        repeated = (self._expected - segment.sequence) % _WRAP
        if repeated <= len(segment.data) and not self.ended and not segment.flags & SYN:
            data = segment.data[repeated:][: self._window()]
            self.received += data
            self.ended = bool(segment.flags & FIN) and repeated + len(data) == len(segment.data)
            self._expected += len(data) + self.ended
        self._segment(ACK)

    def _window(self) -> int:
        return max(0, min(0xFFFF, self.room - len(self.received)))

    def _segment(self, flags: int, data: bytes = b"") -> None:
        expected = (self._expected or 0) % _WRAP
        segment = Segment(self.port, self.peer_port, self._sent, expected, flags, self._window(), data)
        self._sent += len(data) + bool(flags & (SYN | FIN))
        self._highest_sent = max(self._highest_sent, self._sent)
        self._transmit(segment)

    def _push(self, least_window: int = 0) -> None:
        if self.was_reset or self._closed:
            return
        if self._sent == 0:
            self._segment(SYN if self._expected is None else SYN | ACK)
        while self.established:
            at = self._sent - self._acknowledged
            data = bytes(self._outbox[at : min(at + LARGEST_SEGMENT, max(self._peer_window, least_window))])
            if not data:
                if self._closing and at == len(self._outbox):
                    self._segment(FIN | ACK)
                break
            self._segment(PSH | ACK, data)
        if not self._timing and (self._outbox or self._sent > self._acknowledged):
            self._timing = True
            before = self._acknowledged
            self._later(_RETRY_MS, lambda: self._retry(before))

    def _retry(self, acknowledged_before: int) -> None:
        self._timing = False
        if self._acknowledged != acknowledged_before:
            self._push()
        elif self._retries == _MOST_RETRIES:
            self.abort()
        else:
            self._retries += 1
            self._sent = self._acknowledged
            self._push(least_window=1)  # One byte asks a peer that had no room whether it has now.
