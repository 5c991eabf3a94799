"""The keys that make a segment a matrix, turned into the cell that each of its pixels shows.

Cells are numbered along the rows, from the top left.
"""

from array import array

from piolux import text
from piolux.config.records import NO_CELL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from piolux.config.fields import Table
    from piolux.config.records import Zone

MAX_ROWS, MAX_CELLS = 256, 16384
_CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")


class _Path:
    """The way that a wire takes through a grid of pixels, or of panels."""

    def __init__(self, table: "Table") -> None:
        self.in_columns = table.choice("wiring", ("rows", "columns"), "rows") == "columns"
        corner = table.choice("corner", _CORNERS, _CORNERS[0])
        self.from_bottom, self.from_right = "bottom" in corner, "right" in corner
        self.serpentine = table.flag("serpentine", False)

    def is_plain(self) -> bool:
        return not (self.in_columns or self.from_bottom or self.from_right)

    def lines(self, first: int, across: int, down: int, x_step: int, y_step: int) -> "Iterator[range]":
        """The cells of each row or column as the wire passes them. `first` is the grid's top left cell."""
        if self.from_right:
            first, x_step = first + (across - 1) * x_step, -x_step
        if self.from_bottom:
            first, y_step = first + (down - 1) * y_step, -y_step
        if self.in_columns:
            count, length, to_next, step = across, down, x_step, y_step
        else:
            count, length, to_next, step = down, across, y_step, x_step
        for line in range(count):
            start = first + line * to_next
            if self.serpentine and line & 1:
                yield range(start + (length - 1) * step, start - step, -step)
            else:
                yield range(start, start + length * step, step)


def arrange(zone: "Zone", table: "Table") -> None:
    """Give `zone`, which is one row of all its pixels, the shape that `table` describes."""
    if "map" in table:
        _map(zone, table)
        return
    if "width" not in table and "height" not in table:
        for key in ("wiring", "corner", "panels"):
            if key in table:
                raise table.error(key, "%s belongs to a matrix; give its width too" % key)
    height = table.integer("height", 1, MAX_ROWS, 0)
    zone.width = table.integer("width", 1, zone.pixels, max(1, zone.pixels // (height or 1)))
    if height and zone.width * height != zone.pixels:
        message = "%d x %d is %d pixels, but the parts have %d; give the size of the whole matrix"
        raise table.error("height", message % (zone.width, height, zone.width * height, zone.pixels))
    if zone.pixels % zone.width or zone.pixels // zone.width > MAX_ROWS:
        message = "%d pixels are not 1 to %d whole rows of %d"
        raise table.error("width", message % (zone.pixels, MAX_ROWS, zone.width))
    path = _Path(table)
    if path.is_plain() and "panels" not in table:
        zone.serpentine = path.serpentine
    elif zone.pixels > MAX_CELLS:
        raise table.error("parts", "a matrix wired like this has up to %d pixels" % MAX_CELLS)
    else:
        zone.cells = _wired(zone, table, path)


def _wired(zone: "Zone", table: "Table", path: _Path) -> "array[int]":
    """`path` runs through each panel. Without the key `panels`, the whole matrix is one."""
    panels = table.inner(table.get("panels", {}), "across = 2, down = 1")
    panels.allow("across down wiring corner serpentine turned", "panels ")
    width, height = zone.width, zone.pixels // zone.width
    across, down = panels.integer("across", 1, width, 1), panels.integer("down", 1, height, 1)
    if width % across or height % down:
        message = "%d x %d pixels do not divide into %d x %d equal panels; width is that of the whole matrix"
        raise table.error("panels", message % (width, height, across, down))
    columns, rows = width // across, height // down
    turned = panels.flag("turned", False)
    cells, done = array("H", range(zone.pixels)), 0
    for number, firsts in enumerate(_Path(panels).lines(0, across, down, columns, rows * width)):
        for first in firsts:
            if turned and number & 1:
                lines = path.lines(first + (rows - 1) * width + columns - 1, columns, rows, -1, -width)
            else:
                lines = path.lines(first, columns, rows, 1, width)
            for line in lines:  # A line at a time, since a loop over the pixels would delay the board's start.
                cells[done : done + len(line)] = array("H", line)
                done += len(line)
    return cells


def _map(zone: "Zone", table: "Table") -> None:
    """A pixel that is named twice shows the later cell, as in WLED. One that is left out stays dark."""
    for key in ("wiring", "corner", "panels"):
        if key in table:
            raise table.error(key, "a map already says where each pixel is; leave %s out" % key)
    if table.flag("serpentine", False):
        raise table.error("serpentine", "a map already says where each pixel is; leave serpentine out")
    entries = table.get("map")
    if not isinstance(entries, list) or not 0 < len(entries) <= MAX_CELLS:
        raise table.error("map", "map must list 1 to %d pixels, not %s" % (MAX_CELLS, text.shown(entries)))
    count, pixels = len(entries), zone.pixels
    height = table.integer("height", 1, MAX_ROWS, 0)
    width = table.integer("width", 1, MAX_CELLS, -(-count // (height or 1)))
    height = height or -(-count // width)
    if count > width * height:
        raise table.error("map", "the map has %d cells, more than %d x %d" % (count, width, height))
    if height > MAX_ROWS or width * height > MAX_CELLS:
        message = "a matrix has up to %d rows and %d cells, not %d x %d"
        raise table.error("width", message % (MAX_ROWS, MAX_CELLS, width, height))
    cells = array("H", NO_CELL.to_bytes(2, "little") * pixels)
    for cell, pixel in enumerate(entries):
        if type(pixel) is not int or not -1 <= pixel < pixels:
            message = "cell %d of the map is %s; the parts have the pixels 0 to %d, and -1 is a gap"
            raise table.error("map", message % (cell, text.shown(pixel), pixels - 1))
        if pixel >= 0:
            cells[pixel] = cell
    zone.cells, zone.width, zone.pixels = cells, width, width * height
