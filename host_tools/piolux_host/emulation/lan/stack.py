"""A small IP stack, for the computer and for a board on the `cpython` engine."""

from collections.abc import Callable
from itertools import count, cycle

from piolux_host.emulation.lan import packets
from piolux_host.emulation.lan.packets import ACK, RST, SYN, Arp, Datagram, Ip, Segment
from piolux_host.emulation.lan.tcp import LARGEST_SEGMENT, Connection, Later

_MOST_WAITING_FOR_ARP = 256


class Stack:
    """`transmit` puts a frame on the LAN, and `later(ms, call)` runs something after that much board time.

    `listeners` says by port what to do with a new connection, and returns whether it was taken.
    """

    def __init__(self, mac: bytes, transmit: Callable[[bytes], None], later: Later) -> None:
        self.mac, self.address = mac, packets.NOBODY
        self.listeners: dict[int, Callable[[str, Connection], bool]] = {}
        self.free_ports = cycle(range(49152, 65536))
        self._transmit, self._later = transmit, later
        self._macs: dict[str, bytes] = {}
        self._waiting: dict[str, list[Ip]] = {}
        self._connections: dict[tuple[str, int, int], Connection] = {}
        self._identities = count()

    def address_towards(self, peer: str) -> str:
        return self.address

    def answers_for(self, address: str) -> bool:
        return address == self.address

    def on_udp(self, packet: Ip) -> None:
        raise NotImplementedError

    def send(self, address: str, port: int, data: bytes, source_port: int = 49151) -> None:
        """Send a UDP datagram to a host, a multicast group or everybody."""
        self.send_ip(packets.udp(Datagram(self.address_towards(address), source_port, address, port, bytes(data))))

    def send_ip(self, packet: Ip) -> None:
        mac = packets.group_mac(packet.target) or self._macs.get(packet.target)
        if mac:
            for frame in packets.ip_frames(self.mac, mac, packet, next(self._identities)):
                self._transmit(frame)
            return
        waiting = self._waiting.setdefault(packet.target, [])
        waiting[:] = [*waiting[-_MOST_WAITING_FOR_ARP:], packet]
        self.ask_for(packet.target)

    def ask_for(self, address: str) -> None:
        request = Arp(packets.ARP_REQUEST, self.mac, self.address_towards(address), address)
        self._transmit(packets.arp_frame(packets.BROADCAST_MAC, request))

    def connect(self, address: str, port: int) -> Connection:
        """Begin a TCP connection. What is sent meanwhile waits until it stands."""
        connection = self._connection(address, next(self.free_ports), port)
        self._connections[address, connection.port, port] = connection
        connection.send()
        return connection

    def open_connections(self) -> int:
        return sum(not connection.finished for connection in self._connections.values())

    def receive(self, frame: bytes) -> None:
        packet = packets.read_frame(frame)
        if isinstance(packet, Arp):
            self._on_arp(packet)
        elif packet and (frame[0] & 1 or self.answers_for(packet.target)):
            self._macs[packet.source] = frame[6:12]
            if packet.protocol == packets.UDP:
                self.on_udp(packet)
            elif packet.protocol == packets.TCP:
                self._on_tcp(packet.source, packets.read_tcp(packet))

    def _on_arp(self, arp: Arp) -> None:
        self._macs[arp.sender] = arp.sender_mac
        for packet in self._waiting.pop(arp.sender, []):
            self.send_ip(packet)
        announces = arp.sender in (arp.target, packets.NOBODY)
        if arp.operation == packets.ARP_REQUEST and not announces and self.answers_for(arp.target):
            self._transmit(packets.arp_frame(arp.sender_mac, Arp(packets.ARP_REPLY, self.mac, arp.target, arp.sender)))

    def _connection(self, peer: str, port: int, peer_port: int) -> Connection:
        self._connections = {key: kept for key, kept in self._connections.items() if not kept.finished}
        return Connection(port, peer_port, lambda segment: self._send_tcp(peer, segment), self._later)

    def _send_tcp(self, peer: str, segment: Segment) -> None:
        self.send_ip(packets.tcp(self.address_towards(peer), peer, segment, LARGEST_SEGMENT))

    def _on_tcp(self, peer: str, segment: Segment) -> None:
        key = (peer, segment.port, segment.source_port)
        if key not in self._connections and segment.flags == SYN and segment.port in self.listeners:
            connection = self._connection(*key)
            if not self.listeners[segment.port](peer, connection):
                return
            self._connections[key] = connection
        if key in self._connections:
            self._connections[key].receive(segment)
        elif not segment.flags & RST:
            after = (segment.sequence + len(segment.data) + bool(segment.flags & SYN)) % (1 << 32)
            self._send_tcp(peer, Segment(*key[1:], segment.acknowledged, after, RST | ACK, 0, b""))
