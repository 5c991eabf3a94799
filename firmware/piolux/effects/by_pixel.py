"""The easy way to an effect of one's own: `pixel(x, y, t)`, which returns a colour, and `hsv`."""

from micropython import const

from piolux import text
from piolux.effects.colours import ENTRIES, ENTRY_BYTES, colour
from piolux.effects.row import TURN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.effects.colours import Colour
    from piolux.effects.row import Row

_TO_16_BITS = const(257)
_FULL = const(65535)
_SECONDS_A_CYCLE = const(4)
_CYCLES_AN_HOUR = const(900)  # Then `t` starts again, since a float of the board has only 24 bits.
_HUES = const(6 * 255)  # From red through yellow, green, cyan, blue and magenta.


def hsv(hue: float, saturation: float = 1, value: float = 1) -> "Colour":
    """All three run from 0 to 1, and the hue repeats. Red, green and blue run from 0 to 255."""
    top = 255 if value >= 1 else int(value * 255 + 0.5) if value > 0 else 0
    low = 0 if saturation >= 1 else top - int(top * saturation + 0.5) if saturation > 0 else top
    step = int(hue % 1 * _HUES + 0.5) % _HUES
    sixth, change = step // 255, (top - low) * (step % 255) // 255
    if sixth < 2:
        return (top - change, top, low) if sixth else (top, low + change, low)
    if sixth < 4:
        return (low, top, low + change) if sixth == 2 else (low, top - change, top)
    return (low + change, low, top) if sixth == 4 else (top, low, top - change)


def _channels(value: object) -> "Colour":
    """A colour that is not given as three numbers."""
    if isinstance(value, str):
        return colour(value)
    if isinstance(value, int):
        return value >> 16 & 255, value >> 8 & 255, value & 255
    raise ValueError("pixel() must return a colour such as (255, 0, 0), not " + text.shown(value))


class ByPixel:
    """Draws with a file's `pixel`. `names` are the file's globals; what it defines itself is left alone."""

    _ring: "Any"

    def __init__(self, names: "dict[str, Any]", feed_watchdog: "Callable[[], object]") -> None:
        self._names, self._feed_watchdog = names, feed_watchdog
        self._given = [name for name in ("WIDTH", "HEIGHT", "INTENSITY") if name not in names]
        names.setdefault("palette", self._palette)

    def _palette(self, position: float) -> "Colour":
        """The palette runs from 0 to 1, and repeats."""
        along = int(position % 1 * (256 * ENTRIES))
        ring, part = self._ring, along & 255
        here = (along >> 8) % ENTRIES * ENTRY_BYTES
        there = ring[here + 3]
        red, green, blue = ring[here], ring[here + 1], ring[here + 2]
        return (
            red + ((ring[there] - red) * part >> 8),
            green + ((ring[there + 1] - green) * part >> 8),
            blue + ((ring[there + 2] - blue) * part >> 8),
        )

    def draw(self, row: "Row", fx: "Any") -> None:
        for name in self._given:
            self._names[name] = row.width if name == "WIDTH" else row.height if name == "HEIGHT" else fx.intensity
        self._ring = fx.palette
        self._feed_watchdog()  # A frame of many rows may take longer than it allows.
        pixel, rgb, y = self._names["pixel"], row.rgb, row.y
        cycles = fx.cycles % _CYCLES_AN_HOUR + fx.phase / TURN
        at, whole = 0, int
        for x in range(row.x, row.x + row.count):
            # A new float for every pixel makes this much faster: MicroPython notes how far its heap is full
            # only when it allocates so small an object, and else searches from the same place again.
            value = pixel(x, y, _SECONDS_A_CYCLE * cycles)
            try:
                red, green, blue = value
                rgb[at] = _FULL if red >= 255 else whole(_TO_16_BITS * red) if red > 0 else 0
                rgb[at + 1] = _FULL if green >= 255 else whole(_TO_16_BITS * green) if green > 0 else 0
                rgb[at + 2] = _FULL if blue >= 255 else whole(_TO_16_BITS * blue) if blue > 0 else 0
            except (TypeError, ValueError):
                red, green, blue = _channels(value)
                rgb[at], rgb[at + 1], rgb[at + 2] = _TO_16_BITS * red, _TO_16_BITS * green, _TO_16_BITS * blue
            at += 3
