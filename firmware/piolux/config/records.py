"""A checked config as plain records, which stay when the validator has been unloaded."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from piolux.chips.spec import Origin, Spec

    Run = tuple[str, int, int, bool]  # Output name, first pixel, count, reversed.
    Step = tuple[str, float, float]  # Of a playlist: preset, seconds to stay, seconds to fade in.

MAX_SECONDS, MAX_FADE = 86400, 600
MAX_PIECE = 512  # The most pixels that an effect draws at once.
MAX_FADING_ROWS = 8  # With more separate effects than this, a cross-fade starts from their last picture.
NO_CELL = 0xFFFF


class Zone:
    """An output or a segment: `runs` of pixels that every source sees as `pixels` cells, in rows of `width`.

    The cells follow the runs, unless there is a map. Then `cells` gives each pixel of the runs the number of
    the cell that it shows, or NO_CELL.
    """

    serpentine = False
    cells: "array | None" = None

    def __init__(self, name: str, runs: "list[Run]", width: int = 0, pixels: int = 0) -> None:
        self.name = name
        self.runs = runs
        self.pixels = pixels or sum([run[2] for run in runs])
        self.width = width or self.pixels


class Config:
    """A list of `..._outputs` names the outputs and segments that an input fills, in order; empty means all outputs."""

    origin: "Origin"
    board: str
    brightness: float
    gamma: float
    dither: bool
    max_ma: int
    clock_mhz: int
    watchdog_ms: int
    button: int  # -1 for none
    fade: float
    startup: list[str]
    outputs: "list[Spec]"
    segments: list[Zone]
    presets: dict[str, list[str]]
    playlists: "dict[str, list[Step]]"
    stream_timeout: float
    stream_hold: bool
    stream_outputs: list[str]
    stream_port = False  # Whether there is a second USB serial port, for streams.
    # The records of optional tables. Each is defined beside its validator, and is loaded only if it is used.
    dmx_in: "Any" = None
    network: "Any" = None
    web: "Any" = None
    schedule: "Any" = None

    def input_bytes(self, names: list[str]) -> int:
        """The size of a frame that fills these outputs and segments."""
        specs = {spec.name: spec for spec in self.outputs}
        sizes = {spec.name: spec.pixels * spec.input_bytes() for spec in self.outputs}
        for zone in self.segments:
            runs = zone.runs if zone.cells is None else [(zone.runs[0][0], 0, zone.pixels, False)]
            sizes[zone.name] = sum([run[2] * specs[run[0]].input_bytes() for run in runs])
        return sum([sizes[name] for name in names or specs])


class Outline:
    """What a start needs of the plan. It outlasts a `reload`, and so do the large `buffers`.

    A heap that has run a show is in pieces. Once let go, those buffers might never fit again.
    """

    config: Config
    hz: int
    banks: "list[list[Spec]]"
    blocks: list[int]
    rooms: list[tuple[int, tuple[str, ...]]]
    notes: list[str]
    buffer_sizes: list[tuple[int, str]]
    is_tight: bool

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.source: object = None  # What tells whether the files have changed.
        self.config = self.banks = self.rooms = self.notes = self.buffer_sizes = None  # type: ignore[assignment]
        self.framings: "list[Any]" = []
        self.buffers: "list[array]" = []
        self.fault = ""


def overlap(ours: "list[Run]", theirs: "list[Run]") -> bool:
    for name, start, count, _ in ours:
        for other, first, length, _ in theirs:
            if name == other and start < first + length and first < start + count:
                return True
    return False
