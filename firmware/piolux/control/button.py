"""The button."""

import time

from micropython import const

from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_DEBOUNCE_MS = const(30)


class Button:
    """A task for a switch to ground. A press counts at once, and the next only after the contacts have settled open."""

    name = "button"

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
