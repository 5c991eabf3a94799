"""An effect on a zone, cut into the pieces that each section of an output draws."""

from piolux.config.records import MAX_PIECE
from piolux.engine.output import paint_still
from piolux.kernels.frames import place

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from piolux.config.records import Run, Zone
    from piolux.effects.row import Canvas, Piece
    from piolux.engine.output import Output, Section

    Stretch = tuple[str, int, int, bool, int, int]  # A run within one row, then the x and y of its first pixel.

drawing: "list[Any]" = [None]  # The row last drawn, so that the show can tell whose effect raised.


def stretches(zone: "Zone") -> "Iterator[Stretch]":
    """The runs, cut at the end of each row. With a map they count as one row, in which x is the map's pixel."""
    width = zone.width if zone.cells is None else len(zone.cells)
    index = 0
    for name, start, left, reverse in zone.runs:
        while left:
            y, x = divmod(index, width)
            count = min(left, width - x)
            left -= count
            index += count
            first = start + left if reverse else start
            if not reverse:
                start += count
            if zone.serpentine and y & 1:
                yield name, first, count, not reverse, width - x - count, y
            else:
                yield name, first, count, reverse, x, y


def windows(name: str, first: int, end: int, held: "list[Run]") -> list[tuple[int, int]]:
    """The pixels `first` to `end` of an output, less the `held` runs, as (first, end) pairs."""
    found = [(first, end)]
    for other, start, count, _ in held:
        if other == name:
            halves = [(a, min(b, start)) for a, b in found] + [(max(a, start + count), b) for a, b in found]
            found = [(a, b) for a, b in halves if a < b]
    return found


class Layer:
    """`row` is what the effect `fx` draws on. Outputs of one size share it."""

    def __init__(self, zone: "Zone", fx: "Any") -> None:
        self.zone, self.fx = zone, fx
        self.row: "Any" = None

    def attach(self, outputs: "dict[str, Output]", held: "list[Run]", canvas: "Canvas") -> None:
        """Give the sections their pieces of the zone, but for the pixels that are `held`."""
        found: "dict[Section, list[Piece]]" = {}
        for name, first, count, reverse, x, y in stretches(self.zone):
            output = outputs[name]
            for start, end in windows(name, first, first + count, held):
                while start < end:
                    section = output.sections[start // MAX_PIECE]
                    size = min(end, section.first + section.count) - start
                    left = x + (first + count - start - size if reverse else start - first)
                    if section not in found:
                        found[section] = list(section.pieces)
                    found[section].append(self._piece(output, start - section.first, size, reverse, left, y, canvas))
                    start += size
        for section, pieces in found.items():
            set_pieces(section, pieces)
            self.row.move(pieces[-1])

    def detach(self, outputs: "dict[str, Output]") -> None:
        for run in self.zone.runs:
            for section in outputs[run[0]].sections:
                set_pieces(section, [piece for piece in section.pieces if piece[0] is not self.row])

    def _piece(self, output: "Output", at: int, count: int, reverse: bool, x: int, y: int, canvas: "Canvas") -> "Piece":
        if reverse or output.spec.colours != 3:
            return self.row, x, y, count, memoryview(canvas.rgb), output.placement(at, count, reverse)
        return self.row, x, y, count, memoryview(output.scratch)[3 * at : 3 * (at + count)], None


def set_pieces(section: "Section", pieces: "Sequence[Piece]") -> None:
    """A list of pieces is never changed afterwards, so that sections and a cross-fade can share it."""
    section.pieces = pieces
    section.whole = bool(pieces) and sum([piece[3] for piece in pieces]) == section.count


def choose_paint(section: "Section") -> None:
    """The quickest way to paint its pieces. An effect that has a whole strip to itself is called directly."""
    pieces = section.pieces
    row = pieces[0][0] if pieces else None
    if not row:
        section.paint_with(paint_still, section, section.output)
    elif row.piece is pieces[0] and row.count == row.width == section.count and row.height == 1 and not row.placement:
        section.paint_with(row.fx.draw, row, row.fx)
    else:
        section.paint_with(paint_layers, section, section.output)


def paint_layers(section: "Section", output: "Output") -> None:
    """Paint the still pixels, and the section's pieces over them. Call with the heap locked."""
    if not section.whole:
        paint_still(section, output)
    for piece in section.pieces:
        row = drawing[0] = piece[0]
        if row.piece is not piece:
            row.move(piece)
        fx = row.fx
        fx.draw(row, fx)
        if row.placement:
            place(output.scratch, row.rgb, row.placement)
