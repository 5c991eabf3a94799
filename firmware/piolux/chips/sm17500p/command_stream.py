"""An SM17500P commissioning command as a stream for pio/dmx_out.pio, which times the low and every gap."""

import struct

from piolux.chips.framing.dmx import HOLD_TICKS, header

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

BAUD = 250_000
REST_MS = 1200  # Before packets resume.
LONGEST_PIECE = 32
_LOW_BITS, _MARK_BITS, _GAP_BITS = 375_000, 4, 250  # 1.5 s, 16 us, 1 ms.


def pieces(parts: "Iterable[bytes]", bit_ticks: int) -> "Iterator[bytes]":
    """Whole words for each part: the command's header, then its records."""
    gap = (_GAP_BITS * bit_ticks, 1)
    holds, start_code = (gap, (_LOW_BITS * bit_ticks, 0), (_MARK_BITS * bit_ticks, 1)), b"\0"
    for part in parts:
        slots = start_code + part
        yield struct.pack("<5I", *header(holds, 2 * bit_ticks, len(slots) - 1)) + slots + bytes(4 - len(slots) % 4)
        holds, start_code = (gap, (HOLD_TICKS, 1), (HOLD_TICKS, 1)), b""


def seconds(parts: int, slots: int) -> float:
    """How long the output sends no levels."""
    return (_LOW_BITS + _GAP_BITS * parts + 11 * slots) / BAUD + REST_MS / 1000
