"""The button and the board's LED."""

import time

from micropython import const

from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_DEBOUNCE_MS = const(30)


class Button:
    """A switch to ground. A press counts at once, and the next only after the contacts have settled open."""

    def __init__(self, pin: int, pressed: "Callable[[], None]") -> None:
        self._pin = system.input_pin(pin)
        self._pressed = pressed
        self._armed = False
        self._closed_ms = time.ticks_ms()

    def poll(self, now_ms: int) -> int:
        if not self._pin.value():
            self._closed_ms = now_ms
            if self._armed:
                self._armed = False
                self._pressed()
        elif not self._armed:
            self._armed = time.ticks_diff(now_ms, self._closed_ms) >= _DEBOUNCE_MS
        return _DEBOUNCE_MS

    def status(self) -> str:
        return ""

    def deinit(self) -> None:
        pass


class FaultLed:
    """Untouched until a fault, because on a Pico W it takes the radio to light it."""

    def __init__(self) -> None:
        self._pin: "Any" = None
        self._lit = 0

    def blink(self, now_ms: int) -> None:
        lit = now_ms >> 7 & 1
        if lit != self._lit:
            self._lit = lit
            self._pin = self._pin or system.output_pin("LED", 0)
            self._pin.value(lit)

    def off(self) -> None:
        if self._pin:
            self._pin.value(0)
