"""The clock, the watchdog, and plain pins."""

import sys
import time

import machine
from machine import Pin, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# On these boards the LED is behind the radio, whose start takes 1.4 s.
HAS_RADIO = " W with " in sys.implementation._machine
_RP2350 = "RP2350" in sys.implementation._machine
_WATCHDOG = 0x400D8000 if _RP2350 else 0x40058000
_CLEAR_ALIAS = const(0x3000)
_ENABLE = const(1 << 30)
_SCRATCH = const(0x0C)
_ARMED = const(0x1075_0000)  # In a scratch register while armed, with the hangs so far in the low byte.

kept_time: "list[Any]" = [0, 0, ""]  # The schedule's moment, its `ticks_ms` and source, kept over a `reload`.


def clock_hz(hz: int = 0) -> int:
    if hz and hz != machine.freq():
        machine.freq(hz)
    return machine.freq()


def output_pin(pin: "int | str", level: int) -> Pin:
    return Pin(pin, Pin.OUT, value=level)


def input_pin(pin: int) -> Pin:
    return Pin(pin, Pin.IN, Pin.PULL_UP)


def wait_until(done: "Callable[[], object]", most_ms: int) -> None:
    """Every wait on the hardware goes through here, so that none is endless while the watchdog is off."""
    begun = time.ticks_ms()
    while True:
        late = time.ticks_diff(time.ticks_ms(), begun) > most_ms
        if done():
            return
        if late:
            raise OSError("an output's PIO or DMA has stopped; is another program using it?")


class Watchdog:
    """Unlike `machine.WDT` it can be stopped, and it counts the hangs that it has ended in a row."""

    def __init__(self) -> None:
        mark = mem32[_WATCHDOG + _SCRATCH]
        fired = mark & ~0xFF == _ARMED and machine.reset_cause() == machine.WDT_RESET
        self.hangs = min(255, (mark & 0xFF) + 1) if fired else 0
        self._timer: "machine.WDT | None" = None

    def start(self, timeout_ms: int) -> None:
        if timeout_ms:
            mem32[_WATCHDOG + _SCRATCH] = _ARMED | self.hangs
            self._timer = machine.WDT(timeout=timeout_ms)
        else:
            self.stop()

    def feed(self) -> None:
        if self._timer:
            self._timer.feed()

    def forgive(self) -> None:
        """The next hang is the first again."""
        self.hangs = 0
        if self._timer:
            mem32[_WATCHDOG + _SCRATCH] = _ARMED

    def stop(self) -> None:
        mem32[_WATCHDOG + _CLEAR_ALIAS] = _ENABLE
        mem32[_WATCHDOG + _SCRATCH] = 0
        self._timer = None
