"""Asks a time server (SNTP, RFC 4330) without ever waiting for the network.

It also looks up the server's name (RFC 1035), because `getaddrinfo` would stop the show for seconds.
"""

import random
import socket
import struct
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

_TRIES, _PATIENCE_MS, _POLL_MS = 3, 2000, 5
_DNS_PORT, _NTP_PORT = 53, 123
_LONGEST_REPLY = 512

_DNS_HEADER = 12  # Bytes.
_ONE_RECURSIVE_QUESTION = b"\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00"
_INTERNET_ADDRESS = b"\x00\x01\x00\x01"  # Type A, class IN.
_RECORD_HEAD = 10  # Bytes of type, class, lifetime and length.
_POINTER = 0xC0  # A length byte from here up refers to a name elsewhere in the message.

_NTP_BYTES = 48
_VERSION_4_CLIENT, _SERVER_MODE, _UNSYNCHRONISED = 0x23, 4, 3
_ORIGINATE, _TRANSMIT = 24, 40  # Where those timestamps are.
_SECONDS_BEFORE_2000 = 3_155_673_600


def ask(server: str, dns: str) -> "Generator[int, None, tuple[int, int]]":
    """Yields the ms that it can wait, and returns the moment and the ms since it began. Raises ValueError."""
    udp = None
    try:
        udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        udp.setblocking(False)
        address = server
        if not server.rpartition(".")[2].isdigit():
            address = (yield from _look_up(udp, server, dns)) if dns else ""
            if not address:
                raise ValueError("the name %s was not found" % server)
        # The server returns our timestamp, so a random one shows which reply is ours.
        request = bytes([_VERSION_4_CLIENT]) + bytes(_TRANSMIT - 1) + _random_bytes(8)
        reply, round_trip_ms = yield from _exchange(udp, (address, _NTP_PORT), request, _answers_ntp)
    except OSError as error:
        raise ValueError("%s cannot be reached (%s)" % (server, error))
    finally:
        if udp:
            udp.close()
    if not reply:
        raise ValueError("%s does not answer" % server)
    seconds, fraction = struct.unpack_from(">IH", reply, _TRANSMIT)
    if reply[0] >> 6 == _UNSYNCHRONISED or not 1 <= reply[1] <= 15 or not seconds | fraction:  # Byte 1: stratum.
        raise ValueError("%s has no time to give" % server)
    moment, second = divmod((seconds - _SECONDS_BEFORE_2000) % (1 << 32), 60)  # NTP's count wraps in 2036.
    return moment, 1000 * second + (1000 * fraction >> 16) + round_trip_ms // 2


def _random_bytes(count: int) -> bytes:
    return bytes([random.getrandbits(8) for _ in range(count)])


def _answers_ntp(request: bytes, reply: bytes) -> bool:
    is_from_server = len(reply) >= _NTP_BYTES and reply[0] & 7 == _SERVER_MODE
    return is_from_server and reply[_ORIGINATE : _ORIGINATE + 8] == request[_TRANSMIT:]


def _answers_dns(request: bytes, reply: bytes) -> bool:
    return reply[:2] == request[:2] and reply[_DNS_HEADER : len(request)].lower() == request[_DNS_HEADER:].lower()


def _exchange(
    udp: "Any", peer: tuple[str, int], request: bytes, answers: "Callable[[bytes, bytes], bool]"
) -> "Generator[int, None, tuple[bytes, int]]":
    """Returns the reply, which is empty if none came, and the ms that it took."""
    buffer = bytearray(_LONGEST_REPLY)
    for _ in range(_TRIES):
        udp.sendto(request, peer)
        sent_ms, waited_ms = time.ticks_ms(), 0
        while 0 <= waited_ms < _PATIENCE_MS:
            yield _POLL_MS
            length = udp.readinto(buffer)
            waited_ms = time.ticks_diff(time.ticks_ms(), sent_ms)
            if length and 0 <= waited_ms < _PATIENCE_MS:  # Later, it may have lain there for long.
                reply = bytes(buffer[:length])
                if answers(request, reply):
                    return reply, waited_ms
    return b"", 0


def _look_up(udp: "Any", name: str, dns: str) -> "Generator[int, None, str]":
    """Returns the first address, or ""."""
    labels = b"".join([bytes([len(label)]) + label.encode() for label in name.split(".")])
    request = _random_bytes(2) + _ONE_RECURSIVE_QUESTION + labels + b"\0" + _INTERNET_ADDRESS
    reply, _ = yield from _exchange(udp, (dns, _DNS_PORT), request, _answers_dns)
    at = len(request)
    try:
        for _ in range(reply[7]):  # The number of answers. Aliases may come before the address.
            while 0 < reply[at] < _POINTER:
                at += 1 + reply[at]
            at += 2 if reply[at] else 1
            data = at + _RECORD_HEAD
            if reply[at : at + 4] == _INTERNET_ADDRESS:
                return ".".join([str(reply[data + index]) for index in range(4)])
            at = data + (reply[data - 2] << 8 | reply[data - 1])
    except IndexError:  # No reply, or one that is cut short.
        pass
    return ""
