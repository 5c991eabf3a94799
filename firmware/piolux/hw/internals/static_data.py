"""Where MicroPython's static data lie: from the start of RAM up to the heap."""

import sys

from micropython import const

START = const(0x20000000)
_MOST_RAM = const(520 * 1024)


def end() -> int:
    """It differs between boards and releases. `sys.path` is among the first objects that MicroPython makes."""
    address = id(sys.path)
    return address if START < address < START + _MOST_RAM else START
