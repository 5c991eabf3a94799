"""What each output shows: still pixels, with effects on zones of them, unless a feed holds it."""

import gc
import time

from micropython import const, heap_lock, heap_unlock

from piolux import text
from piolux.config.records import MAX_PIECE, overlap
from piolux.effects.row import Canvas, Row
from piolux.engine.power import scaled
from piolux.hw.memory import halves
from piolux.kernels.frames import mix, place
from piolux.show.zone import Zone

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from piolux.config.records import Config
    from piolux.effects.effect import Effect
    from piolux.engine.bank import Bank
    from piolux.engine.output import Output

_WHOLE = const(32768)
_ROW_BYTES = const(300)
_PRESET_BYTES = const(16_000)  # To bring on a preset, with its effects and files.
_RAISED = (Exception, SystemExit, KeyboardInterrupt)


class Show:
    """`layers` are the zones with an effect, and never overlap.

    `fills` has the pixel of each output whose still pixels are all the same; equal outputs may share one.
    `feeds` are the sequences and live inputs that exist, and `holders` the one that has each output.
    """

    def __init__(self, config: "Config", banks: "list[Bank]", fault: "Callable[[str], None]") -> None:
        self.bank_of = {output: bank for bank in banks for output in bank.outputs}
        by_name = {output.name: output for output in self.bank_of}
        self.outputs = [by_name[spec.name] for spec in config.outputs]
        self.by_name = by_name
        self.zone_of = {s.name: Zone(s.name, [(s.name, 0, s.pixels, False)], s.width) for s in config.outputs}
        for segment in config.segments:
            self.zone_of[segment.name] = Zone(segment.name, segment.runs, segment.width, segment.serpentine)
        placed = bool(config.segments) or any(spec.colours != 3 for spec in config.outputs)
        self._canvas = Canvas(min(MAX_PIECE, max(spec.pixels for spec in config.outputs)), placed)
        self._banks = banks
        self._fault = fault
        self.layers: list[Zone] = []
        self.effects: "list[Effect]" = []
        self._black = {colours: halves(colours) for colours in {spec.colours for spec in config.outputs}}
        self.fills: "dict[Output, array]" = {output: self._black[output.spec.colours] for output in self.outputs}
        self.feeds: "list[Any]" = []
        self.holders: "dict[Output, Any]" = {}
        self.rows: "dict[Bank, list[Row]]" = {bank: [] for bank in banks}
        self._fades: "dict[Bank, _Fade]" = {}
        self.blends: "dict[Output, array]" = {}  # Room for cross-fades, if it is set aside.
        # Made once: new rows for every effect would be slow in a full heap, and break up its last free room.
        for zone in self.zones("all"):
            zone.rows = tuple(self._cut(zone))

    def zones(self, word: str) -> list[Zone]:
        name = word.lower()
        if name == "all":
            return [self.zone_of[output.name] for output in self.outputs]
        if name not in self.zone_of:
            raise ValueError(text.unknown("output", word, list(self.zone_of) + ["all"]))
        return [self.zone_of[name]]

    def stop(self, zones: list[Zone]) -> None:
        """End whatever draws on these zones; its last picture stays."""
        runs = [run for zone in zones for run in zone.runs]
        for feed in list(self.feeds):
            feed.release([self.by_name[run[0]] for run in runs])
        if len(zones) == len(self.outputs) > 1:
            self._remove(self.layers)
        else:
            self._remove([zone for zone in self.layers if overlap(zone.runs, runs)])

    def _remove(self, zones: list[Zone]) -> None:
        if zones:
            for zone in zones:
                zone.fx = None
                for row in zone.rows:
                    row.fx = None
                for run in zone.runs:
                    self.fills.pop(self.by_name[run[0]], None)
            self.layers = [zone for zone in self.layers if zone.fx]
            self.effects = list({zone.fx for zone in self.layers})
            for rows in self.rows.values():
                rows[:] = [row for row in rows if row.zone.fx]

    def start(self, zones: list[Zone], fx: "Effect") -> None:
        self.stop(zones)
        rows = self._rows(zones)
        for zone in zones:
            zone.fx = fx
        self.layers += zones
        self.effects.append(fx)
        self._take_up(rows)

    def fill(self, output: "Output", pixel: "array", first: int = 0, count: int = 0) -> None:
        output.fill(pixel, first, count)
        if count in (0, output.spec.pixels):
            self.fills[output] = pixel
        else:
            self.fills.pop(output, None)

    def blank(self) -> None:
        self.stop(self.zones("all"))
        for output in self.outputs:
            self.fill(output, self._black[output.spec.colours])

    def covered(self) -> "set[Output]":
        """The outputs whose every pixel an effect draws."""
        drawn = {output.name: 0 for output in self.outputs}
        for zone in self.layers:
            for run in zone.runs:
                drawn[run[0]] += run[2]
        return {output for output in self.outputs if drawn[output.name] == output.spec.pixels}

    def _cut(self, zone: Zone, blend: bool = False) -> list[Row]:
        """New rows that draw into the outputs' frames, or into their blends."""
        rows = []
        for piece in zone.pieces():
            output = self.by_name[piece[0]]
            rows.append(Row(zone, piece, output, output.shown if blend else output.frame, self._canvas))
        return rows

    def _rows(self, zones: list[Zone]) -> list[Row]:
        return [row for zone in zones for row in zone.rows or self._cut(zone) if row.output not in self.holders]

    def _take_up(self, rows: list[Row]) -> None:
        for row in rows:
            row.use(row.zone.fx)
            self.rows[self.bank_of[row.output]].append(row)

    def arrange(self) -> None:
        """Take up a change of `holders`."""
        for rows in self.rows.values():
            rows.clear()
        self._take_up(self._rows(self.layers))

    def reserve_blends(self, working_bytes: int) -> bool:
        """Set room for cross-fades aside, unless less than `working_bytes` would stay free during one."""
        if not self.blends:
            rows = sum([len(zone.rows) for zone in self.zone_of.values()])
            need = sum([2 * len(output.frame) for output in self.outputs]) + _ROW_BYTES * rows
            gc.collect()
            try:
                if need + working_bytes <= gc.mem_free():
                    self.blends = {output: halves(len(output.frame)) for output in self.outputs}
            except MemoryError:
                pass
        return bool(self.blends)

    def fade(self, seconds: float) -> None:
        """From now on, blend what is lit into whatever is drawn next. With no RAM for it, cut."""
        try:
            fades = self._begin_fades(int(1000 * seconds) + 1) if seconds else {}
        except MemoryError:
            self._fault("too little RAM for a cross-fade; cutting instead")
            fades = {}
        self._fades = fades
        for bank in self._banks:
            if fades:
                bank.retarget()
            else:
                self._end_fade(bank)

    def _begin_fades(self, whole_ms: int) -> "dict[Bank, _Fade]":
        if not self.reserve_blends(_PRESET_BYTES):
            raise MemoryError
        # A picture that is itself a blend cannot be drawn again, so it fades from where it stands.
        moving = set() if self._fades else self.covered() - set(self.holders)
        for output in self.outputs:
            if output.shown is output.frame:
                output.shown = self.blends[output]
                output.shown[:] = output.frame
        fades = {bank: _Fade(whole_ms, moving) for bank in self._banks}
        for zone in self.layers:
            for row in self._cut(zone, True):
                if row.output in moving:
                    row.use(zone.fx)
                    fades[self.bank_of[row.output]].rows.append(row)
        return fades

    def _end_fade(self, bank: "Bank") -> None:
        if bank in self._fades:
            del self._fades[bank]
        for output in bank.outputs:
            output.shown, output.changed = output.frame, True
        bank.retarget()

    def moves(self, bank: "Bank") -> bool:
        return bool(self.rows[bank]) or bank in self._fades

    def draw(self, bank: "Bank", now_ms: int) -> None:
        """Call with the heap locked."""
        for fx in self.effects:
            fx.advance(now_ms)
        self._render(self.rows[bank])
        fade = self._fades.get(bank)
        if fade:
            if fade.end_ms < 0:  # Its time runs from the first frame, however long the preset took to load.
                fade.end_ms = time.ticks_add(now_ms, fade.whole_ms)
            left_ms = time.ticks_diff(fade.end_ms, now_ms)
            if left_ms <= 0:
                self._end_fade(bank)
                return
            for row in fade.rows:
                row.fx.advance(now_ms)
            self._render(fade.rows)
            left_ms = min(left_ms, fade.left_ms)
            for output in bank.outputs:
                # A redrawn picture starts each blend afresh; a still one goes on from the last blend.
                span = fade.whole_ms if output in fade.moving else fade.left_ms
                mix(output.shown, output.frame, len(output.frame), scaled(_WHOLE, span - left_ms, span))
            fade.left_ms = left_ms

    def _render(self, rows: list[Row]) -> None:
        for row in rows:
            fx = row.fx
            try:
                fx.draw(row, fx)
            except _RAISED as error:
                heap_unlock()
                try:
                    self._drop(fx, rows, error)
                finally:
                    heap_lock()
                return
            if row.placement:
                place(row.frame, row.rgb, row.placement)

    def _drop(self, fx: "Effect", rows: list[Row], error: BaseException) -> None:
        self._fault("effect %s stopped: %r" % (fx.name, error))
        rows[:] = [row for row in rows if row.fx is not fx]
        self._remove([zone for zone in self.layers if zone.fx is fx])


class _Fade:
    def __init__(self, whole_ms: int, moving: "set[Output]") -> None:
        self.whole_ms = self.left_ms = whole_ms
        self.end_ms = -1
        self.rows: list[Row] = []
        self.moving = moving
