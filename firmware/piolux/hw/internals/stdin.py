"""Direct access to the bytes that wait on stdin.

`sys.stdin` can neither say how many there are nor show them without taking them, and a read of more
than have come blocks. So this finds MicroPython's own `stdin_ringbuf` among its static data. The USB task
fills that between bytecodes and whenever stdin is polled, never from an interrupt, so kernels need no lock.
Where it is not found, the console works as ever and its port takes no streams.
"""

from piolux.hw.internals import static_data
from piolux.kernels.ring import advance, locate, peek

__all__ = ("advance", "find_ring", "peek")


def find_ring(last_byte: int) -> int:
    """The address for `peek` and `advance`. `last_byte`, the last one read from stdin, confirms it."""
    ring = locate(static_data.START, static_data.end(), last_byte)
    if not ring:
        raise ValueError("this MicroPython's stdin buffer is not of a known kind")
    return ring
