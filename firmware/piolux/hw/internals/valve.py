"""Gives Python its turn in a flood of packets.

Both drivers read packets, in an interrupt, until their chip has none left. In a flood that is never: the console
would die and the watchdog would fire. So the `meter` kernel makes the driver find the chip empty, and masks
the chip's interrupt. The chip then drops what it cannot hold, until the valve is opened again.
"""

import time

from machine import mem32

from piolux.hw import nic
from piolux.hw.internals.pointers import entry_of, pointer_at, require
from piolux.hw.memory import addressof, words
from piolux.kernels.datagrams import BUSY_US, MUTED_READS, SHUT, muted_spi

_SHUT_MS = 10
_UNMASK, _MASK = 0xE000E100, 0xE000E180  # In the NVIC.
_SET_ALIAS, _CLEAR_ALIAS = 0x2000, 0x3000
_WAKE_PIN_CONTROL = nic.PIN_CONTROLS + 4 + 8 * 24
_READ_AS_LOW = 2 << 16
_RADIO_STATE = 4  # In a WLAN object.
_HAD_A_PACKET = 19  # In that state. While it is 0, the driver goes by the wake pin.
_SPI, _SPI_TRANSFER, _SELECT_PIN, _RESET_PIN = 8, 12, 16, 20  # In a WIZNET5K object.
_FIRST_SETTING = 5  # Word of the job.


class Valve:
    """Raises ValueError if the driver is not of the known kind. `floods` counts how often it was shut."""

    def __init__(self, interface: object, wired: bool) -> None:
        self.job = words(14)
        self.floods, self._shut_ms, self._wired = 0, -1, wired
        at, job = id(interface), addressof(self.job)
        if wired:
            require(mem32[at + _SELECT_PIN] == 17 and mem32[at + _RESET_PIN] == 20 and mem32[at + _SPI_TRANSFER] & 1)
            self._kept = muted_spi
            settings = [job + MUTED_READS, at + _SPI, job, at + _SPI_TRANSFER, entry_of(muted_spi)]
            settings += [_MASK, nic.PIN_INTERRUPT, mem32[at + _SPI], mem32[at + _SPI_TRANSFER]]
        else:
            state = pointer_at(at + _RADIO_STATE)
            require(mem32[state] == state and not mem32[state + _HAD_A_PACKET - 3] >> 16 & 0xFEFE)  # Two flags.
            settings = [state + _HAD_A_PACKET, _WAKE_PIN_CONTROL + _SET_ALIAS, _READ_AS_LOW]
            settings += 2 * [_MASK, nic.PIN_INTERRUPT]
        mem32[job] = nic.MICROSECONDS
        for index, value in enumerate(settings, _FIRST_SETTING):
            mem32[job + 4 * index] = value
        self._wake_pin_clear = _WAKE_PIN_CONTROL + _CLEAR_ALIAS  # Working it out later would allocate.

    def poll(self, now_ms: int) -> None:
        self.job[BUSY_US // 4] = 0
        if not self.job[SHUT // 4]:
            return
        if self._shut_ms < 0:
            self._shut_ms = now_ms
            self.floods += 1
        elif not 0 <= time.ticks_diff(now_ms, self._shut_ms) < _SHUT_MS:
            self.open()

    def open(self) -> None:
        if self.job[SHUT // 4]:
            self.job[SHUT // 4], self._shut_ms = 0, -1
            if not self._wired:
                mem32[self._wake_pin_clear] = _READ_AS_LOW
            mem32[_UNMASK] = nic.PIN_INTERRUPT
