"""The heap that a config takes on the board, beyond the firmware's own.

The sizes of objects and code are measured on the Pico and rounded up. tests/firmware/test_memory.py runs
configs of several shapes at the most pixels that this estimate allows.
"""

from piolux.chips.framing.base import ceil_div
from piolux.config.records import MAX_PIECE, overlap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.framing.base import Framing
    from piolux.chips.spec import Spec
    from piolux.config.records import Config, Run

_OUTPUT, _COLOUR, _OWN_LIMIT = 700, 40, 260
_BANK, _CODE_OF_A_KIND, _LINEAR_TABLE = 1600, 3000, 2048
_ROW, _PLACED_ROW, _SEGMENT, _PART = 240, 300, 160, 64
_ENTRY = 48  # A name, command or step, apart from its text.


def footprint(config: "Config", banks: "list[Framing]") -> int:
    specs = config.outputs
    size = sum(8 * bank.words + bank.staging + _BANK for bank in banks) + sum(_output(spec) for spec in specs)
    size += _CODE_OF_A_KIND * len({spec.chip.kind for spec in specs})
    size += _LINEAR_TABLE * any(spec.raw for spec in specs)
    placed = config.segments or any(spec.colours != 3 for spec in specs)
    size += (10 if placed else 4) * min(MAX_PIECE, max(spec.pixels for spec in specs))  # What effects draw on.
    return size + _segments(config) + _show(config) + (config.dmx_in.ram if config.dmx_in else 0)


def _rows(pixels: int, width: int) -> int:
    return pixels // width * ceil_div(width, MAX_PIECE)


def _output(spec: "Spec") -> int:
    rows = _rows(spec.pixels, spec.width or spec.pixels) * (_ROW if spec.colours == 3 else _PLACED_ROW)
    return 2 * spec.channels + rows + _OUTPUT + _COLOUR * spec.colours + (_OWN_LIMIT if spec.max_ma else 0)


def _segments(config: "Config") -> int:
    """A segment has rows while an effect runs on it. Effects never overlap, so count the dearest that can run."""
    size = sum(_SEGMENT + _PART * len(zone.runs) for zone in config.segments)
    costs = [(len(zone.runs) - 1 + _rows(zone.pixels, zone.width), zone.runs) for zone in config.segments]
    taken: "list[Run]" = []
    for rows, runs in sorted(costs, key=lambda cost: (-cost[0], cost[1])):
        if not overlap(runs, taken):
            taken += runs
            size += rows * _PLACED_ROW
    return size


def _show(config: "Config") -> int:
    lists = [config.startup] + list(config.presets.values())
    size = sum(2 * _ENTRY + sum(_ENTRY + len(line) for line in lines) for lines in lists)
    return size + sum(2 * _ENTRY * (1 + len(steps)) for steps in config.playlists.values())
