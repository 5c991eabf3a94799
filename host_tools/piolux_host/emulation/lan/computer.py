"""The one host on the LAN that is not a board: the show's computer, the router, and the DHCP and DNS server."""

import struct
from collections import deque
from collections.abc import Callable

from piolux_host.emulation.lan import packets
from piolux_host.emulation.lan.packets import Datagram, Ip, packed
from piolux_host.emulation.lan.stack import Stack
from piolux_host.emulation.lan.tcp import Later

ADDRESS, NETMASK = "192.168.7.1", "255.255.255.0"
_FIRST_LEASE = 10
_DNS_PORT, _DHCP_PORT = 53, 67
_DHCP_OPTIONS = 240
_DISCOVER, _OFFER, _REQUEST, _ACKNOWLEDGE = 1, 2, 3, 5
_NETMASK, _ROUTER, _DNS, _HOSTNAME, _LEASE_TIME, _MESSAGE_TYPE, _SERVER, _END = 1, 3, 6, 12, 51, 53, 54, 255
_DNS_ANSWER, _DNS_NO_SUCH_NAME = 0x8180, 0x8183

Service = Callable[[Datagram], bytes | None]


class Computer(Stack):
    """It answers for every address that no board has, and so stands for the internet too.

    `received` keeps the datagrams that no service took. With `lease_seconds = 0` DHCP is silent.
    `hostnames` are the names that boards gave to DHCP, and `names` those that DNS knows.
    """

    def __init__(
        self, transmit: Callable[[bytes], None], later: Later, boards: Callable[[], list[str]], names: dict[str, str]
    ) -> None:
        super().__init__(b"\x02\x00\x00\x00\x00\x01", transmit, later)
        self.address = ADDRESS
        self.received: deque[Datagram] = deque(maxlen=1000)
        self.lease_seconds = 86400
        self.hostnames: set[str] = set()
        self._boards, self._names = boards, names
        self._leases: dict[bytes, str] = {}
        self._services: dict[int, Service] = {_DNS_PORT: self._dns, _DHCP_PORT: self._dhcp}

    def serve(self, port: int, service: Service) -> None:
        """Hand each datagram for this port to `service`, and send back what that returns."""
        self._services[port] = service

    def lease(self, mac: bytes, hostname: str) -> str | None:
        if not self.lease_seconds:
            return None
        self.hostnames.add(hostname)
        return self._leases.setdefault(mac, ADDRESS.removesuffix("1") + str(_FIRST_LEASE + len(self._leases)))

    def address_towards(self, peer: str) -> str:
        """It takes an address beside a board's, so that a fixed address and an access point need no set-up."""
        network, _, host = peer.rpartition(".")
        if packets.group_mac(peer) or ADDRESS.startswith(network + "."):
            return ADDRESS
        return network + (".16" if host == "1" else ".1")

    def answers_for(self, address: str) -> bool:
        return address not in self._boards()

    def on_udp(self, packet: Ip) -> None:
        datagram = packets.read_udp(packet)
        if datagram.port not in self._services:
            self.received.append(datagram)
        elif reply := self._services[datagram.port](datagram):
            source = self.address_towards(datagram.source) if packets.group_mac(datagram.target) else datagram.target
            target = datagram.source
            if target == packets.NOBODY:
                source, target = ADDRESS, packets.EVERYBODY
            self.send_ip(packets.udp(Datagram(source, datagram.port, target, datagram.source_port, reply)))

    def _dhcp(self, datagram: Datagram) -> bytes | None:
        request, asked, at = datagram.data, {}, _DHCP_OPTIONS
        while request[at] != _END:
            asked[request[at]] = request[at + 2 : at + 2 + request[at + 1]]
            at += 2 + request[at + 1] if request[at] else 1
        kind = {_DISCOVER: _OFFER, _REQUEST: _ACKNOWLEDGE}.get(asked[_MESSAGE_TYPE][0])
        address = kind and self.lease(request[28:34], asked.get(_HOSTNAME, b"").decode())
        if not kind or not address:
            return None
        options = {_MESSAGE_TYPE: bytes([kind]), _NETMASK: packed(NETMASK), _LEASE_TIME: self.lease_seconds.to_bytes(4)}
        options |= dict.fromkeys((_SERVER, _ROUTER, _DNS), packed(ADDRESS))
        reply = b"\x02" + request[1:16] + packed(address) + request[20:_DHCP_OPTIONS]
        return reply + b"".join(bytes([code, len(value)]) + value for code, value in options.items()) + bytes([_END])

    def _dns(self, datagram: Datagram) -> bytes:
        query, labels, at = datagram.data, [], 12
        while query[at]:
            labels.append(query[at + 1 : at + 1 + query[at]].decode().lower())
            at += 1 + query[at]
        address = self._names.get(".".join(labels))
        header = struct.pack(">HHHHH", _DNS_ANSWER if address else _DNS_NO_SUCH_NAME, 1, bool(address), 0, 0)
        answer = struct.pack(">HHHIH", 0xC00C, 1, 1, 300, 4) + packed(address) if address else b""
        return query[:2] + header + query[12 : at + 5] + answer
