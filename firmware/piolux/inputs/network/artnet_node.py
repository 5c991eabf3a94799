"""Answers ArtPoll, so that desks find the board and its universes. The layout is that of Art-Net 4."""

import socket
import struct
from array import array

from piolux.config.network_spec import ARTNET, PORTS, SACN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.network_spec import NetworkSpec
    from piolux.inputs.network.link import Link

_REPLY_BYTES = 239
# Offsets in an ArtPollReply.
_ADDRESS, _PORT, _NET, _SUB_NET, _OEM, _STATUS_1, _SHORT_NAME, _LONG_NAME, _REPORT = 10, 14, 18, 19, 20, 23, 26, 44, 108
_PORT_COUNT, _PORT_TYPES, _GOOD_OUTPUT, _UNIVERSES, _MAC, _BIND_ADDRESS = 173, 174, 182, 190, 201, 207
_BIND_INDEX, _STATUS_2, _GOOD_OUTPUT_B = 211, 212, 213
_UNKNOWN_OEM = 0xFF
_NORMAL_AND_SET_LOCALLY = 0xD0
_USES_DHCP, _CAN_DHCP, _LONG_PORT_ADDRESSES, _CAN_SACN = 0x02, 0x04, 0x08, 0x10
_DMX_OUTPUT = _SENDING = _NO_RDM = 0x80
_PORTS_IN_A_REPLY = 4
_MOST_DESKS = 4


class Node:
    """The first few desks get their replies by unicast, and later ones by broadcast, which needs no RAM."""

    def __init__(self, spec: "NetworkSpec", link: "Link", bound: "Any") -> None:
        self._link, self._first, self._end = link, spec.universe, spec.universe + spec.universes
        self.socket = bound or socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        if not bound:
            self.socket.setblocking(False)
            self.socket.bind(("0.0.0.0", PORTS[ARTNET]))
        self._everybody = self._target = ("255.255.255.255", PORTS[ARTNET])
        self._desks: list[tuple[array, tuple[str, int]]] = []
        self._next, self._address = self._end, ""

        reply = self._reply = bytearray(_REPLY_BYTES)
        struct.pack_into("<8sH4sH", reply, 0, b"Art-Net", 0x2100, b"", PORTS[ARTNET])
        struct.pack_into("17s", reply, _SHORT_NAME, spec.name.encode())
        struct.pack_into("63s", reply, _LONG_NAME, b"piolux " + spec.name.encode())
        struct.pack_into("63s", reply, _REPORT, b"#0001 [0000] OK")
        struct.pack_into("6s", reply, _MAC, link.mac)
        reply[_OEM + 1], reply[_STATUS_1] = _UNKNOWN_OEM, _NORMAL_AND_SET_LOCALLY
        reply[_STATUS_2] = _CAN_DHCP | _LONG_PORT_ADDRESSES | _USES_DHCP * link.dhcp
        reply[_STATUS_2] |= _CAN_SACN * (SACN in spec.protocols)

    def answer(self, poller: array) -> None:
        """Begin a round of replies. If one is under way for another desk, the new round goes to everybody."""
        target = self._desk(poller)
        if self._next < self._end:
            if target is self._target or self._target is self._everybody:
                return
            target = self._everybody
        self._target, self._next, self._reply[_BIND_INDEX] = target, self._first, 0

    def _desk(self, poller: array) -> tuple[str, int]:
        for address, target in self._desks:
            if poller == address:
                return target
        if len(self._desks) == _MOST_DESKS or not poller[0]:
            return self._everybody
        try:
            self._desks.append((array("B", poller), ("%d.%d.%d.%d" % tuple(poller), PORTS[ARTNET])))
        except MemoryError:
            return self._everybody
        return self._desks[-1][1]

    def send_next(self, streaming: bool) -> None:
        """One reply a call, so that a flood of polls costs little."""
        if self._address != self._link.address:
            self._address = self._link.address
            for at, number in enumerate((self._address or "0.0.0.0").split(".")):
                self._reply[_ADDRESS + at] = self._reply[_BIND_ADDRESS + at] = int(number)
        if self._next < self._end:
            self._describe_ports(streaming)
            try:
                if self._address:
                    self.socket.sendto(self._reply, self._target)
            except OSError:  # No route to that desk, or no buffer. It polls again within three seconds.
                self._next = self._end

    def _describe_ports(self, streaming: bool) -> None:
        """A reply holds up to four universes, which may differ only in their lowest four bits."""
        reply, first = self._reply, self._next
        count = min(_PORTS_IN_A_REPLY, self._end - first, 16 - first % 16)
        reply[_NET], reply[_SUB_NET], reply[_PORT_COUNT] = first >> 8, first >> 4 & 15, count
        reply[_BIND_INDEX] = min(255, reply[_BIND_INDEX] + 1)
        for port in range(_PORTS_IN_A_REPLY):
            used = int(port < count)
            reply[_PORT_TYPES + port] = _DMX_OUTPUT * used
            reply[_GOOD_OUTPUT + port] = _SENDING * used if streaming else 0
            reply[_GOOD_OUTPUT_B + port] = _NO_RDM * used
            reply[_UNIVERSES + port] = (first + port) % 16 * used
        self._next += count
