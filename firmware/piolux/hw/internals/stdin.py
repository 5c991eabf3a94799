"""Direct access to the bytes that wait on stdin.

`sys.stdin` can neither say how many there are nor show them without taking them, and a read of more
than have come blocks. So this finds MicroPython's own `stdin_ringbuf` among its static data. The USB task
fills that between bytecodes and whenever stdin is polled, never from an interrupt, so kernels need no lock.
"""

from micropython import const

from piolux.kernels.ring import advance, locate, peek

__all__ = ("advance", "find_ring", "peek")

_RAM = const(0x20000000)
_STATIC_BYTES = const(0x10000)


def find_ring(last_byte: int) -> int:
    """The address for `peek` and `advance`. `last_byte`, the last one read from stdin, confirms it."""
    ring = locate(_RAM, _RAM + _STATIC_BYTES, last_byte)
    if not ring:
        raise ValueError("this MicroPython's stdin buffer is not of a known kind")
    return ring
