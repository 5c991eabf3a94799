"""Buffers that DMA and the kernels can address."""

from array import array

from uctypes import addressof

from piolux.kernels.bits import clear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ("addressof", "halves", "job", "octets", "words")


def job(values: "Sequence[int]") -> array:
    """The 32-bit parameters of a kernel."""
    return array("i", values)


def _zeros(code: str, count: int, size: int) -> array:
    # From a range, MicroPython allocates once; from bytes it would need the room twice.
    buffer = array(code, range(count))
    clear(buffer, job((0, count * size)))
    return buffer


def octets(count: int) -> array:
    return _zeros("B", count, 1)


def halves(count: int) -> array:
    return _zeros("H", count, 2)


def words(count: int) -> array:
    return _zeros("i", count, 4)
