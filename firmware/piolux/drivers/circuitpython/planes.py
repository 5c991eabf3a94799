"""Splits the grey levels of an SM16227 chain or panel into bit planes."""

import bitops
from ulab import numpy as np

from piolux.chips.framing.base import PULL_THRESHOLD
from piolux.drivers.circuitpython.packing import copies, copy, octets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.framing.base import Framing

_HEADER_BYTES = 4  # Of a record, before its bits.


class ChainPacker:
    """`bitops` turns eight strands of bytes into a byte per bit, the top bit first."""

    def __init__(self, framing: "Framing", shaded: "Any", buffers: list[bytearray]) -> None:
        spec = self._spec = framing.specs[0]
        self._buffers = buffers
        staging = bytearray(framing.staging)  # 16-bit values in the order in which they are shifted.
        self._staging, self._copies = octets(staging), copies(framing, shaded, staging)
        self._gathered = spec.data_lines if spec.width else 8  # The values that give a bit each to one byte.
        self._length = len(staging) // (2 * self._gathered)
        self._strands, self._planes = bytearray(8 * self._length), bytearray(8 * self._length)
        self._record_bytes = 4 * framing.words // (spec.scan * spec.bits)

    def pack(self, back: int) -> None:
        for target, source in self._copies:
            copy(target, source)
        bits, planes = self._spec.bits, octets(self._planes)
        for from_top in range(bits):
            if from_top % 8 == 0:
                self._transpose(1 - from_top // 8)
            start = (bits - 1 - from_top) * self._record_bytes + _HEADER_BYTES
            self._place(planes[from_top % 8 :: 8], self._buffers[back], start)

    def _transpose(self, byte: int) -> None:
        """Of each value's low (0) or high (1) byte."""
        strands, length = octets(self._strands), self._length
        for strand in range(self._gathered):
            strands[strand * length : (strand + 1) * length] = self._staging[2 * strand + byte :: 2 * self._gathered]
        bitops.bit_transpose(self._strands, self._planes, 8)

    def _place(self, plane: "Any", buffer: bytearray, start: int) -> None:
        octets(buffer)[start : start + len(plane)] = plane


class PanelPacker(ChainPacker):
    """`rp2pio` refuses to shift out 16 bits to fewer pins, so here the two clocks of a word lie close together."""

    def __init__(self, framing: "Framing", shaded: "Any", buffers: list[bytearray]) -> None:
        super().__init__(framing, shaded, buffers)
        spec = self._spec
        lines = self._lines = spec.data_lines + spec.address_lines
        framing.program.operand("low", lines)
        framing.program.shift |= 2 * lines << PULL_THRESHOLD
        self._addresses = np.zeros(self._length // 2, dtype=np.uint16)  # For each word.
        for row in range(spec.scan):
            self._addresses[row * spec.width // 2 : (row + 1) * spec.width // 2] = row << spec.data_lines

    def _place(self, plane: "Any", buffer: bytearray, start: int) -> None:
        spec = self._spec
        rows = np.frombuffer(buffer, dtype=np.uint16).reshape((spec.scan, len(buffer) // (2 * spec.scan)))
        first, second = self._addresses + plane[0::2], self._addresses + plane[1::2]
        halves = (first + np.left_shift(second, self._lines), np.right_shift(second, 16 - self._lines))
        for half, values in enumerate(halves):
            at = start // 2 + half
            rows[:, at : at + spec.width - 1 : 2] = values.reshape((spec.scan, spec.width // 2))
