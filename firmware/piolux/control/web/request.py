"""Reads an HTTP request as it trickles in. Only one line at a time, or the body, has to fit in the buffer."""

from piolux.control.web import Refusal

BUFFER_BYTES = 1024
MAX_HEAD_BYTES = 4096
MAX_HEADERS = 32

_KEPT = ("host", "origin", "authorization", "content-length", "transfer-encoding", "connection")
_KEPT_LENGTHS = [len(name) for name in _KEPT]
_KEPT_INITIALS = [ord(name[0]) for name in _KEPT]
_ABSENT = dict.fromkeys(_KEPT, "")
_LOWER_CASE = 0x20
_LINE_ENDS = (10, 13)
_MAX_LINES = MAX_HEADERS + 2  # With the request's own, and the empty one.


class Request:
    """Put what arrives in `buffer` from `filled` on, and call `take`. `headers` holds only those that matter here."""

    def __init__(self) -> None:
        self.buffer = bytearray(BUFFER_BYTES)
        self.headers: dict[str, str] = {}
        self.reset()

    def reset(self) -> None:
        self.method = self.path = ""
        self.filled = self._head_bytes = self._lines = 0
        self._body_bytes = -1  # Unknown until the head has ended.
        self.is_last = False  # Whether the connection must close after the reply.
        self.headers.update(_ABSENT)

    def take(self, count: int) -> bool:
        """Whether these `count` more bytes complete the request."""
        self.filled += count
        if self._body_bytes < 0:
            self._take_lines()
        if 0 <= self._body_bytes < self.filled:  # A further request was sent ahead; the client will repeat it.
            self.is_last = True
        return 0 <= self._body_bytes <= self.filled

    def body(self) -> bytes:
        return bytes(self.buffer[: self._body_bytes])

    def _take_lines(self) -> None:
        """The loop passes over most headers with two searches, since bytecode is slow and copies are garbage."""
        buffer, filled, start = self.buffer, self.filled, 0
        try:
            while self._body_bytes < 0:
                end = buffer.find(b"\n", start, filled)
                if end < 0:
                    break
                colon = buffer.find(b":", start, end)
                self._lines += 1
                if colon <= start or colon - start in _KEPT_LENGTHS or not self.method:
                    self._take_line(start, colon, end)
                start = end + 1
        except ValueError:
            raise Refusal(400, "this is not an HTTP request")
        self._head_bytes += start
        self.filled -= start
        if self._head_bytes > MAX_HEAD_BYTES or self._lines > _MAX_LINES or self.filled == BUFFER_BYTES:
            raise Refusal(431, "the headers are too long or too many")
        if start and self.filled:
            buffer[: self.filled] = buffer[start:filled]

    def _take_line(self, start: int, colon: int, end: int) -> None:
        if self.method and colon > start:
            if self.buffer[start] | _LOWER_CASE in _KEPT_INITIALS:
                name = self._text(start, colon).lower()
                if name in _KEPT:
                    if self.headers[name]:
                        raise ValueError
                    self.headers[name] = self._text(colon + 1, end).strip()
        elif end - start > 1 or self.buffer[start] not in _LINE_ENDS:
            if self.method:
                raise ValueError
            self.method, target, version = self._text(start, end).split()
            if version not in ("HTTP/1.1", "HTTP/1.0"):
                raise ValueError
            self.path, self.is_last = target.partition("?")[0], version == "HTTP/1.0"
        elif self.method:
            self._end_head()

    def _text(self, start: int, end: int) -> str:
        return str(memoryview(self.buffer)[start:end], "utf-8")

    def _end_head(self) -> None:
        length = self.headers["content-length"] or "0"
        if self.headers["transfer-encoding"]:
            raise Refusal(411, "a body needs Content-Length")
        if not length.isdigit():
            raise ValueError
        if int(length) > BUFFER_BYTES:
            raise Refusal(413, "a body can have 1024 bytes at most")
        self._body_bytes = int(length)
        self.is_last |= "close" in self.headers["connection"].lower()
