"""One of the server's places for a client. It reads a request, sends the reply in pieces, and never waits."""

import json
import time

from piolux.control.web import Refusal
from piolux.control.web.request import Request
from piolux.hw.internals.tcp import can_send

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    Reply = tuple[str, Iterator[Any]]  # Headers about the content, and the content.

IDLE_MS = 15_000  # Between requests.
REQUEST_MS = 2000  # From a request's first byte to its last.
SILENT_MS = 5000  # While the client takes nothing of a reply.
JSON_HEADERS = "Content-Type: application/json\r\nCache-Control: no-store\r\n"

# lwIP keeps five connections, closed ones included. With two pieces under way on each, its memory still lasts.
_PIECE_BYTES = 448
_LINGER_MS = 250  # After a refusal. Closing while the client still sends would destroy the reply.
_CHUNK_HEAD_BYTES = 5  # Three hexadecimal digits and a line end.
_CONTENT_END = _PIECE_BYTES - 7  # After it come a line end and perhaps the last chunk.
_NOTHING = memoryview(b"")


class Connection:
    """It is free while `socket` is None. `since_ms` is when it began to wait for what it now waits for."""

    def __init__(self, answer: "Callable[[Request], Reply]", can_pace: bool) -> None:
        self._answer, self._can_pace = answer, can_pace
        self._request = Request()
        self._buffer = memoryview(self._request.buffer)  # A reply uses it once the request is done with.
        self.socket: "Any" = None
        self.open(None, 0)

    def open(self, socket: "Any", now_ms: int) -> None:
        self.socket, self._refused = socket, False
        self._await_request(now_ms)

    def close(self) -> None:
        if self.socket:
            self.socket.close()
            self.open(None, 0)

    def _await_request(self, now_ms: int) -> None:
        self._request.reset()
        self.content: "Iterator[Any] | None" = None  # Of the reply under way.
        self._rest: "Any" = _NOTHING  # What did not fit in the last piece.
        self._unsent = _NOTHING
        self._first = self._at = 0  # Where the content of the next piece starts, and how far it has got.
        self._begun = self._ended = False
        self.since_ms = now_ms

    def serve(self, now_ms: int, until_ms: int) -> None:
        """Work until about that time. Raises OSError if the client is gone."""
        if not self.content:
            self._receive(now_ms)
        while self.content and time.ticks_diff(time.ticks_ms(), until_ms) < 0:
            if not self._unsent:
                self._fill(self.content, until_ms)
            elif not self._send(now_ms):
                break

    def _receive(self, now_ms: int) -> None:
        request = self._request
        count = self.socket.readinto(self._buffer[request.filled :] if request.filled else self._buffer)
        waited_ms = time.ticks_diff(now_ms, self.since_ms)
        if count == 0 or (not self._begun and waited_ms > (_LINGER_MS if self._refused else IDLE_MS)):
            self.close()
            return
        try:
            if self._begun and waited_ms > REQUEST_MS:
                raise Refusal(408, "the request took too long")
            if count and not self._refused:
                if not self._begun:
                    self._begun, self.since_ms = True, now_ms
                if request.take(count):
                    self._reply(200, self._answer(request), now_ms)
        except Refusal as refusal:
            self._refuse(refusal.args[0], refusal.args[1], now_ms)
        except MemoryError:
            self._refuse(503, "too little RAM", now_ms)

    def _refuse(self, status: int, cause: str, now_ms: int) -> None:
        self._refused = self._request.is_last = True
        body = '{"error":%s}' % json.dumps(cause)
        headers = JSON_HEADERS + "Content-Length: %d\r\n" % len(body.encode())
        if status == 401:
            headers += 'WWW-Authenticate: Basic realm="piolux", charset="UTF-8"\r\n'
        self._reply(status, (headers, iter((body,))), now_ms)

    def _reply(self, status: int, reply: "Reply", now_ms: int) -> None:
        """The last reply of a connection ends with it; the others are sent in chunks."""
        framing = "Connection: close" if self._request.is_last else "Transfer-Encoding: chunked"
        head = "HTTP/1.1 %d %s\r\n%s%s\r\n\r\n" % (status, "OK" if status == 200 else "Refused", reply[0], framing)
        self._buffer[: len(head)] = head.encode()
        self.content, self.since_ms = reply[1], now_ms
        self._begin_piece(len(head))

    def _send(self, now_ms: int) -> bool:
        """False if the client cannot take the piece yet."""
        may_write = not self._can_pace or can_send(self.socket, len(self._unsent), _PIECE_BYTES)
        count = may_write and self.socket.write(self._unsent)
        if not count:
            if time.ticks_diff(now_ms, self.since_ms) > SILENT_MS:
                self.close()
            return False
        self._unsent = self._unsent[count:] if count < len(self._unsent) else _NOTHING
        self.since_ms = now_ms
        if self._ended and not self._unsent:
            if self._request.is_last and not self._refused:
                self.close()
            else:
                self._await_request(now_ms)
        return True

    def _fill(self, content: "Iterator[Any]", until_ms: int) -> None:
        """Go on with the next piece in the buffer. It becomes `_unsent` once it is full, or the content has ended."""
        buffer, rest, at = self._buffer, self._rest, self._at
        while True:
            if rest:
                end = at + len(rest)
                if end > _CONTENT_END:
                    rest = memoryview(rest)
                    buffer[at:_CONTENT_END], rest, at = (
                        rest[: _CONTENT_END - at],
                        rest[_CONTENT_END - at :],
                        _CONTENT_END,
                    )
                    break
                buffer[at:end], rest, at = rest, _NOTHING, end
                if time.ticks_diff(time.ticks_ms(), until_ms) >= 0:
                    self._rest, self._at = rest, at
                    return
            for text in content:
                rest = text.encode() if isinstance(text, str) else text
                break
            else:
                self._ended = True
                break
        self._rest, self._unsent = rest, buffer[: at if self._request.is_last else self._close_chunk(at)]
        self._begin_piece(0)

    def _begin_piece(self, start: int) -> None:
        self._first = self._at = start if self._request.is_last else start + _CHUNK_HEAD_BYTES

    def _close_chunk(self, at: int) -> int:
        """Put its size before the piece's content, and its ending after. Returns where that ends."""
        buffer, first = self._buffer, self._first
        buffer[first - _CHUNK_HEAD_BYTES : first] = b"%03x\r\n" % (at - first)
        tail = b"\r\n0\r\n\r\n" if self._ended and at > first else b"\r\n"
        buffer[at : at + len(tail)] = tail
        return at + len(tail)
