"""A running effect: its drawing function, its parameters, and its time."""

import time

from micropython import const

from piolux import storage, text
from piolux.effects import EFFECTS, KEYS, TEXT, palette
from piolux.effects.colours import BANDS, RING, SWEEP
from piolux.effects.row import WRAP
from piolux.modules import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterable

_PER_MS = const(42)  # At speed 100 a TURN takes four seconds.
_MAX_SPEED = const(10000)
_LONGEST_STEP_MS = const(2000)  # More would overflow a small integer at the highest speed.
_MAX_CYCLES = const(1 << 28)  # The count of cycles wraps from this to its negative.
_USUAL_INTENSITY = const(50)
_TEXT_ROWS = const(5)
_SWEEPS = ("gradient", "comet", "fire", TEXT)


def names() -> list[str]:
    return sorted(set(EFFECTS) | set(storage.names(storage.EFFECTS)) | {TEXT})


class Effect:
    """Made from the words of a command, such as ["fire", "speed=50"]. `words` has them as they are saved.

    `speed`, `intensity`, `size`, `colours` (the palette's word) and `text` are its parameters.
    `strength` is the intensity as a factor, in percent: 25 at intensity 0, 100 at 50, and 225 at 100.
    `phase` runs from 0 to TURN once a cycle, and `cycles` counts those. `drift` gains 65536 a cycle and wraps at TURN.
    """

    draw: "Callable[..., None]"
    palette: "array"
    text = ""

    def __init__(
        self, words: list[str], running: "Iterable[Effect]", feed_watchdog: "Callable[[], object]" = lambda: None
    ) -> None:
        line = " ".join(words).strip()
        self.name = self.words = line.split(None, 1)[0].lower()
        self.speed, self.intensity = 100, _USUAL_INTENSITY
        parameters = self._find(line[len(self.name) :], feed_watchdog)
        for word in text.join_units(parameters.lower().split()):
            self._set(word)
            self.words += " " + word
        self.strength = (self.intensity + _USUAL_INTENSITY) ** 2 // 100
        shared = [fx.palette for fx in running if fx.colours == self.colours and fx._layout == self._layout]
        self.palette = shared[0] if shared else palette.build(self.colours, self._layout)
        self._ms = time.ticks_ms()
        self.phase = self.drift = self.cycles = 0

    def _find(self, rest: str, feed_watchdog: "Callable[[], object]") -> str:
        """Load the effect and take its defaults. Returns the parameters among the rest of the line."""
        name = self.name
        path = storage.names(storage.EFFECTS).get(name)
        self._layout = SWEEP if name in _SWEEPS else BANDS if name == "stripes" else RING
        if path:
            from piolux.effects.own import read

            self.draw, self.colours, self.size = read(path, feed_watchdog)
            self._layout = RING
        elif name in EFFECTS:
            module, self.colours, self.size = EFFECTS[name]
            self.draw = load("piolux.effects." + module, name)
        elif name == TEXT:
            from piolux.effects.banner import Banner, quoted, split

            self.text, rest = split(rest)
            self.words += " " + quoted(self.text)
            self.draw, self.colours, self.size = Banner(self.text, "speed=" in rest.lower()).draw, "white", 0
        else:
            raise ValueError(text.unknown("effect", name, names()))
        return rest

    def _set(self, word: str) -> None:
        key, equals, value = word.partition("=")
        if key not in KEYS:
            raise ValueError(text.unknown("parameter", key, KEYS))
        if not equals:
            raise ValueError("write %s=VALUE" % key)
        if key == "speed":
            self.speed = text.integer(value, key, -_MAX_SPEED, _MAX_SPEED, "%")
        elif key == "intensity":
            self.intensity = text.integer(value, key, 0, 100, "%")
        elif key == "size":
            self.size = text.integer(value, key, 1, 65535)
        else:
            self.colours = value

    def check(self, zone: str, height: int) -> None:
        """Refuse a zone that cannot show it."""
        if self.text and height < _TEXT_ROWS:
            message = "text needs a matrix of %d rows or more, and '%s' has %d; name the matrix's [[segment]]"
            raise ValueError(message % (_TEXT_ROWS, zone, height))

    def advance(self, now_ms: int) -> None:
        elapsed = time.ticks_diff(now_ms, self._ms)
        self._ms = now_ms
        if elapsed > 0:
            phase = self.phase + (elapsed if elapsed < _LONGEST_STEP_MS else _LONGEST_STEP_MS) * self.speed * _PER_MS
            if phase >> 24:
                self.cycles = (self.cycles + (phase >> 24) + _MAX_CYCLES) % (2 * _MAX_CYCLES) - _MAX_CYCLES
                phase &= WRAP
            self.phase = phase
            self.drift = (self.cycles & 255) << 16 | phase >> 8
