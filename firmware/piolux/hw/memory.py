"""Buffers that DMA and the kernels can address."""

from array import array

from uctypes import addressof, bytearray_at

from piolux.kernels.bits import clear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ("addressof", "halves", "job", "octets", "words")
_RAM = 0x20000000


def job(values: "Sequence[int]") -> array:
    """The 32-bit parameters of a kernel."""
    return array("i", values)


def _zeros(code: str, size: int) -> array:
    # An array copies raw bytes quickly, and those that RAM starts with take no room. `bytes(size)` would.
    buffer = array(code, bytearray_at(_RAM, size))
    clear(buffer, job((0, size)))
    return buffer


def octets(count: int) -> array:
    return _zeros("B", count)


def halves(count: int) -> array:
    return _zeros("H", 2 * count)


def words(count: int) -> array:
    return _zeros("i", 4 * count)
