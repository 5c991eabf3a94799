"""Notices a soft reset before it happens.

Python has no hook for that, but MicroPython first prints a notice, and a `dupterm` stream gets to see it.
If the notice ever changes, or the program has its own use for `dupterm`, a soft reset stops the outputs
in mid-frame instead.
"""

import io
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Watcher(io.IOBase):
    def __init__(self, before_reset: "Callable[[], None]") -> None:
        self._before_reset = before_reset

    def watch(self, on: bool) -> None:
        """Watching slows the console, so the controller does without while it runs."""
        before = os.dupterm(self if on else None)  # type: ignore[attr-defined]
        if before is not None and before is not self:
            os.dupterm(before)  # type: ignore[attr-defined]

    def write(self, data: bytes) -> int:
        if data == b"MPY: soft reboot":
            self._before_reset()
        return len(data)

    def readinto(self, buffer: bytearray) -> None:
        return None

    def ioctl(self, request: int, argument: int) -> int:
        return 0
