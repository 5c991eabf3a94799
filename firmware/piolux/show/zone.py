"""An output or a segment, as the rows of pixels that effects draw."""

from piolux.config.records import MAX_PIECE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.records import Run

    Piece = tuple[str, int, int, bool, int, int]  # A run, then the x and y of its first pixel as drawn.


class Zone:
    """`fx` is the effect that runs on it, or None. An output's zone keeps its `rows` from one effect to the next."""

    def __init__(self, name: str, runs: "list[Run]", width: int, serpentine: bool = False) -> None:
        self.name = name
        self.runs = runs
        self.pixels = sum(run[2] for run in runs)
        self.width = width or self.pixels
        self.height = self.pixels // self.width
        self._serpentine = serpentine
        self.fx: "Any" = None
        self.rows: "tuple[Any, ...]" = ()

    def pieces(self) -> "list[Piece]":
        """The runs, cut at the end of each row and so that none is longer than the drawing buffers."""
        found = []
        index = 0
        for name, start, left, reverse in self.runs:
            while left:
                y, x = divmod(index, self.width)
                count = min(left, self.width - x, MAX_PIECE)
                left -= count
                index += count
                first = start + left if reverse else start
                if not reverse:
                    start += count
                if self._serpentine and y & 1:
                    found.append((name, first, count, not reverse, self.width - x - count, y))
                else:
                    found.append((name, first, count, reverse, x, y))
        return found
