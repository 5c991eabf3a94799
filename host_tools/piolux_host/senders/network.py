"""Packets as sACN, Art-Net and DDP senders make them, for the tests and the benchmark."""

import struct
from dataclasses import dataclass

from piolux.config.network_spec import ARTNET, DDP, SACN

PREVIEW, TERMINATED = 0x80, 0x40
CID = bytes(range(16))
DDP_BYTES = 1440
ART_SYNC = b"Art-Net\0\x00\x52\x00\x0e\x00\x00"
ART_POLL = b"Art-Net\0\x00\x20\x00\x0e\x00\x00"

# The vectors of sACN (E1.31), which say what each layer of a packet holds.
_ROOT_DATA, _ROOT_EXTENDED = 4, 8
_FRAMING_DATA, _FRAMING_SYNC = 2, 1
_SET_PROPERTY = 2
_OP_DMX, _ARTNET_VERSION = 0x5000, 14
_DDP_VERSION_1, _DDP_RGB_8_BITS, _DDP_DISPLAY = 0x40, 0x0B, 1


def _layer(body: bytes) -> bytes:
    """Each layer of sACN starts with four bits of flags and its length."""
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
    # The address type, the first address and the step between addresses are the same in every packet.
    values = _layer(struct.pack(">BBHHHB", _SET_PROPERTY, 0xA1, 0, 1, 1 + len(data), start_code) + data)
    framing = struct.pack(">I64sBHBBH", _FRAMING_DATA, b"piolux", priority, sync, sequence % 256, options, universe)
    return _root(_ROOT_DATA, cid, framing + values)


def sacn_sync(universe: int, sequence: int = 0, cid: bytes = CID) -> bytes:
    return _root(_ROOT_EXTENDED, cid, struct.pack(">IBHH", _FRAMING_SYNC, sequence % 256, universe, 0))


def sacn_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


def art_dmx(universe: int, data: bytes, sequence: int = 0) -> bytes:
    data += bytes(len(data) % 2)
    header = struct.pack("<8sH", b"Art-Net", _OP_DMX) + struct.pack(">HBB", _ARTNET_VERSION, sequence, 0)
    return header + universe.to_bytes(2, "little") + len(data).to_bytes(2) + data


def ddp(offset: int, data: bytes, push: bool = True, sequence: int = 0) -> bytes:
    header = (_DDP_VERSION_1 | push, sequence, _DDP_RGB_8_BITS, _DDP_DISPLAY, offset, len(data))
    return struct.pack(">BBBBIH", *header) + data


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
