"""A sequence file, read from flash a page at a time."""

import os
import struct

from micropython import const

from piolux.hw.memory import addressof, job, octets
from piolux.kernels.delta import FRAME_DONE, PAGE_DONE, decode
from piolux.sequence.layout import HEADER, HEADER_BYTES, MAGIC, PAGE_BYTES, VERSION

_MAX_CHANNELS = const(1 << 18)  # More than any board has RAM for.


class Reader:
    """`frame` holds frame number `index`, at first frame 0. A damaged file raises ValueError."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._file = open(path, "rb")
        try:
            channels = self._header()
            self.frame, self._page = octets(channels), octets(PAGE_BYTES)
            start = addressof(self.frame)
            self._job = job((0, 0, start, start, start + channels))
            self.index = -1
            self.advance()
        except Exception:
            self.close()
            raise

    def _header(self) -> int:
        header = self._file.read(HEADER_BYTES)
        if len(header) < HEADER_BYTES or header[:4] != MAGIC:
            raise ValueError("%s is not a piolux sequence; store it with --add" % self._path)
        _, version, self.step_ms, channels, self.count, size = struct.unpack(HEADER, header)
        if version > VERSION:
            raise ValueError("%s has version %d; this piolux reads up to %d" % (self._path, version, VERSION))
        stored = os.stat(self._path)[6] - HEADER_BYTES
        if stored != size:
            raise ValueError("%s is corrupt: it has %d bytes of frames, not %d" % (self._path, stored, size))
        if not (version and self.step_ms and 0 < channels <= _MAX_CHANNELS and 0 < self.count <= size):
            raise ValueError("%s is corrupt" % self._path)
        return channels

    def advance(self) -> None:
        """Decode the next frame; after the last comes the first. It allocates nothing."""
        self.index += 1
        if self.index == self.count:
            self._file.seek(HEADER_BYTES)
            self.index = self._job[0] = self._job[1] = 0
        result = decode(self._job)
        while result == PAGE_DONE and self._turn_page():
            result = decode(self._job)
        if result != FRAME_DONE:
            raise ValueError("%s is corrupt at frame %d" % (self._path, self.index))

    def _turn_page(self) -> int:
        size = self._file.readinto(self._page)
        self._job[0] = addressof(self._page)
        self._job[1] = self._job[0] + size
        return size

    def close(self) -> None:
        self._file.close()
