"""The one RAM budget, for host and board: what a config takes of the heap, and which features have room beside it.

Everything that lasts is counted here and taken once, at the start. The sizes of code and objects are measured on
the real images and rounded up; tests/firmware/test_memory.py runs configs of several shapes at their limit.
"""

from piolux.chips.framing.base import ceil_div
from piolux.chips.gain import settable
from piolux.chips.spec import DMX
from piolux.config.records import MAX_FADING_ROWS, MAX_PIECE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from piolux.chips.framing.base import Framing
    from piolux.chips.spec import Spec
    from piolux.config.records import Config, Zone

_INTERPRETER_IN_RAM = 12_288  # What MicroPython takes from the heap from 1.29 on, by its source.

# Code that stays in the heap. The core has every command and effect that stays once it has been used.
_CORE = 73_000
_FADE_CODE, _STREAM_CODE, _PLAYER_CODE, _ROUTE_CODE, _MAP_CODE = 1500, 8300, 4000, 2000, 2000

# Optional parts: their code, and the objects whose size no config changes.
_LINK, _NETWORK_INPUT, _ARTNET, _WEB = 5000, 9000, 2300, 22_000
_DMX_INPUT, _TRANSCODER = 10_000, 15_000
_SCHEDULE, _SECOND_PORT = 4500, 11_000
# Any optional part takes MicroPython past 620 interned names, for which it makes a new pool. The network's figures
# include that pool already.
_NAME_POOL = 3900

# Left free: for a command's words and reply, open files, palettes, and code that is loaded for a moment.
_WORKING = 16_000
_GAIN, _COMMISSIONING = 5000, 8000  # What these commands load beyond that.
_ONE_PIECE = 10_000  # Of the working RAM, this much should stay whole at the top of the heap.
_MOST_GAPS = 8000  # In a heap that is over half full, up to this much is lost in gaps too small to use.

# Objects, each.
_OUTPUT, _SECTION, _BANK = 550, 150, 1300
_SHADING = 40  # The colour stage's args for one channel of a section.
_OWN_LIMIT = 260  # An output's own power limit.
_SEGMENT, _PART, _LAYER = 200, 40, 120
_PIECE, _PLACED_PIECE = 56, 104  # What an effect draws at once. A placed one is reversed, or not RGB.
_ROUTE_STEP = 36
_EFFECT = 560  # With its row and palette.
_ENTRY = 48  # A name, command or step, apart from its text.

# Buffers.
_GAMMA_TABLE, _PALETTE_TABLE, _SEQUENCE_PAGE, _SECOND_PORT_RING = 2048, 1032, 1024, 8192
_UNIVERSE = 16  # What the network input notes about each one's sender.
_STREAM_SPARE = 4  # Senders round a frame up to whole pixels.
_LARGE = 1000  # A buffer from this size up is taken before anything else.

_IN_PLACE_NOTE = "to save RAM, a wide sequence starts over after live input, and ends when a command sets any pixel"
_ADVICE = {
    "pixels": "use fewer pixels",
    "segments and matrices": "use fewer or smaller segments",
    "presets and playlists": "store presets with `preset save` instead, where they take no RAM",
}


