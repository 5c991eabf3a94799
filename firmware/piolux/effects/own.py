"""Users' own effects: a file in /effects with `draw(row, fx)`, or with the simpler `pixel(x, y, t)`."""

from micropython import const, heap_lock, heap_unlock

from piolux import text
from piolux.effects.palette import ENTRIES, colour
from piolux.effects.row import TURN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.effects.effect import Effect
    from piolux.effects.palette import Colour
    from piolux.effects.row import Row

_BOM = b"\xef\xbb\xbf"
_TO_16_BITS = const(257)
_HALVES_AN_ENTRY = const(8)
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


def read(path: str) -> "tuple[Callable[..., None], str, int]":
    """The file's drawing function, default palette and default size."""
    names: "dict[str, Any]" = {"TURN": TURN, "hsv": hsv}
    try:
        with open(path, "rb") as file:
            source = file.read()
        exec(source[len(_BOM) :] if source.startswith(_BOM) else source, names)
        colours, size = str(names.get("PALETTE", "rainbow")), int(names.get("SIZE", 0))
    except (Exception, SystemExit) as error:
        raise ValueError("%s does not load: %r" % (path, error))
    if "draw" not in names and "pixel" not in names:
        raise ValueError("%s does not load: it must define pixel(x, y, t) or draw(row, fx)" % path)
    draw = names["draw"] if "draw" in names else _PixelByPixel(names).draw

    def unlocked(row: "Row", fx: "Effect") -> None:
        """Unlike the built-in effects, it may allocate."""
        heap_unlock()
        try:
            draw(row, fx)
        finally:
            heap_lock()

    return unlocked, colours.lower(), size


def _channels(value: "Any") -> "Colour":
    """Any colour that `pixel` may return, as three whole numbers from 0 to 255."""
    if isinstance(value, str):
        return colour(value)
    if isinstance(value, int):
        return value >> 16 & 255, value >> 8 & 255, value & 255
    if not isinstance(value, (tuple, list)) or len(value) != 3:
        raise ValueError("pixel() must return a colour such as (255, 0, 0), not " + text.shown(value))
    return _byte(value[0]), _byte(value[1]), _byte(value[2])


def _byte(value: float) -> int:
    return 255 if value >= 255 else int(value + 0.5) if value > 0 else 0


class _PixelByPixel:
    """Draws with a file's `pixel`. `names` are the file's globals; what it defines itself is left alone."""

    _table: "Any"

    def __init__(self, names: "dict[str, Any]") -> None:
        self._names = names
        self._given = [name for name in ("WIDTH", "HEIGHT", "INTENSITY") if name not in names]
        names.setdefault("palette", self._palette)

    def _palette(self, position: float) -> "Colour":
        """The palette runs from 0 to 1, and repeats."""
        along = int(position % 1 * (256 * ENTRIES))
        table, part = self._table, along & 255
        at = (along >> 8) % ENTRIES * _HALVES_AN_ENTRY
        # As in `kernels.paint`: the changes are signed, and green's has lent to red's if that is negative.
        red, green, blue = table[at + 2], table[at + 3] + (table[at + 2] >> 15), table[at + 6]
        return (
            (table[at] + red * part & 0xFFFF) >> 8,
            (table[at + 1] + green * part & 0xFFFF) >> 8,
            (table[at + 4] + blue * part & 0xFFFF) >> 8,
        )

    def draw(self, row: "Row", fx: "Effect") -> None:
        for name in self._given:
            self._names[name] = row.width if name == "WIDTH" else row.height if name == "HEIGHT" else fx.intensity
        self._table = fx.palette
        pixel, rgb, y, at = self._names["pixel"], row.rgb, row.y, 0
        seconds = _SECONDS_A_CYCLE * (fx.cycles % _CYCLES_AN_HOUR + fx.phase / TURN)
        for x in range(row.x, row.x + row.count):
            value = pixel(x, y, seconds)
            try:  # Three whole numbers in range are the usual case, and need no conversion.
                red, green, blue = value
                unusual = (red | green | blue) >> 8
            except (TypeError, ValueError):
                unusual = True
            if unusual:
                red, green, blue = _channels(value)
            rgb[at] = _TO_16_BITS * red
            rgb[at + 1] = _TO_16_BITS * green
            rgb[at + 2] = _TO_16_BITS * blue
            at += 3
