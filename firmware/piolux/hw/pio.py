"""A running state machine, and the instruction memory in use. `pio_setup` starts one."""

import rp2
from machine import Pin, mem32
from micropython import const

from piolux.hw.system import wait_until

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The RP2040 and the RP2350 agree on these.
_PIO0 = const(0x50200000)
_BLOCK_SIZE = const(0x100000)
_FDEBUG = const(0x08)
_CLKDIV = const(0xC8)
_SM_SIZE = const(0x18)
_TX_STALL = const(1 << 24)

machines: "dict[int, tuple[int, tuple[int, ...]]]" = {}  # Ours, with the block and program that each runs.
programs: "dict[tuple[int, tuple[int, ...]], list[Any]]" = {}  # MicroPython's list for each loaded program.


class Machine:
    """`resting` are its pins, each with the level that it has before PIO gets it and after."""

    def __init__(self, number: int, resting: list[tuple[int, int]]) -> None:
        self.id = number
        self.sm = rp2.StateMachine(number)
        self.base = _PIO0 + (number >> 2) * _BLOCK_SIZE
        self._resting = resting

    def divide(self, whole: int, fraction: int = 0) -> None:
        """Set the divider itself: `freq=` would round it, and a fraction (in 256ths) makes edges jitter."""
        mem32[self.base + _CLKDIV + _SM_SIZE * (self.id & 3)] = whole << 16 | fraction << 8

    def drain(self, most_ms: int) -> None:
        """Wait until the program has used its last word: DMA finishes well before the wire does."""
        stall = _TX_STALL << (self.id & 3)
        wait_until(lambda: not self.sm.tx_fifo(), most_ms)
        mem32[self.base + _FDEBUG] = stall
        wait_until(lambda: mem32[self.base + _FDEBUG] & stall, most_ms)

    def deinit(self) -> None:
        for pin, level in self._resting:
            Pin(pin, Pin.OUT, value=level)
        self.sm.active(0)
        key = machines.pop(self.id)
        if key not in machines.values():
            rp2.PIO(key[0]).remove_program(programs.pop(key))
