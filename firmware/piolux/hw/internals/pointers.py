"""Following pointers in MicroPython's objects. A ValueError says that they are not laid out as expected."""

from machine import mem32

_RAM_PAGE = 0x200
_PUSH_OF_A_KERNEL = 0xB5F2  # push {r1, r4-r7, lr}


def require(holds: object) -> None:
    if not holds:
        raise ValueError


def pointer_at(address: int) -> int:
    """The word there, which must be the address of a word in RAM."""
    pointer = mem32[address]
    require(pointer >> 20 == _RAM_PAGE and not pointer & 3)
    return pointer


def entry_of(kernel: object) -> int:
    """The address by which C code can call a kernel. Keep the kernel for as long as that may happen."""
    code = pointer_at(id(kernel) + 8)
    require(mem32[code] & 0xFFFF == _PUSH_OF_A_KERNEL)
    return code | 1
