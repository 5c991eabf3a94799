"""A running effect: its drawing function, its parameters, and its time."""

import time

from micropython import const, heap_lock, heap_unlock

from piolux import storage, text
from piolux.effects import EFFECTS, palette
from piolux.effects.row import TURN
from piolux.modules import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterable
    from typing import Any

_PER_MS = const(42)  # At speed 100 a TURN takes four seconds.
_MAX_SPEED = const(10000)
_KEYS = ("speed", "size", "palette", "color", "colour")


def names() -> list[str]:
    return sorted(set(EFFECTS) | set(storage.names(storage.EFFECTS)))


def _unlocked(draw: "Callable[..., None]") -> "Callable[..., None]":
    """A user's effect may allocate."""

    def call(row: object, fx: object) -> None:
        heap_unlock()
        try:
            draw(row, fx)
        finally:
            heap_lock()

    return call


def _find(name: str) -> "tuple[Callable[..., None], str, int]":
    path = storage.names(storage.EFFECTS).get(name)
    if path:
        found: "dict[str, Any]" = {"TURN": TURN}
        try:
            with open(path, "rb") as file:
                source = file.read()
            exec(source[3:] if source[:3] == b"\xef\xbb\xbf" else source, found)
            return _unlocked(found["draw"]), str(found.get("PALETTE", "rainbow")), int(found.get("SIZE", 0))
        except (Exception, SystemExit) as error:
            raise ValueError("%s does not load: %r" % (path, error))
    if name not in EFFECTS:
        raise ValueError(text.unknown("effect", name, names()))
    module, colours, size = EFFECTS[name]
    return load("piolux.effects." + module, name), colours, size


class Effect:
    """`phase` runs from 0 to TURN once a cycle. `drift` gains 65536 a cycle and wraps at TURN."""

    palette: "array"

    def __init__(self, words: list[str], running: "Iterable[Effect]") -> None:
        self.name = words[0].lower()
        self.words = " ".join(words).lower()
        self.draw, self._colours, self.size = _find(self.name)
        speed = 100
        for word in words[1:]:
            key, equals, value = word.lower().partition("=")
            if key not in _KEYS:
                raise ValueError(text.unknown("parameter", key, _KEYS))
            if not equals:
                raise ValueError("write %s=VALUE" % key)
            if key == "speed":
                speed = text.integer(value, key, -_MAX_SPEED, _MAX_SPEED)
            elif key == "size":
                self.size = text.integer(value, key, 1, 65535)
            else:
                self._colours = value
        shared = [other.palette for other in running if other._colours == self._colours]
        self.palette = shared[0] if shared else palette.build(self._colours)
        self._rate = speed * _PER_MS
        self._ms = time.ticks_ms()
        self.phase = self.drift = self._turns = 0

    def advance(self, now_ms: int) -> None:
        elapsed = time.ticks_diff(now_ms, self._ms)
        self._ms = now_ms
        phase = self.phase + max(0, min(elapsed, 2000)) * self._rate
        self._turns = (self._turns + (phase >> 24)) & 255
        self.phase = phase & (TURN - 1)
        self.drift = self._turns << 16 | self.phase >> 8
