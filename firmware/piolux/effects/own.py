"""Users' own effects: a file in /effects with `draw(row, fx)`, or with the simpler `pixel(x, y, t)`."""

from micropython import heap_lock, heap_unlock

from piolux.effects.row import TURN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.effects.row import Row

_BOM = b"\xef\xbb\xbf"


def read(path: str, feed_watchdog: "Callable[[], object]") -> "tuple[Callable[..., None], str, int]":
    """The file's drawing function, default palette and default size."""
    names: "dict[str, Any]" = {"TURN": TURN}
    try:
        with open(path, "rb") as file:
            source = file.read()
        if b"hsv" in source:  # Its module takes RAM, which other files are spared.
            from piolux.effects.by_pixel import hsv

            names["hsv"] = hsv
        exec(source[len(_BOM) :] if source.startswith(_BOM) else source, names)
        colours, size = str(names.get("PALETTE", "rainbow")), int(names.get("SIZE", 0))
    except (Exception, SystemExit) as error:
        raise ValueError("%s does not load: %r" % (path, error))
    if "draw" in names:
        draw = names["draw"]
    elif "pixel" in names:
        from piolux.effects.by_pixel import ByPixel

        draw = ByPixel(names, feed_watchdog).draw
    else:
        raise ValueError("%s does not load: it must define pixel(x, y, t) or draw(row, fx)" % path)

    def unlocked(row: "Row", fx: "Any") -> None:
        """Unlike the built-in effects, it may allocate."""
        heap_unlock()
        try:
            draw(row, fx)
        finally:
            heap_lock()

    return unlocked, colours.lower(), size
