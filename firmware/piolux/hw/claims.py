"""Who holds hardware, so that a pin has one user and everything stops before a soft reset.

A soft reset halts state machines wherever they are, which could leave an SM16227 lit on one row, and
before MicroPython 1.27 it leaves DMA running. Python has no hook for it, but MicroPython first prints a
notice, and a `dupterm` stream gets to see that.
"""

import io
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_holders: "list[tuple[Any, list[int]]]" = []


class _Watcher(io.IOBase):
    def write(self, data: bytes) -> int:
        if data == b"MPY: soft reboot":
            release_all()
        return len(data)

    def readinto(self, buffer: bytearray) -> None:
        return None

    def ioctl(self, request: int, argument: int) -> int:
        return 0


_watcher = _Watcher()


def watch(on: bool) -> None:
    """Watching slows the console, so the controller does without while it runs."""
    before = os.dupterm(_watcher if on else None)  # type: ignore[attr-defined]
    if before is not None and before is not _watcher:
        os.dupterm(before)  # type: ignore[attr-defined]


def claim(holder: "Any", pins: list[int]) -> None:
    """`holder.deinit()` must call `release`."""
    for _, held in _holders:
        for pin in pins:
            if pin in held:
                raise ValueError("GP%d is in use; deinit() its driver first" % pin)
    _holders.append((holder, pins))
    watch(True)


def release(holder: object) -> None:
    _holders[:] = [entry for entry in _holders if entry[0] is not holder]


def release_all() -> None:
    while _holders:
        _holders.pop()[0].deinit()
