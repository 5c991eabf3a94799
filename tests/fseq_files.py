"""FSEQ files for tests, and the board's sequence format defined in plain Python."""

import struct
import zlib

import numpy as np
import zstandard

from piolux import storage
from piolux_host.sequences.encoder import Encoder

PACKERS = {"raw": bytes, "zstd": zstandard.compress, "zlib": zlib.compress}


def fseq(frames, compression="raw", *, major=2, step_ms=25, per_block=4, spare_blocks=0, ranges=(), count=None):
    """`frames` are as stored. `count` is the number of frames that the header claims."""
    frames = np.asarray(frames, np.uint8)
    firsts = range(0, len(frames), per_block)
    blocks = [PACKERS[compression](frames[first : first + per_block].tobytes()) for first in firsts]
    index = [] if compression == "raw" else [struct.pack("<II", f, len(b)) for f, b in zip(firsts, blocks, strict=True)]
    index += [bytes(8)] * spare_blocks
    kind = list(PACKERS).index(compression) | len(index) >> 8 << 4
    rest = struct.pack("<BBBx8x", kind, len(index) & 255, len(ranges)) if major == 2 else bytes(8)
    rest += b"".join(index) + b"".join(value.to_bytes(3, "little") for pair in ranges for value in pair)
    variable = b"\x0a\x00sptests\0"
    sizes = (20 + len(rest) + len(variable), 0, major, 20 + len(rest), frames.shape[1], count or len(frames), step_ms)
    return b"PSEQ" + struct.pack("<HBBHIIBx", *sizes) + rest + variable + b"".join(blocks)


def encode(frames, step_ms=25):
    encoder = Encoder(step_ms)
    for frame in frames:
        encoder.add(np.asarray(frame, np.uint8))
    return encoder.content()


def stored(**contents):
    return {storage.path(storage.SEQUENCES, name): content for name, content in contents.items()}


def decode_page(page, at, frame, channel):
    """Returns ("frame", "page" or "corrupt"), and where it stands in the page and the frame."""
    while at < len(page):
        kind, count = page[at] >> 6, page[at] & 63
        at += 1
        if (kind, count) == (0, 1):
            return "frame", at, 0
        if (kind, count) == (0, 0) and len(page) - at < 3:
            break
        if not count:
            count, at = int.from_bytes(page[at : at + 2], "little"), at + 2
        operands = page[at : at + (0, 0, count, 1)[kind]]
        at += (0, 0, count, 1)[kind]
        if not kind or not count or at > len(page) or channel + count > len(frame):
            return "corrupt", at, channel
        if kind == 2:
            frame[channel : channel + count] = operands
        elif kind == 3:
            if not 0 < operands[0] <= channel:
                return "corrupt", at, channel
            for index in range(channel, channel + count):
                frame[index] = frame[index - operands[0]]
        channel += count
    return "page", len(page), channel


def decode(content):
    """Every frame of a board's sequence file."""
    _, _, _, channels, count, size = struct.unpack_from("<4sHHIII", content)
    assert size == len(content) - 20
    frames, frame, channel = [], bytearray(b"\xa5" * channels), 0
    for start in range(20, len(content), 1024):
        result, at = "frame", 0
        while result == "frame":
            result, at, channel = decode_page(content[start : start + 1024], at, frame, channel)
            frames += [bytes(frame)] * (result == "frame")
        assert result == "page"
    assert len(frames) == count
    return frames
