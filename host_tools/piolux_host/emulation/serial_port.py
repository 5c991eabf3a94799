"""Offer an emulated board as a serial port, for mpremote, `piolux console` and lighting software."""

import os
import select
import socket
import threading
import time
from typing import Self

from piolux_host.emulation.board import Board

_SLICE_MS = 1


class SerialPort:
    """Runs the board on a thread of its own until closed, never faster than real time.

    `url` is a pseudo-terminal's path, or with `tcp` (and on Windows) a pyserial URL on loopback.
    Hold `lock` to look at the board meanwhile.
    """

    def __init__(self, board: Board, tcp: bool = False) -> None:
        self._board = board
        self._listener: socket.socket | None = None
        self._client: socket.socket | None = None
        if tcp or not hasattr(os, "openpty"):
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        else:
            import tty

            self._master, self._slave = os.openpty()
            tty.setraw(self._slave)
            os.set_blocking(self._master, False)
            self.url = os.ttyname(self._slave)
        self.lock = threading.Lock()
        self._open = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        while self._open:
            begun = time.monotonic()
            with self.lock:
                if self._listener:
                    self._exchange_tcp(self._listener)
                else:
                    self._exchange_pty()
                self._board.run(_SLICE_MS)
            time.sleep(max(1e-4, begun + _SLICE_MS / 1000 - time.monotonic()))

    def _exchange_pty(self) -> None:
        board = self._board
        readable, writable, _ = select.select([self._master], [self._master], [], 0)
        if readable:
            board.send(os.read(self._master, 65536))
        if writable and board.received:
            del board.received[: os.write(self._master, board.received[:1024])]

    def _exchange_tcp(self, listener: socket.socket) -> None:
        board = self._board
        if not self._client:
            board.received.clear()  # As with a port that nobody has open.
            if select.select([listener], [], [], 0)[0]:
                self._client = listener.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        try:
            readable, writable, _ = select.select([self._client], [self._client], [], 0)
            if writable and board.received:
                del board.received[: self._client.send(board.received[:1024])]
            if not readable:
                return
            if data := self._client.recv(65536):
                board.send(data)
                return
        except ConnectionError:
            pass
        self._client.close()
        self._client = None

    def wait(self) -> None:
        """Block while the board runs."""
        while self._thread.is_alive():
            self._thread.join(0.2)

    def close(self) -> None:
        self._open = False
        self._thread.join()
        if self._listener:
            self._listener.close()
        else:
            os.close(self._master)
            os.close(self._slave)
        if self._client:
            self._client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
