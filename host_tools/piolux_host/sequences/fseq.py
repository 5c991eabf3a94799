"""Read FSEQ version 1 and 2, the sequence files of xLights, FPP and Vixen, one frame at a time."""

import io
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, Protocol

import numpy as np
import zstandard
from numpy.typing import NDArray

from piolux_host.errors import UserError

MAX_CHANNELS = 1 << 24  # What a sparse range can address.
MAX_DECODED_BYTES = 1 << 36  # An hour of 450,000 channels at 40 frames/s.
_MAGICS = (b"PSEQ", b"FSEQ")
_HEADER_BYTES = {1: 28, 2: 32}
_RAW, _ZSTD, _ZLIB = range(3)
_BEST_RATIO = {_ZSTD: 32768, _ZLIB: 1032}  # No stream of the format expands more.
_CHUNK = 1 << 16


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class _Block(io.RawIOBase):
    """`size` bytes of a file, from where it stands."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._left = file, size

    def read(self, size: int = -1, /) -> bytes:
        data = self._file.read(self._left if size < 0 else min(size, self._left))
        self._left -= len(data)
        return data


class _Inflater:
    def __init__(self, block: _Block) -> None:
        self._block, self._zlib = block, zlib.decompressobj()

    def read(self, size: int, /) -> bytes:
        while not self._zlib.eof:
            packed = self._zlib.unconsumed_tail or self._block.read(_CHUNK)
            if (data := self._zlib.decompress(packed, size)) or not packed:
                return data
        return b""


class Fseq:
    """The header is checked against the file's size when this is made, before any frame is read.

    A frame stores `channels` bytes: the (first channel, count) `ranges` of the show, one after another.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.exists() and not path.is_file():
            raise self._error("not a regular file")
        try:
            with open(path, "rb") as file:
                self.file_bytes = os.fstat(file.fileno()).st_size
                self._parse(file.read(_CHUNK))
        except OSError as error:
            raise self._error(str(error.strerror)) from error

    def _error(self, message: str) -> UserError:
        return UserError(f"{self.path}: {message}")

    def _need(self, size: int, what: str) -> None:
        if size > self.file_bytes:
            raise self._error(f"truncated: {what} {size:,} bytes, and the file has {self.file_bytes:,}")

    def _parse(self, head: bytes) -> None:
        if head[:4] == b"ESEQ":
            raise self._error("an effect file (ESEQ), not a sequence; export the whole sequence as FSEQ")
        if head[:4] not in _MAGICS:
            raise self._error("not an FSEQ file: " + (f"it starts with {head[:4]!r}" if head else "it is empty"))
        self._need(_HEADER_BYTES[1], "a header takes")
        self._start, minor, major, self.channels, self.count, self.step_ms = struct.unpack_from("<4xHBB2xIIB", head)
        if major not in _HEADER_BYTES:
            raise self._error(f"FSEQ version {major}.{minor}; piolux reads versions 1 and 2")
        self._compression, blocks, ranges = _RAW, 0, 0
        if major == 2:
            self._compression, blocks, ranges = head[20] & 15, head[20] >> 4 << 8 | head[21], head[22]
        ranges_at = _HEADER_BYTES[major] + 8 * blocks
        if self._start < ranges_at + 6 * ranges:
            raise self._error(f"corrupt: frames start at byte {self._start}, in a header of {ranges_at + 6 * ranges}")
        self._need(self._start, "its header takes")
        if not (self.channels and self.count and self.step_ms):
            raise self._error(f"nothing to play: {self._shape()}, {self.step_ms} ms a frame")
        self._check_frames(list(struct.iter_unpack("<II", head[_HEADER_BYTES[major] : ranges_at])))
        fields = [int.from_bytes(head[at : at + 3], "little") for at in range(ranges_at, ranges_at + 6 * ranges, 3)]
        self.ranges = list(zip(fields[::2], fields[1::2], strict=True)) or [(0, self.channels)]
        if (listed := sum(count for _, count in self.ranges)) > self.channels:
            raise self._error(f"corrupt: its ranges list {listed:,} channels, and a frame has {self.channels:,}")

    def _shape(self) -> str:
        return f"{self.count:,} frames of {self.channels:,} channels"

    def _check_frames(self, index: list[tuple[int, int]]) -> None:
        """Leaves `_blocks` as (frames, stored bytes)."""
        promised = self.count * self.channels
        if self._compression == _RAW:
            self._need(self._start + promised, f"{self._shape()} take")
            self._blocks = [(self.count, promised)]
        elif self._compression in _BEST_RATIO:
            # Writers reserve more entries than they fill.
            index = [entry for entry in index if entry[1]] or [(0, self.file_bytes - self._start)]
            self._need(self._start + sum(size for _, size in index), "its compressed blocks end after")
            firsts = [min(first, self.count) for first, _ in index]
            if firsts[0] or firsts != sorted(firsts):
                raise self._error("corrupt: its blocks do not run in order from frame 0")
            ends = firsts[1:] + [self.count]
            self._blocks = [(end - first, size) for first, end, (_, size) in zip(firsts, ends, index, strict=True)]
            for frames, size in self._blocks:
                if frames * self.channels > size * _BEST_RATIO[self._compression]:
                    message = f"its header promises {self._shape()}, {promised:,} bytes"
                    raise self._error(f"corrupt: {message}, and a block of {size:,} cannot hold {frames:,} frames")
        else:
            raise self._error(f"compression type {self._compression}; piolux reads none, zstd and zlib")
        if self.channels > MAX_CHANNELS or promised > MAX_DECODED_BYTES:
            limits = f"{MAX_CHANNELS:,} channels and {MAX_DECODED_BYTES:,} bytes"
            raise self._error(f"too big: {self._shape()} are {promised:,} bytes, and the limits are {limits}")

    def _reader(self, block: _Block) -> _Readable:
        if self._compression == _ZSTD:
            return zstandard.ZstdDecompressor().stream_reader(block, read_across_frames=True)
        return _Inflater(block) if self._compression == _ZLIB else block

    def frames(self) -> Iterator[bytes]:
        """Each frame as it is stored."""
        at, done = self._start, 0
        with open(self.path, "rb") as file:
            try:
                for count, size in self._blocks:
                    file.seek(at)
                    at += size
                    reader = self._reader(_Block(file, size))
                    for _ in range(count):
                        frame = bytearray()
                        while len(frame) < self.channels:
                            if not (part := reader.read(self.channels - len(frame))):
                                raise self._error(f"truncated: it promises {self._shape()}, and holds {done:,}")
                            frame += part
                        yield bytes(frame)
                        done += 1
                    reader.read(1)  # Reaching a stream's end checks its checksum.
            except (zlib.error, zstandard.ZstdError) as error:
                raise self._error(f"corrupt near frame {done:,} of {self.count:,}: {error}") from error

    def join_ranges(self, offset: int) -> None:
        """Close the gaps: what the file holds from channel `offset` on now runs on from there."""
        joined = [(0, 0)] * len(self.ranges)
        at = offset
        for index, (first, count) in sorted(enumerate(self.ranges), key=lambda entry: entry[1]):
            before = min(count, max(0, offset - first))
            joined[index] = (at - before, count) if before < count else (first, count)
            at += count - before
        self.ranges = joined

    def beyond(self, end: int) -> list[tuple[int, int]]:
        """The stored channels from `end` on, as (first, last) counted from 1."""
        return sorted(
            (max(first, end) + 1, first + count) for first, count in self.ranges if count and first + count > end
        )

    def _copies(self, offset: int, size: int) -> list[tuple[int, int, int]]:
        """Each range's part in a window, as (place there, count, place in a stored frame)."""
        copies, stored = [], 0
        for first, count in self.ranges:
            low, high = max(first, offset), min(first + count, offset + size)
            if low < high:
                copies.append((low - offset, high - low, stored + low - first))
            stored += count
        if not copies:
            low, high = min(first for first, _ in self.ranges), max(map(sum, self.ranges))
            wanted = f"none of channels {offset + 1:,} to {offset + size:,}, which the outputs take"
            raise self._error(f"it holds {wanted}, but {low + 1:,} to {high:,}; try --channel-offset {low}")
        return copies

    def width(self, offset: int, size: int) -> int:
        """The channels of a frame from `window`."""
        return max(target + count for target, count, _ in self._copies(offset, size))

    def window(self, offset: int, size: int) -> Iterator[NDArray[np.uint8]]:
        """Each frame's channels from `offset`, up to `size` or the last one stored. Gaps are zero."""
        copies, width = self._copies(offset, size), self.width(offset, size)
        for frame in self.frames():
            values = np.zeros(width, np.uint8)
            for target, count, source in copies:
                values[target : target + count] = np.frombuffer(frame, np.uint8, count, source)
            yield values