class Budget:
    """`needed` of the `heap` must be there for the config to start; `parts` say what it is for.

    What is left goes to features. `rooms` are their buffers, as (bytes, uses), and `notes` name what has none.
    """

    def __init__(
        self,
        config: "Config",
        banks: "list[Framing]",
        board: "dict[str, Any]",
        version: "Sequence[Any]",
        sequences: "Sequence[int]",
        pictures: "Sequence[int]",
    ) -> None:
        self._config = config
        self.heap = board["heap_bytes"] - (_INTERPRETER_IN_RAM if list(version)[:2] >= [1, 29] else 0)
        self.parts = [
            ("pixels", _pixels(config, banks)),
            ("segments and matrices", _segments(config)),
            ("presets and playlists", _presets(config)),
            ("DMX input", _dmx_input(config)),
            ("the network", _network(config)),
            ("the web page", _WEB if config.web else 0),
            ("the schedule", _schedule(config)),
            ("the second USB port", _SECOND_PORT + _STREAM_CODE if config.stream_port else 0),
        ]
        self.needed = sum([size for _, size in self.parts])
        self._has_optional_parts = bool(config.network or config.dmx_in or config.schedule or config.stream_port)
        name_pool = _NAME_POOL if self._has_optional_parts and not config.network else 0
        self._gaps = min(_MOST_GAPS, max(0, self.needed - self.heap // 2) // 2)
        self.available = self.heap - _CORE - _WORKING - name_pool - self._gaps
        if self.needed > self.available:
            raise config.origin.error("", self._refusal(board["title"], version))
        # The widest sequence should have a buffer of its own, but not at the cost of cross-fades or streams.
        widths = sorted(set(sequences) | set(pictures) | {0}, reverse=True)
        if len(widths) > 1:
            widths = [min(widths, key=lambda width: self._share_out(width, sequences, pictures))]
        self._share_out(widths[0], sequences, pictures)

    def is_tight(self) -> bool:
        """Whether the start fills the heap so far that it must pack what lasts, which takes time."""
        unclaimed = self.available - self.needed - sum([size for size, uses in self.rooms if uses != ("frames",)])
        return self._has_optional_parts or self.sequence_bytes > 0 or unclaimed < _ONE_PIECE

    def large_buffers(self, banks: "list[Framing]") -> list[tuple[int, str]]:
        """The bytes and array type of each buffer that might find no room in a heap that is in pieces."""
        config = self._config
        found = [(size, "B") for size, _ in self.rooms] + _drawing(config)
        for bank in banks:
            found += [(4 * bank.words + 4, "B")] * 2 + [(bank.staging, "B")]
        if ("frames",) not in [uses for _, uses in self.rooms]:
            found += [(spec.frame_bytes(), "H" if spec.bits > 8 else "B") for spec in config.outputs]
        found += [(6 * zone.pixels, "H") for zone in config.segments if zone.cells] * (1 + self.fades)
        if config.dmx_in:
            found += [(2 * config.dmx_in.spec.pairs, "H"), (config.dmx_in.spec.size, "B")]
        if config.network and config.network.protocols:
            found += [(config.network.size, "B"), (config.network.size + _UNIVERSE * config.network.universes, "B")]
        found += [(_SECOND_PORT_RING, "B")] * config.stream_port
        return sorted([buffer for buffer in found if buffer[0] >= _LARGE], reverse=True)

    def _refusal(self, title: str, version: "Sequence[Any]") -> str:
        parts = sorted([part for part in self.parts if part[1]], key=lambda part: -part[1])
        shares = ", ".join(["%d for %s" % (size, what) for what, size in parts])
        message = "this needs %d bytes of RAM (%s), and the %s with MicroPython %d.%d has %d for it; %s"
        advice = _ADVICE.get(parts[0][0], "use fewer pixels, or do without " + parts[0][0])
        return message % (self.needed, shares, title, version[0], version[1], self.available, advice)

    def _grant(self, size: int) -> bool:
        if size > self.left:
            return False
        self.left -= size
        return True

    def _share_out(self, width: int, sequences: "Sequence[int]", pictures: "Sequence[int]") -> int:
        """Grant features in the order in which a user would miss them, with `width` channels for sequences.

        Returns a penalty for what is missing. A sequence that cannot play weighs more than all else together.
        """
        self.left = self.available - self.needed
        self.rooms: list[tuple[int, tuple[str, ...]]] = []
        self.notes: list[str] = []
        # A stored sequence must play, so it may take part of the margin that other features leave alone.
        borrowed = self._gaps + _WORKING - _ONE_PIECE
        self.left += borrowed
        unplayable = self._grant_sequences(width, sequences, pictures)
        self.left -= borrowed
        squeezed = self.left < -self._gaps
        if squeezed:
            self.notes.append("a sequence leaves so little RAM that effects and presets may find none")
        self.left = max(0, self.left)
        tuning = max(
            [_COMMISSIONING if spec.chip.kind == DMX else _GAIN * settable(spec) for spec in self._config.outputs]
        )
        self.tunes = self._grant(tuning)
        if not self.tunes:
            self.notes.append("the commands `gain` and `commission` may find no RAM; gain in the config is safe")
        frames = sum([spec.frame_bytes(aligned=True) for spec in self._config.outputs])
        self.fades = self._grant(_FADE_CODE + frames + _fading(self._config))
        if not self.fades:
            self.notes.append("there is no RAM for cross-fades, so presets cut in")
        short = self._grant_stream(frames if self.fades else 0)

        self.effects = MAX_FADING_ROWS
        while self.effects < len(self._config.outputs) and self._grant(_EFFECT):
            self.effects += 1
        if self.effects < len(self._config.outputs):
            self.notes.append("more than %d separate effects at once may find no RAM" % self.effects)

        kept = min(frames, self.left // 2)  # The other half is for the user's own effects.
        if kept >= min([spec.frame_bytes() for spec in self._config.outputs]):
            self.rooms.append((kept, ("kept",)))
            self.left -= kept
        else:
            kept = 0
        if kept < frames:
            outputs = "all outputs" if kept else "any output"
            self.notes.append("there is no RAM to keep the pixels `set` by hand on %s under live input" % outputs)
        self.rooms.sort(reverse=True)
        return 4 * unplayable + squeezed + (not self.fades) + short

    def _grant_sequences(self, width: int, sequences: "Sequence[int]", pictures: "Sequence[int]") -> int:
        """A buffer of that `width`. Returns how many sequences and pictures cannot play.

        A wider sequence is decoded in place, if the outputs' frames have just the layout of its channels.
        """
        specs = self._config.outputs
        self.sequence_bytes = self.picture_bytes = 0
        player = _PLAYER_CODE + _SEQUENCE_PAGE + _routes(self._config, _dearest_route(self._config))
        most = self.left - player
        if (sequences or pictures) and self._grant(player + width):
            self.sequence_bytes = self.picture_bytes = width
            self.rooms.append((_SEQUENCE_PAGE + width, ("sequence",)))
            channels = sum([spec.channels for spec in specs])
            plain = not any([spec.bits > 8 or spec.rgb_input for spec in specs])
            if plain and any([width < other <= channels for other in sequences]):
                self.sequence_bytes = channels
                self.rooms.append((channels, ("frames",)))  # It stands in for the frames that "pixels" counts.
                self.notes.append(_IN_PLACE_NOTE)
        missing = [other for other in sequences if other > self.sequence_bytes]
        missing += [other for other in pictures if other > self.picture_bytes]
        if missing:
            self.notes.insert(0, "there is no RAM for sequences" + _beyond(most))
        return len(missing)

    def _grant_stream(self, fade: int) -> bool:
        """Unless RAM is plentiful, streams share the buffer of cross-fades, which has `fade` bytes.

        Returns whether a whole frame is too much for them.
        """
        config = self._config
        wanted, stream = config.input_bytes(config.stream_outputs) + _STREAM_SPARE, 0
        if self._grant((0 if config.stream_port else _STREAM_CODE) + _routes(config, config.stream_outputs)):
            stream = min(wanted, fade + self.left)
        self.stream_bytes = max(0, stream - _STREAM_SPARE)
        if stream < wanted:
            self.notes.append("there is no RAM for USB streams" + _beyond(self.stream_bytes))
        if fade and stream and self.left < stream + 2 * fade + _WORKING:
            self.left -= max(0, stream - fade)
            self.rooms.append((max(fade, stream), ("fade", "stream")))
        else:
            self.left -= stream
            self.rooms += [room for room in ((fade, ("fade",)), (stream, ("stream",))) if room[0]]
        return stream < wanted


def _beyond(channels: int) -> str:
    return " of more than %d channels" % channels if channels > 0 else ""


def _drawing(config: "Config") -> list[tuple[int, str]]:
    """The scratch buffer, the effects' planes and palette, and the gamma tables, as bytes and array type."""
    specs = config.outputs
    longest = min(MAX_PIECE, max([zone.width for zone in config.segments] + [spec.pixels for spec in specs]))
    found = [(2 * max([min(MAX_PIECE, spec.pixels) * spec.colours for spec in specs]), "H"), (_PALETTE_TABLE, "i")]
    found += [(2 * longest, "H")] * 2
    if config.segments or any([spec.colours != 3 for spec in specs]):
        found.append((6 * longest, "H"))
    return found + [(_GAMMA_TABLE, "i")] * len({spec.raw and config.gamma != 1 for spec in specs})


def _pixels(config: "Config", banks: "list[Framing]") -> int:
    specs = config.outputs
    size = sum([8 * bank.words + bank.staging + _BANK for bank in banks]) + sum([_output(spec) for spec in specs])
    return size + sum([size for size, _ in _drawing(config)]) + sum(_output_layers(config)) + _effects(config)


def _output(spec: "Spec") -> int:
    sections = ceil_div(spec.pixels, MAX_PIECE)
    shadings = spec.colours * (sections * spec.group + bool(spec.skip) + (spec.data_lines if spec.width else 0))
    return spec.frame_bytes() + _OUTPUT + sections * _SECTION + shadings * _SHADING + (_OWN_LIMIT if spec.max_ma else 0)


def _output_layers(config: "Config") -> list[int]:
    """What each output takes to show an effect, the effect itself aside."""
    sizes = []
    for spec in config.outputs:
        pieces = spec.pixels // (spec.width or spec.pixels) + spec.pixels // MAX_PIECE
        sizes.append(_LAYER + pieces * (_PIECE if spec.colours == 3 else _PLACED_PIECE))
    return sizes


def _effects(config: "Config") -> int:
    """As many as can fade out together. More get what is left over."""
    return _EFFECT * min(MAX_FADING_ROWS, len(config.outputs))


def _stretches(zone: "Zone") -> int:
    """The most pieces into which rows, parts and sections can cut a segment."""
    cuts = sum([1 + ceil_div(run[2] - 1, MAX_PIECE) for run in zone.runs])
    return cuts + zone.pixels // zone.width * (ceil_div(zone.width, MAX_PIECE) if zone.cells else 1)


def _segment_layers(config: "Config") -> int:
    """Effects never overlap. So a pixel costs at most what it does in the dearest segment that has it."""
    dearest: dict[str, float] = {}
    total = 0
    for zone in config.segments:
        size = _LAYER + _EFFECT + _stretches(zone) * _PLACED_PIECE
        total += size
        for run in zone.runs:
            dearest[run[0]] = max(dearest.get(run[0], 0), size / sum([part[2] for part in zone.runs]))
    return min(total, int(sum([dearest.get(spec.name, 0) * spec.pixels for spec in config.outputs])))


def _pictures(config: "Config") -> int:
    return sum([6 * zone.pixels for zone in config.segments if zone.cells])


def _segments(config: "Config") -> int:
    size = sum([_SEGMENT + _PART * len(zone.runs) + 2 * len(zone.cells or ()) for zone in config.segments])
    return size + _segment_layers(config) + _pictures(config) + (_MAP_CODE if _pictures(config) else 0)


def _fading(config: "Config") -> int:
    """The effects that fade out, beside those that fade in."""
    outputs = sum(sorted(_output_layers(config))[-MAX_FADING_ROWS:]) + _effects(config)
    return outputs + _segment_layers(config) + _pictures(config)


def _routes(config: "Config", names: list[str]) -> int:
    """What an input needs to lay its bytes over these outputs and segments."""
    steps = sum([_stretches(zone) for zone in config.segments if zone.name in names])
    steps += sum([8 + spec.pixels // (spec.width or MAX_PIECE) for spec in config.outputs if spec.colours > 3])
    return steps and _ROUTE_CODE + _ROUTE_STEP * steps


def _dearest_route(config: "Config") -> list[str]:
    """A sequence can be played on any segment."""
    return [max(config.segments, key=_stretches).name] if config.segments else []


def _dmx_input(config: "Config") -> int:
    if not config.dmx_in:
        return 0
    spec = config.dmx_in.spec
    return (_TRANSCODER if spec.settings else _DMX_INPUT) + 2 * spec.pairs + spec.size + _routes(config, spec.outputs)


def _network(config: "Config") -> int:
    if not config.network:
        return 0
    spec = config.network
    if not spec.protocols:
        return _LINK
    code = _LINK + _NETWORK_INPUT + (_ARTNET if "artnet" in spec.protocols else 0)
    return code + 2 * spec.size + _UNIVERSE * spec.universes + _routes(config, spec.outputs)


def _schedule(config: "Config") -> int:
    if not config.schedule:
        return 0
    return _SCHEDULE + _command_lists([entry.commands for entry in config.schedule.entries])


def _command_lists(lists: list[list[str]]) -> int:
    return sum([2 * _ENTRY + sum([_ENTRY + len(line) for line in lines]) for lines in lists])


def _presets(config: "Config") -> int:
    size = _command_lists([config.startup] + list(config.presets.values()))
    return size + sum([2 * _ENTRY * (1 + len(steps)) for steps in config.playlists.values()])
