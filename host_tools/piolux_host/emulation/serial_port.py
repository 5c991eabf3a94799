"""Offer an emulated board's serial ports, for mpremote, `piolux console` and lighting software."""

import os
import select
import socket
import threading
import time
from collections.abc import Callable
from typing import Any, Self

from piolux_host.emulation.board import BoardTimeout
from piolux_host.emulation.no_repl import NoRepl

_SLICE_MS = 1
_MOST_QUEUED = 65536  # Beyond this a sender has to wait, as it would for a real board.

Send = Callable[[bytes], None]


class _Terminal:
    """A pseudo-terminal."""

    def __init__(self) -> None:
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.url = os.ttyname(self._slave)

    def exchange(self, send: Send | None, received: bytearray) -> None:
        readable, writable, _ = select.select([self._master], [self._master], [], 0)
        if readable and send:
            send(os.read(self._master, _MOST_QUEUED))
        if writable and received:
            del received[: os.write(self._master, received[:1024])]

    def hang_up(self) -> None:
        """A pseudo-terminal could not come back under its name, so it stays."""

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class _Socket:
    """A TCP port on loopback, for one client at a time."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def exchange(self, send: Send | None, received: bytearray) -> None:
        if not self._client:
            received.clear()  # As with a port that nobody has open.
            if select.select([self._listener], [], [], 0)[0]:
                self._client = self._listener.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        try:
            readable, writable, _ = select.select([self._client], [self._client], [], 0)
            if writable and received:
                del received[: self._client.send(received[:1024])]
            if not (readable and send):
                return
            if data := self._client.recv(_MOST_QUEUED):
                send(data)
                return
        except ConnectionError:
            pass
        self.hang_up()

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self.hang_up()
        self._listener.close()


class SerialPort:
    """Runs the board on a thread of its own until closed, never faster than real time.

    `url` is the console's port: a pseudo-terminal's path, or with `tcp` (and on Windows) a pyserial URL on
    loopback. `stream_url` is the second port, or "" if the board has none at the start. A board that leaves
    the bus hangs up on its TCP clients. Hold `lock` to look at the board meanwhile.
    """

    def __init__(self, board: Any, tcp: bool = False) -> None:
        self._board = board
        end: Callable[[], _Socket | _Terminal] = _Socket if tcp or not hasattr(os, "openpty") else _Terminal
        self._console = end()
        self._stream = end() if board.usb.second.offered else None
        self._ends = [self._console, *filter(None, [self._stream])]
        self.url, self.stream_url = self._console.url, self._stream.url if self._stream else ""
        self._no_repl = NoRepl(board) if board.engine == "cpython" else None
        self._departures = board.usb.departures
        self.lock = threading.Lock()
        self._open = True
        self._hang: BoardTimeout | None = None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        while self._open:
            begun = time.monotonic()
            with self.lock:
                self._exchange()
                try:
                    self._board.run(_SLICE_MS)
                except BoardTimeout as hang:
                    self._hang = hang
                    return
            time.sleep(max(1e-4, begun + _SLICE_MS / 1000 - time.monotonic()))

    def _exchange(self) -> None:
        board = self._board
        if board.usb.departures != self._departures:
            self._departures = board.usb.departures
            for end in self._ends:
                end.hang_up()
        self._console.exchange(board.send, board.received)
        if self._stream:
            line = board.usb.second
            self._stream.exchange(line.send if len(line.unsent) < _MOST_QUEUED else None, line.received)
        if self._no_repl:
            self._no_repl.serve()

    def wait(self) -> None:
        """Block while the board runs. Raises BoardTimeout if it stopped because its code hangs."""
        while self._thread.is_alive():
            self._thread.join(0.2)
        if self._hang:
            raise self._hang

    def close(self) -> None:
        self._open = False
        self._thread.join()
        for end in self._ends:
            end.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
