"""Ethernet, ARP, IPv4, UDP and TCP as bytes. Addresses are dotted text."""

import struct
from collections.abc import Iterable
from ipaddress import IPv4Address
from typing import NamedTuple

IPV4, ARP = 0x0800, 0x0806
IGMP, TCP, UDP = 2, 6, 17
ARP_REQUEST, ARP_REPLY = 1, 2
FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16
NOBODY, EVERYBODY = "0.0.0.0", "255.255.255.255"
BROADCAST_MAC = b"\xff" * 6
ETHERNET_HEADER = 14
_MOST_IN_A_FRAGMENT = 1480
_MORE_FRAGMENTS = 0x2000


class Arp(NamedTuple):
    operation: int
    sender_mac: bytes
    sender: str
    target: str


class Ip(NamedTuple):
    source: str
    target: str
    protocol: int
    payload: bytes


class Datagram(NamedTuple):
    source: str
    source_port: int
    target: str
    port: int
    data: bytes


class Segment(NamedTuple):
    source_port: int
    port: int
    sequence: int
    acknowledged: int
    flags: int
    window: int
    data: bytes


def packed(address: str) -> bytes:
    return bytes(map(int, address.split(".")))


def dotted(address: bytes) -> str:
    return ".".join(map(str, address))


def is_multicast(address: str) -> bool:
    return IPv4Address(address).is_multicast


def group_mac(address: str) -> bytes | None:
    """The MAC address of a multicast group or a broadcast (on a /24 network); None for one host."""
    if is_multicast(address):
        return b"\x01\x00\x5e" + (int(IPv4Address(address)) & 0x7FFFFF).to_bytes(3)
    return BROADCAST_MAC if address.endswith(".255") else None


def checksum(data: bytes) -> bytes:
    """The one's complement of the one's complement sum, which is the remainder by 65535."""
    return (0xFFFF - int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF).to_bytes(2)


def _checked(source: str, target: str, protocol: int, payload: bytes, checksum_at: int) -> Ip:
    pseudo_header = packed(source) + packed(target) + struct.pack(">HH", protocol, len(payload))
    payload = payload[:checksum_at] + checksum(pseudo_header + payload) + payload[checksum_at + 2 :]
    return Ip(source, target, protocol, payload)


def udp(datagram: Datagram) -> Ip:
    header = struct.pack(">HHHH", datagram.source_port, datagram.port, 8 + len(datagram.data), 0)
    return _checked(datagram.source, datagram.target, UDP, header + datagram.data, 6)


def tcp(source: str, target: str, segment: Segment, largest_segment: int) -> Ip:
    options = struct.pack(">BBH", 2, 4, largest_segment) if segment.flags & SYN else b""
    header = struct.pack(">HHIIBBHI", *segment[:4], 20 + len(options) << 2, segment.flags, segment.window, 0)
    return _checked(source, target, TCP, header + options + segment.data, 16)


def ip_header(packet: Ip, length: int, identity: int = 0, fragment: int = 0) -> bytes:
    header = struct.pack(">BBHHHBB", 0x45, 0, 20 + length, identity & 0xFFFF, fragment, 64, packet.protocol)
    addresses = packed(packet.source) + packed(packet.target)
    return header + checksum(header + addresses) + addresses


def ip_frames(source_mac: bytes, target_mac: bytes, packet: Ip, identity: int) -> Iterable[bytes]:
    """One frame, or several fragments."""
    for at in range(0, len(packet.payload), _MOST_IN_A_FRAGMENT):
        part = packet.payload[at : at + _MOST_IN_A_FRAGMENT]
        more = _MORE_FRAGMENTS if at + len(part) < len(packet.payload) else 0
        header = ip_header(packet, len(part), identity, more | at // 8)
        yield target_mac + source_mac + IPV4.to_bytes(2) + header + part


def arp_frame(target_mac: bytes, arp: Arp) -> bytes:
    body = struct.pack(">HHBBH", 1, IPV4, 6, 4, arp.operation) + arp.sender_mac + packed(arp.sender)
    body += (target_mac if arp.operation == ARP_REPLY else bytes(6)) + packed(arp.target)
    return target_mac + arp.sender_mac + ARP.to_bytes(2) + body


def read_frame(frame: bytes) -> Arp | Ip | None:
    """None for other protocols, and for fragments."""
    kind, body = int.from_bytes(frame[12:ETHERNET_HEADER]), frame[ETHERNET_HEADER:]
    if kind == ARP:
        return Arp(body[7], body[8:14], dotted(body[14:18]), dotted(body[24:28]))
    if kind == IPV4 and not int.from_bytes(body[6:8]) & 0x3FFF:
        payload = body[4 * (body[0] & 15) : int.from_bytes(body[2:4])]
        return Ip(dotted(body[12:16]), dotted(body[16:20]), body[9], payload)
    return None


def read_udp(packet: Ip) -> Datagram:
    source_port, port, length = struct.unpack_from(">HHH", packet.payload)
    return Datagram(packet.source, source_port, packet.target, port, packet.payload[8:length])


def read_tcp(packet: Ip) -> Segment:
    source_port, port, sequence, acknowledged, size, flags, window = struct.unpack_from(">HHIIBBH", packet.payload)
    return Segment(source_port, port, sequence, acknowledged, flags, window, packet.payload[size >> 4 << 2 :])


def pcap(frames: Iterable[tuple[float, bytes]]) -> bytes:
    """A capture file for Wireshark, of frames with their times in ns."""
    parts = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)]
    for ns, frame in frames:
        parts += [struct.pack("<IIII", *divmod(int(ns) // 1000, 1_000_000), len(frame), len(frame)), frame]
    return b"".join(parts)
