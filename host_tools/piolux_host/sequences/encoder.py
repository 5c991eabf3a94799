"""Write the board's sequence format: each frame as skips, literals and repeats against the one before."""

import re
import struct

import numpy as np
from numpy.typing import NDArray

from piolux.inputs.sequence.layout import HEADER, HEADER_BYTES, MAGIC, PAGE_BYTES, RGB_FLAG, TARGET, VERSION

END_OF_FRAME, SKIP, LITERAL, REPEAT = 0x01, 0x40, 0x80, 0xC0
_VERSION_WITHOUT_TARGET = 1
_SHORT, _LONG = 63, 65535  # The counts that fit in an operation's own byte, and in two more.
_PERIODS = (1, 3, 4, 5, 6, 8, 10)  # The bytes of a pixel, at 8 and 16 bits.
_OPERATION_BYTES = 3  # At most, before a literal's data.
# These search marks: a byte for each channel, which is 1 where a skip or repeat would give the right value.
_WORTH_A_SKIP, _WORTH_A_REPEAT = re.compile(b"\1{2,}"), re.compile(b"\1{4,}")


class Encoder:
    """Takes frames of one length. The first is coded without skips, so that a loop can return to it from the last.

    With `matrix`, a frame is R G B for each cell of the output or segment of that name.
    """

    def __init__(self, step_ms: int, matrix: str = "") -> None:
        self._step_ms = step_ms
        self._target = struct.pack(TARGET, RGB_FLAG, matrix.encode()) if matrix else b""
        self._pages = bytearray()
        self._previous: NDArray[np.uint8] | None = None
        self.count = self.channels = 0

    @property
    def size(self) -> int:
        return HEADER_BYTES + len(self._target) + len(self._pages)

    def content(self) -> bytes:
        version = VERSION if self._target else _VERSION_WITHOUT_TARGET
        fields = (MAGIC, version, self._step_ms, self.channels, self.count, len(self._pages))
        return struct.pack(HEADER, *fields) + self._target + self._pages

    def add(self, frame: NDArray[np.uint8]) -> None:
        same = bytes(len(frame)) if self._previous is None else (frame == self._previous).tobytes()
        if end := len(same.rstrip(b"\1")):
            self._changes(frame[:end], same[:end])
        self._pages.append(END_OF_FRAME)
        self._previous, self.channels = frame, len(frame)
        self.count += 1

    def _changes(self, frame: NDArray[np.uint8], same: bytes) -> None:
        """Take the match that starts first, and of those the longest. What lies between matches is a literal.

        A match is against the frame before (`back` is 0), or against the bytes `back` places earlier in this one.
        """
        marks = {0: same} | {back: bytes(back) + (frame[back:] == frame[:-back]).tobytes() for back in _PERIODS}
        data, at = frame.tobytes(), 0
        spans = dict.fromkeys(marks, (-1, -1))
        while at < len(data):
            for back, (start, _) in spans.items():
                if start < at:
                    found = (_WORTH_A_REPEAT if back else _WORTH_A_SKIP).search(marks[back], at)
                    spans[back] = found.span() if found else (len(data), len(data))
            back = min(spans, key=lambda back: (spans[back][0], -spans[back][1]))
            start, end = spans[back]
            self._literal(data[at:start])
            for first in range(start, end, _LONG):
                count = min(_LONG, end - first)
                self._put(_operation(REPEAT, count) + bytes([back]) if back else _operation(SKIP, count))
            at = end

    def _literal(self, data: bytes) -> None:
        while data:
            count = min(len(data), max(1, self._room() - _OPERATION_BYTES))
            self._put(_operation(LITERAL, count) + data[:count])
            data = data[count:]

    def _room(self) -> int:
        return PAGE_BYTES - len(self._pages) % PAGE_BYTES

    def _put(self, operation: bytes) -> None:
        """No operation crosses the end of a page."""
        if len(operation) > self._room():
            self._pages += bytes(self._room())
        self._pages += operation


def _operation(kind: int, count: int) -> bytes:
    return bytes([kind | count]) if count <= _SHORT else struct.pack("<BH", kind, count)
