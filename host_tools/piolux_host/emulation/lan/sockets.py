"""`socket` and `select` for the `cpython` engine, with the limits of MicroPython's lwIP. No call blocks."""

import errno
import struct
import weakref
from collections import deque
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from piolux_host.emulation.lan import packets
from piolux_host.emulation.lan.packets import Datagram, Ip
from piolux_host.emulation.lan.stack import Stack
from piolux_host.emulation.lan.switch import Port
from piolux_host.emulation.lan.tcp import Connection
from piolux_host.emulation.runtime import Runtime

STREAM, DGRAM, RAW = 1, 2, 3
POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16
_ADD_MEMBERSHIP, _DROP_MEMBERSHIP = 0x400, 0x401
_MOST_UDP_SOCKETS, _MOST_DATAGRAMS, _MOST_GROUPS, _MOST_CONNECTIONS = 3, 4, 6, 5
_TCP_BUFFER = 6400
_PBUF_BYTES = 860  # Of an IP packet, in the first buffer of a chain.
_PROTOCOL_WORD, _CALLBACK_WORD, _ARGUMENT_WORD = 14, 15, 16  # In a raw socket's control block.
_RETURN_1, _JUMP_TO_R3 = b"\x01\x20\x70\x47", b"\x18\x47"  # Thumb code.
_CALL_NS, _WAIT_NS = 50_000, 250_000


class Lwip(Stack):
    def __init__(self, port: Port, runtime: Runtime) -> None:
        super().__init__(port.mac, port.transmit, port.later)
        self.runtime, self.ram = runtime, runtime.ram
        self.sockets: weakref.WeakSet[Socket] = weakref.WeakSet()
        self.groups: list[str] = []
        self.own_callback = self.ram.array("B", _RETURN_1)
        self._call = self.ram.function(_JUMP_TO_R3)
        self.pool = self.ram.array("B", bytes(1600))

    def module(self) -> SimpleNamespace:
        numbers = {"AF_INET": 2, "SOCK_STREAM": STREAM, "SOCK_DGRAM": DGRAM, "SOCK_RAW": RAW, "IPPROTO_IP": 0}
        numbers |= {"SOL_SOCKET": 1, "SO_REUSEADDR": 4, "SO_BROADCAST": 32, "IPPROTO_TCP": 6, "TCP_NODELAY": 64}
        numbers |= {"IP_ADD_MEMBERSHIP": _ADD_MEMBERSHIP, "IP_DROP_MEMBERSHIP": _DROP_MEMBERSHIP}
        return SimpleNamespace(socket=self._socket, **numbers)

    def _socket(self, family: int = 2, kind: int = STREAM, protocol: int = 0) -> "Socket":
        if kind == DGRAM and sum(other.kind == DGRAM for other in self.sockets) == _MOST_UDP_SOCKETS:
            raise OSError(errno.ENOMEM, "ENOMEM")
        return Socket(self, kind, protocol)

    def on_udp(self, packet: Ip) -> None:
        if packets.is_multicast(packet.target) and packet.target not in self.groups:
            return
        if any(self._offer(socket, packet) for socket in self.sockets if socket.kind == RAW):
            return
        datagram = packets.read_udp(packet)
        for socket in self.sockets:
            if socket.kind == DGRAM and socket.port == datagram.port and len(socket.datagrams) < _MOST_DATAGRAMS:
                socket.datagrams.append(datagram)

    def _offer(self, socket: "Socket", packet: Ip) -> int:
        """Run a raw socket's callback on a chain of one or two buffers. Returns whether it took the packet."""
        data, pool = packets.ip_header(packet, len(packet.payload)) + packet.payload, self.ram.address(self.pool)
        first, rest = data[:_PBUF_BYTES], data[_PBUF_BYTES:]
        chain = struct.pack("<IIHH", pool + 16 if rest else 0, pool + 34, len(data), len(first)) + bytes(4)
        chain += struct.pack("<IIHH", 0, pool + 40 + len(first), len(rest), len(rest)) + bytes(6)
        chain += first + bytes(6) + rest
        self.pool[: len(chain)] = chain
        block = socket.control_block
        return self._call(block[_ARGUMENT_WORD], block, pool, block[_CALLBACK_WORD])


