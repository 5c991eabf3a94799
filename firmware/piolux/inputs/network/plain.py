"""The fallback for a MicroPython of an unknown kind: a plain socket for each protocol."""

import select
import socket
import struct

from piolux.hw.memory import addressof
from piolux.inputs.network.frames import UDP_HEADER
from piolux.kernels import assembler
from piolux.kernels.datagrams import LONGEST_DATAGRAM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.inputs.network.frames import Frames

_MOST_IN_A_PASS = 8


class PlainSockets:
    """Each packet leaves garbage: `readinto` would not, but it joins the datagrams that wait."""

    def __init__(self, parsers: "dict[int, Any]", frames: "Frames") -> None:
        self._frames = frames
        self.sockets: "dict[int, Any]" = {}
        self._listening: "list[tuple[Any, Any, Any]]" = []
        for port, parser in parsers.items():
            listener = self.sockets[port] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            listener.setblocking(False)
            listener.bind(("0.0.0.0", port))
            poller = select.poll()
            poller.register(listener, select.POLLIN)
            self._listening.append((listener, poller, parser))

    def poll(self) -> None:
        for listener, poller, parser in self._listening:
            for _ in range(_MOST_IN_A_PASS):
                if not self._receive(listener, poller, parser):
                    break

    def _receive(self, listener: "Any", poller: "Any", parser: "Any") -> bool:
        for _ in poller.ipoll(0):
            state, room = self._frames.state, self._frames.room
            data, sender = listener.recvfrom(LONGEST_DATAGRAM + 1)
            verdict = assembler.OVERSIZED
            if len(data) <= LONGEST_DATAGRAM:
                memoryview(room)[UDP_HEADER : UDP_HEADER + len(data)] = data
                address = bytes([int(number) for number in sender[0].split(".")])
                state[assembler.SOURCE // 4] = struct.unpack("<i", address)[0]
                verdict = parser(state, addressof(room) + UDP_HEADER, len(data))
            assembler.assemble(state, verdict)
            return True
        return False
