"""The layout of a sequence file, for the host that writes it and the board that reads it.

A header, then pages of operations that turn each frame into the next. docs/sequences.md lists them.
"""

import os
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

MAGIC, VERSION = b"PLXS", 2
HEADER, HEADER_BYTES = "<4sHHIII", 20  # Magic, version, step in ms, channels, frames, bytes of all pages.
TARGET, TARGET_BYTES = "<I32s", 36  # From version 2 these follow: flags, and the output or segment that it is for.
RGB_FLAG = 1  # Three bytes a pixel, whatever the outputs' colours.
PAGE_BYTES = 1024
_MAX_CHANNELS = 1 << 18  # More than any board has RAM for.


class Header:
    """A file's header, checked. The pages begin at `start`."""

    def __init__(self, file: "BinaryIO", path: str) -> None:
        header = file.read(HEADER_BYTES)
        if len(header) < HEADER_BYTES or header[:4] != MAGIC:
            raise ValueError("%s is not a piolux sequence; store it with --add" % path)
        _, version, self.step_ms, self.channels, self.count, size = struct.unpack(HEADER, header)
        if version > VERSION:
            raise ValueError("%s has version %d; this piolux reads up to %d" % (path, version, VERSION))
        self.start = HEADER_BYTES + (TARGET_BYTES if version > 1 else 0)
        stored = os.stat(path)[6] - self.start
        if stored != size:
            raise ValueError("%s is corrupt: it has %d bytes of frames, not %d" % (path, stored, size))
        flags, target = struct.unpack(TARGET, file.read(TARGET_BYTES)) if version > 1 else (0, b"")
        sane = version and self.step_ms and 0 < self.channels <= _MAX_CHANNELS and 0 < self.count <= size
        if not sane or max(target or b" ") > 127:
            raise ValueError("%s is corrupt" % path)
        self.rgb, self.target = bool(flags & RGB_FLAG), target.rstrip(b"\0").decode()