class Socket:
    """`likeness` and `control_block` are in the chip's RAM, laid out as MicroPython's and lwIP's are."""

    def __init__(self, lwip: Lwip, kind: int, protocol: int = 0) -> None:
        self._lwip, self.kind, self.port = lwip, kind, 0
        self.datagrams: deque[Datagram] = deque()
        self._waiting: deque[tuple[str, Connection]] = deque()
        self._connection: Connection | None = None
        lwip.sockets.add(self)
        if kind == RAW:
            ram = lwip.ram
            self.control_block, self._queue = ram.array("I", [0] * 17), ram.array("I", [0] * 4)
            self.likeness = ram.array("I", [1, ram.address(self.control_block), 0, ram.address(self._queue)])
            self.control_block[_PROTOCOL_WORD] = protocol
            self.control_block[_CALLBACK_WORD] = ram.address(lwip.own_callback) | 1
            self.control_block[_ARGUMENT_WORD] = ram.address(self.likeness)

    def events(self) -> int:
        connection = self._connection
        if not connection:
            waits = self.datagrams or any(waiting.established for _, waiting in self._waiting)
            return bool(waits) * POLLIN | (self.kind == DGRAM) * POLLOUT
        if connection.was_reset:
            return POLLIN | POLLOUT | POLLERR | POLLHUP
        return bool(connection.received or connection.ended) * POLLIN | (connection.unsent < _TCP_BUFFER) * POLLOUT

    def _enter(self) -> None:
        self._lwip.runtime.spend(_CALL_NS)
        if self not in self._lwip.sockets:
            raise OSError(errno.EBADF, "EBADF")

    # What follows is MicroPython's interface.

    def setblocking(self, blocking: bool) -> None:
        assert not blocking, "a socket that blocks would stall the show"

    def settimeout(self, seconds: float | None) -> None:
        self.setblocking(seconds != 0)

    def setsockopt(self, level: int, option: int, value: Any) -> None:
        groups = self._lwip.groups
        if option == _DROP_MEMBERSHIP:
            if packets.dotted(value[:4]) not in groups:
                raise OSError(errno.EINVAL, "EINVAL")
            groups.remove(packets.dotted(value[:4]))
        elif option == _ADD_MEMBERSHIP:
            if len({*groups, packets.dotted(value[:4])}) > _MOST_GROUPS:
                raise OSError(errno.ENOMEM, "ENOMEM")
            groups.append(packets.dotted(value[:4]))

    def bind(self, address: tuple[str, int]) -> None:
        if address[1] and any((other.kind, other.port) == (self.kind, address[1]) for other in self._lwip.sockets):
            raise OSError(errno.EADDRINUSE, "EADDRINUSE")
        self.port = address[1]

    def listen(self, backlog: int = 2) -> None:
        waiting, lwip = self._waiting, self._lwip

        def admit(peer: str, connection: Connection) -> bool:
            if len(waiting) >= max(1, backlog) or lwip.open_connections() >= _MOST_CONNECTIONS:
                return False
            connection.room = _TCP_BUFFER
            waiting.append((peer, connection))
            return True

        lwip.listeners[self.port] = admit

    def accept(self) -> tuple["Socket", tuple[str, int]]:
        self._enter()
        for peer, connection in list(self._waiting):
            if connection.established or connection.was_reset:
                self._waiting.remove((peer, connection))
            if connection.established and not connection.was_reset:
                socket = Socket(self._lwip, STREAM)
                socket._connection = connection
                return socket, (peer, connection.peer_port)
        raise OSError(errno.EAGAIN, "EAGAIN")

    def recvfrom(self, most: int) -> tuple[bytes, tuple[str, int]]:
        self._enter()
        if not self.datagrams:
            raise OSError(errno.EAGAIN, "EAGAIN")
        datagram = self.datagrams.popleft()
        return datagram.data[:most], (datagram.source, datagram.source_port)

    def recv(self, most: int) -> bytes:
        connection = self._connection
        if not connection:
            return self.recvfrom(most)[0]
        self._enter()
        if not connection.received and connection.was_reset:
            raise OSError(errno.ECONNRESET, "ECONNRESET")
        if not connection.received and not connection.ended:
            raise OSError(errno.EAGAIN, "EAGAIN")
        return connection.take(most)

    def read(self, most: int) -> bytes | None:
        """Like MicroPython's it reads on until it has enough, and so joins datagrams."""
        data = b""
        try:
            while len(data) < most and (part := self.recv(most - len(data))):
                data += part
        except BlockingIOError:
            return data or None
        return data

    def readinto(self, buffer: Any, most: int | None = None) -> int | None:
        view = memoryview(buffer).cast("B")[:most]
        data = self.read(len(view))
        if data is None:
            return None
        view[: len(data)] = data
        return len(data)

    def sendto(self, data: Any, address: tuple[str, int]) -> int:
        self._enter()
        if self._lwip.address == packets.NOBODY:
            raise OSError(errno.EHOSTUNREACH, "EHOSTUNREACH")
        self.port = self.port or next(self._lwip.free_ports)
        self._lwip.send(*address, _as_bytes(data), self.port)
        return len(data)

    def send(self, data: Any) -> int:
        self._enter()
        connection = self._connection
        if not connection or connection.was_reset:
            raise OSError(errno.ECONNRESET, "ECONNRESET") if connection else OSError(errno.ENOTCONN, "ENOTCONN")
        part = _as_bytes(data)[: _TCP_BUFFER - connection.unsent]
        if len(data) and not part:
            raise OSError(errno.EAGAIN, "EAGAIN")
        connection.send(part)
        return len(part)

    def write(self, data: Any, *offset_and_most: int) -> int | None:
        """Called as `write(data)`, `write(data, most)` or `write(data, offset, most)`."""
        offset, most = (0, *offset_and_most)[-2:] if offset_and_most else (0, len(data))
        try:
            return self.send(_as_bytes(data)[offset:][:most])
        except BlockingIOError:
            return None

    def close(self) -> None:
        if self not in self._lwip.sockets:
            return
        self._lwip.sockets.discard(self)
        if self._connection:
            self._connection.close()
        elif self.kind == STREAM:
            self._lwip.listeners.pop(self.port, None)
        for _, connection in self._waiting:
            connection.abort()


