"""Packets as sACN, Art-Net and DDP senders make them, for the tests and the benchmark."""

import struct
from dataclasses import dataclass

from piolux.config.network_spec import ARTNET, DDP, SACN

PREVIEW, TERMINATED = 0x80, 0x40
CID = bytes(range(16))
DDP_BYTES = 1440
ART_SYNC = b"Art-Net\0\x00\x52\x00\x0e\x00\x00"
ART_POLL = b"Art-Net\0\x00\x20\x00\x0e\x00\x00"


def _layer(body: bytes) -> bytes:
    return (0x7000 | 2 + len(body)).to_bytes(2) + body


def _root(vector: int, cid: bytes, framing: bytes) -> bytes:
    return b"\x00\x10\x00\x00ASC-E1.17\0\0\0" + _layer(vector.to_bytes(4) + cid + _layer(framing))


def sacn(
    universe: int,
    data: bytes,
    sequence: int = 0,
    priority: int = 100,
    sync: int = 0,
    options: int = 0,
    cid: bytes = CID,
    start_code: int = 0,
) -> bytes:
    values = _layer(struct.pack(">BBHHHB", 2, 0xA1, 0, 1, 1 + len(data), start_code) + data)
    framing = struct.pack(">I64sBHBBH", 2, b"piolux", priority, sync, sequence % 256, options, universe)
    return _root(4, cid, framing + values)


def sacn_sync(universe: int, sequence: int = 0, cid: bytes = CID) -> bytes:
    return _root(8, cid, struct.pack(">IBHH", 1, sequence % 256, universe, 0))


def sacn_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


def art_dmx(universe: int, data: bytes, sequence: int = 0) -> bytes:
    data += bytes(len(data) % 2)
    header = struct.pack("<8sH", b"Art-Net", 0x5000) + struct.pack(">HBB", 14, sequence, 0)
    return header + universe.to_bytes(2, "little") + len(data).to_bytes(2) + data


def ddp(offset: int, data: bytes, push: bool = True, sequence: int = 0) -> bytes:
    return struct.pack(">BBBBIH", 0x40 | push, sequence, 0x0B, 1, offset, len(data)) + data


@dataclass
class Sender:
    """Cuts frames into numbered packets. With `sync`, sACN names that universe, and each frame ends in a sync."""

    protocol: str
    universe: int = 1
    universe_size: int = 510
    sync: int = 0
    frames: int = 0

    def packets(self, frame: bytes) -> list[bytes]:
        self.frames += 1
        size = DDP_BYTES if self.protocol == DDP else self.universe_size
        parts = [frame[at : at + size] for at in range(0, len(frame), size)]
        if self.protocol == SACN:
            packets = [sacn(self.universe + n, part, self.frames, sync=self.sync) for n, part in enumerate(parts)]
            return packets + [sacn_sync(self.sync, self.frames)] * bool(self.sync)
        if self.protocol == ARTNET:
            packets = [art_dmx(self.universe + n, part, 1 + self.frames % 255) for n, part in enumerate(parts)]
            return packets + [ART_SYNC] * bool(self.sync)
        return [ddp(n * size, part, n == len(parts) - 1, 1 + self.frames % 15) for n, part in enumerate(parts)]
