"""An HTTP client on the emulated LAN, which works in board time."""

import http.client
import io
import json
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from piolux_host.emulation.lan.switch import Lan


@dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes
    ms: float  # From the request to the reply's last byte.

    def json(self) -> Any:
        return json.loads(self.body)


class Client:
    """One connection, which is kept open as a browser keeps it."""

    def __init__(self, lan: Lan, port: int = 80) -> None:
        self._lan, self._host = lan, lan.address()
        self._board = lan.port().board
        self.connection = lan.computer.connect(self._host, port)

    def send(self, path: str, body: object = None, **headers: str) -> None:
        """A GET, or with a body a POST. In the names of headers, "_" stands for "-"."""
        content = b"" if body is None else body if isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Host": self._host, **({} if body is None else {"Content_Length": str(len(content))}), **headers}
        lines = [f"{'GET' if body is None else 'POST'} {path} HTTP/1.1"]
        lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
        self.send_raw("\r\n".join([*lines, "", ""]).encode() + content)

    def send_raw(self, data: bytes) -> None:
        self._sent_ns = self._board.now_ns
        self.connection.send(data)

    def response(self) -> Response | None:
        """The reply, once all of it has come."""
        data = bytes(self.connection.received)
        _, found, rest = data.partition(b"\r\n\r\n")
        if not found:
            return None
        parsed = http.client.HTTPResponse(SimpleNamespace(makefile=lambda mode: io.BytesIO(data)))  # type: ignore[arg-type]
        parsed.begin()
        if parsed.chunked:
            is_whole = rest.endswith(b"0\r\n\r\n")
        else:
            is_whole = self.connection.ended if parsed.length is None else len(rest) >= parsed.length
        if not is_whole:
            return None
        self.connection.take()
        return Response(parsed.status, parsed.headers, parsed.read(), (self._board.now_ns - self._sent_ns) / 1e6)

    def wait(self, timeout_ms: float = 5000) -> Response:
        responses: list[Response] = []

        def has_come() -> bool:
            if response := self.response():
                responses.append(response)
            return bool(responses)

        self._lan.run_until(has_come, timeout_ms)
        return responses[0]

    def request(self, path: str, body: object = None, **headers: str) -> Response:
        self.send(path, body, **headers)
        return self.wait()

    def close(self) -> None:
        self.connection.close()
