"""A sequence file, read from flash a page at a time."""

import gc
import os
import struct

from micropython import const

from piolux.hw.memory import addressof, job, octets
from piolux.inputs.sequence.layout import HEADER, HEADER_BYTES, MAGIC, PAGE_BYTES, VERSION
from piolux.kernels.delta import FRAME_DONE, PAGE_DONE, decode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable
    from typing import BinaryIO

_MAX_CHANNELS = const(1 << 18)  # More than any board has RAM for.


def _header(file: "BinaryIO", path: str) -> tuple[int, int, int]:
    """The step in ms, the channels and the frames."""
    header = file.read(HEADER_BYTES)
    if len(header) < HEADER_BYTES or header[:4] != MAGIC:
        raise ValueError("%s is not a piolux sequence; store it with --add" % path)
    _, version, step_ms, channels, count, size = struct.unpack(HEADER, header)
    if version > VERSION:
        raise ValueError("%s has version %d; this piolux reads up to %d" % (path, version, VERSION))
    stored = os.stat(path)[6] - HEADER_BYTES
    if stored != size:
        raise ValueError("%s is corrupt: it has %d bytes of frames, not %d" % (path, stored, size))
    if not (version and step_ms and 0 < channels <= _MAX_CHANNELS and 0 < count <= size):
        raise ValueError("%s is corrupt" % path)
    return step_ms, channels, count


def reserve(paths: "Iterable[str]", working_bytes: int) -> "array | None":
    """Room for the widest frame of these files that RAM allows. What is wrong with one is told when it is played."""
    widths = []
    for path in paths:
        try:
            with open(path, "rb") as file:
                widths.append(_header(file, path)[1])
        except (ValueError, OSError):
            pass
    gc.collect()
    most = gc.mem_free() - working_bytes
    try:
        return octets(max([1] + [channels for channels in widths if channels <= most]))
    except MemoryError:
        return None


class Reader:
    """`frame` holds frame number `index`, at first frame 0, in `room` if it fits. A damaged file raises ValueError."""

    def __init__(self, path: str, room: "array | None" = None) -> None:
        self._path = path
        self._file = open(path, "rb")
        try:
            self.step_ms, channels, self.count = _header(self._file, path)
            self.frame = memoryview(room if room and len(room) >= channels else octets(channels))[:channels]
            self._page = octets(PAGE_BYTES)
            start = addressof(self.frame)
            self._job = job((0, 0, start, start, start + channels))
            self.index = -1
            self.advance()
        except Exception:
            self.close()
            raise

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