def _as_bytes(data: Any) -> bytes:
    return data.encode() if isinstance(data, str) else bytes(data)


def select_attributes(runtime: Runtime) -> dict[str, Any]:
    """What `select` needs beyond the engine's own, which knows only the serial ports."""
    plain_poll: Callable[[], Any] = runtime.load("select").poll

    class Poll:
        def __init__(self) -> None:
            self._plain: Any = None
            self._sockets: dict[Socket, int] = {}

        def register(self, stream: Any, events: int = POLLIN | POLLOUT) -> None:
            if isinstance(stream, Socket):
                self._sockets[stream] = events
            else:
                self._plain = self._plain or plain_poll()
                self._plain.register(stream, events)

        modify = register

        def unregister(self, stream: Any) -> None:
            self._sockets.pop(stream, None)

        def ipoll(self, wait_ms: int) -> list[tuple[Any, int]]:
            if self._plain and not self._sockets:
                return list(self._plain.ipoll(wait_ms))
            runtime.spend(_CALL_NS)
            for _ in range(int(wait_ms * 1e6 / _WAIT_NS)):
                if self._ready():
                    break
                runtime.spend(_WAIT_NS)
            return self._ready()

        poll = ipoll

        def _ready(self) -> list[tuple[Any, int]]:
            ready = [(one, one.events() & (events | POLLERR | POLLHUP)) for one, events in self._sockets.items()]
            return [entry for entry in ready if entry[1]] + (list(self._plain.ipoll(0)) if self._plain else [])

    return {"poll": Poll, "POLLOUT": POLLOUT, "POLLERR": POLLERR, "POLLHUP": POLLHUP}
