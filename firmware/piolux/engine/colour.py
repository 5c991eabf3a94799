"""The settings of the colour stage."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

FULL = 32768  # A level that changes nothing.


def level_of(percent: float) -> int:
    return int(percent * FULL / 100 + 0.5)


class Colour:
    """`level` is the brightness, of FULL. It scales light, after gamma. Raw DMX channels have `raw_level` instead."""

    def __init__(self, gamma: float = 1, dither: bool = False) -> None:
        self.gamma = gamma
        self.dither = dither
        self.level = self.raw_level = FULL
        self.tables: "dict[float, array]" = {}  # By gamma. The colour stage holds only their addresses.
