"""The board's LED, which blinks while there is a fault."""

from micropython import const

from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BLINK_MS = const(128)


class FaultLed:
    """A task. Where the LED is behind the radio, only a running network gives it a `light`."""

    name = "fault led"

    def __init__(self, faults: list[str]) -> None:
        self._faults = faults
        self._lit = 0
        self.light: "Callable[[int], object] | None" = None if system.HAS_RADIO else _light_pin

    def poll(self, now_ms: int) -> int:
        if self._faults:
            self._show(now_ms // _BLINK_MS & 1)
        return _BLINK_MS

    def _show(self, lit: int) -> None:
        if self.light and lit != self._lit:
            self._lit = lit
            self.light(lit)

    def status(self) -> str:
        return ""

    def deinit(self) -> None:
        self._show(0)


def _light_pin(lit: int) -> None:
    system.output_pin("LED", lit)
