"""Buffers that DMA and the kernels can address."""

from array import array

from uctypes import addressof, bytearray_at

from piolux.kernels.bits import clear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ("addressof", "halves", "kernel_args", "octets", "set_aside", "wipe", "words")
_RAM = 0x20000000
_waiting: dict[tuple[int, str], list[array]] = {}


def kernel_args(values: "Sequence[int]") -> array:
    """The 32-bit parameters of a kernel."""
    return array("i", values)


def set_aside(sizes: list[tuple[int, str]], buffers: list[array]) -> None:
    """Take buffers of these bytes and types now, while the heap is in one piece. The functions below hand them out.

    They are added to `buffers`, unless that has them from an earlier start.
    """
    _waiting.clear()
    buffers += [_zeros(code, size) for size, code in sizes[len(buffers) :]]
    for size_and_code, buffer in zip(sizes, buffers):
        _waiting.setdefault(size_and_code, []).append(buffer)


def wipe(sizes: list[tuple[int, str]], buffers: list[array]) -> None:
    """The collector takes pixel data for addresses, and keeps whatever those point at."""
    for (size, _), buffer in zip(sizes, buffers):
        clear(buffer, kernel_args((0, size)))


def _zeros(code: str, size: int) -> array:
    if _waiting.get((size, code)):
        return _waiting[size, code].pop()
    # An array copies raw bytes quickly, and those that RAM starts with take no room. `bytes(size)` would.
    buffer = array(code, bytearray_at(_RAM, size))
    clear(buffer, kernel_args((0, size)))
    return buffer


def octets(count: int) -> array:
    return _zeros("B", count)


def halves(count: int) -> array:
    return _zeros("H", 2 * count)


def words(count: int) -> array:
    return _zeros("i", 4 * count)
