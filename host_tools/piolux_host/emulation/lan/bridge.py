"""Offers an emulated board's network services on loopback, and nowhere else."""

import contextlib
import socket
import threading
from typing import TYPE_CHECKING, Self

from piolux.config.network_spec import ARTNET, PORTS
from piolux.config.records import Config
from piolux_host.emulation.lan.packets import Datagram
from piolux_host.emulation.lan.tcp import Connection
from piolux_host.errors import UserError

if TYPE_CHECKING:
    from piolux_host.emulation.board import Board

LOOPBACK = "127.0.0.1"
_EXCHANGE_MS = 1
_MOST_DATAGRAMS_AT_ONCE = 64
_BUFFER_BYTES = 16384
_ART_POLL = b"\x00\x20"  # The opcode, in bytes 8 and 9.


class Bridge:
    """`ports` gives the loopback port of `http`, `sacn`, `artnet` and `ddp`, as far as the config has them.

    Data moves while the board runs, on whichever thread runs it. The ports are any free ones; with `standard`
    the three protocols get their own, for programs that cannot choose.
    """

    def __init__(self, board: "Board", config: Config, standard: bool = False) -> None:
        self._port, self._computer = board.lan.port(board), board.lan.computer
        board.lan.address(board)
        self._lock = threading.Lock()
        self._open = True
        self._listeners: dict[str, socket.socket] = {}
        self._streams: dict[socket.socket, Connection] = {}
        self._desk: tuple[str, int] | None = None  # Who sent the last ArtPoll, and so gets the board's replies.
        self._web_port = config.web.port if config.web else 0
        if config.web:
            self._listeners["http"] = socket.create_server((LOOPBACK, 0))
        for name in config.network.protocols:
            self._listeners[name] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            try:
                self._listeners[name].bind((LOOPBACK, PORTS[name] if standard else 0))
            except OSError as error:
                self.close()
                raise UserError(f"another program has the {name} port, {LOOPBACK}:{PORTS[name]}") from error
        for listener in self._listeners.values():
            listener.setblocking(False)
        self.ports = {name: listener.getsockname()[1] for name, listener in self._listeners.items()}
        self._computer.serve(PORTS[ARTNET], self._to_the_desk)
        self._exchange()

    def _exchange(self) -> None:
        with self._lock:
            if not self._open:
                return
            for name, listener in self._listeners.items() if self._port.address else ():
                with contextlib.suppress(BlockingIOError, ConnectionError):
                    self._accept(listener) if name == "http" else self._forward(name, listener)
            for client, connection in list(self._streams.items()):
                if not self._relay(client, connection):
                    del self._streams[client]
                    client.close()
        self._port.later(_EXCHANGE_MS, self._exchange)

    def _forward(self, name: str, listener: socket.socket) -> None:
        for _ in range(_MOST_DATAGRAMS_AT_ONCE):
            data, sender = listener.recvfrom(65535)
            if name == ARTNET and data[8:10] == _ART_POLL:
                self._desk = sender
            self._computer.send(self._port.address, PORTS[name], data)

    def _to_the_desk(self, datagram: Datagram) -> None:
        with self._lock, contextlib.suppress(OSError):
            if self._open and self._desk:
                self._listeners[ARTNET].sendto(datagram.data, self._desk)

    def _accept(self, listener: socket.socket) -> None:
        client = listener.accept()[0]
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._streams[client] = self._computer.connect(self._port.address, self._web_port)
        self._streams[client].room = _BUFFER_BYTES

    def _relay(self, client: socket.socket, connection: Connection) -> bool:
        """Move what waits in both directions. Returns whether more can come."""
        try:
            with contextlib.suppress(BlockingIOError):
                if connection.received:
                    connection.take(client.send(connection.received))
            with contextlib.suppress(BlockingIOError):
                if connection.unsent < _BUFFER_BYTES:
                    data = client.recv(_BUFFER_BYTES)
                    connection.send(data) if data else connection.close()
        except OSError:
            connection.abort()
            return False
        if connection.ended and not connection.received:
            connection.close()
            return False
        return True

    def close(self) -> None:
        with self._lock:
            self._open = False
            for each in (*self._listeners.values(), *self._streams):
                each.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
