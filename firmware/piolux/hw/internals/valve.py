"""Gives Python its turn in a flood of packets.

Both drivers read packets, in an interrupt, until their chip has none left. In a flood that is never: the console
would die and the watchdog would fire. So the `meter` kernel makes the driver find the chip empty, and masks
the chip's interrupt. The chip then drops what it cannot hold, until the valve is opened again.
"""

import time

from machine import mem32

from piolux.hw import nic
from piolux.kernels.datagrams import BUSY_US, SHUT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

READ_AS_LOW = 2 << 16  # In a pin's control register.
_INTERRUPT_CONTROL, _PEND_SERVICE = 0xE000ED04, 1 << 28
_SHUT_MS = 10


class Valve:
    """`floods` counts how often it was shut. `wake_pin` is where to clear bits of the radio's wake pin, or 0."""

    def __init__(self, args: "array", wake_pin: int) -> None:
        self.args, self._wake_pin = args, wake_pin
        self.floods, self._shut_ms = 0, -1

    def poll(self, now_ms: int) -> None:
        self.args[BUSY_US // 4] = 0
        if not self.args[SHUT // 4]:
            return
        if self._shut_ms < 0:
            self._shut_ms = now_ms
            self.floods += 1
        elif not 0 <= time.ticks_diff(now_ms, self._shut_ms) < _SHUT_MS:
            self.open()

    def open(self) -> None:
        if self.args[SHUT // 4]:
            self.args[SHUT // 4], self._shut_ms = 0, -1
            if self._wake_pin:
                mem32[self._wake_pin] = READ_AS_LOW
            mem32[nic.UNMASK] = nic.PIN_INTERRUPT
            # A full W5500 raises no interrupt, so only lwIP's timer will read it again. If that fell due during
            # the flood, MicroPython leaves it waiting for the next PendSV.
            mem32[_INTERRUPT_CONTROL] = _PEND_SERVICE
