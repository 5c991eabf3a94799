"""Who holds hardware, so that a pin has one user and everything stops before a soft reset.

A soft reset halts state machines wherever they are, which could leave an SM16227 lit on one row, and
before MicroPython 1.27 it leaves DMA running.
"""

from piolux.hw.internals.soft_reset import Watcher

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_holders: "list[tuple[Any, list[int]]]" = []


def claim(holder: "Any", pins: list[int]) -> None:
    """`holder.deinit()` must call `release`."""
    for _, held in _holders:
        for pin in pins:
            if pin in held:
                raise ValueError("GP%d is in use; deinit() its driver first" % pin)
    _holders.append((holder, pins))
    watcher.watch(True)


def release(holder: object) -> None:
    _holders[:] = [entry for entry in _holders if entry[0] is not holder]


def release_all() -> None:
    while _holders:
        _holders.pop()[0].deinit()


watcher = Watcher(release_all)
