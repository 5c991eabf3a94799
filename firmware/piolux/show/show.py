"""What each pixel shows: its still value, or the effect on its zone, unless a feed holds it."""

from micropython import heap_lock, heap_unlock

from piolux import text
from piolux.config.records import MAX_PIECE, Zone, overlap
from piolux.effects.row import Canvas, Row
from piolux.engine.output import paint_still
from piolux.hw.memory import halves
from piolux.show.layer import Layer, choose_paint, drawing, paint_layers, set_pieces

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from piolux.config.records import Run
    from piolux.effects.effect import Effect
    from piolux.engine.output import Output, Section
    from piolux.show.room import Room


class Show:
    """`layers` are the effects on their zones, which never overlap. `moving` has each running effect once.

    `fills` has the pixel of each output whose still pixels are all the same. `feeds` are the sequences and
    live inputs that exist, and `holders` has one that holds pixels of each output. `rooms` are the buffers
    that the budget granted, by their use.
    """

    def __init__(
        self, outputs: "list[Output]", segments: list[Zone], rooms: "dict[str, Room]", report: "Callable[[str], None]"
    ) -> None:
        self.outputs, self.rooms, self.report = outputs, rooms, report
        self._banks = {output.bank for output in outputs}
        self.output_of = {output.name: output for output in outputs}
        self._all = [Zone(o.name, [(o.name, 0, o.spec.pixels, False)], o.spec.width) for o in outputs]
        self.by_name = {zone.name: zone for zone in self._all + segments}
        placed = bool(segments) or any([output.spec.colours != 3 for output in outputs])
        longest = max([zone.width for zone in segments] + [output.spec.pixels for output in outputs])
        self.canvas = Canvas(min(MAX_PIECE, longest), placed)
        self.pictures: "dict[Zone, Any]" = {}
        self.layers: list[Layer] = []
        self.moving: "list[Any]" = []
        self.black = halves(5)  # As many channels as any pixel has.
        self.fills: "dict[Output, array]" = {output: self.black for output in outputs}
        self.feeds: "list[Any]" = []
        self.holders: "dict[Output, Any]" = {}
        self.fade: "Any" = None
        self.leaving: "list[Effect]" = []
        self.kept: "dict[Output, int]" = {}  # The address at which its still pixels wait while a feed shows.

    def zones(self, word: str) -> list[Zone]:
        name = word.lower()
        if name == "all":
            return self._all
        if name not in self.by_name:
            raise ValueError(text.unknown("output", word, list(self.by_name) + ["all"]))
        return [self.by_name[name]]

    def outputs_of(self, zones: list[Zone]) -> "list[Output]":
        if zones is self._all:
            return self.outputs
        names = {run[0] for zone in zones for run in zone.runs}
        return [output for output in self.outputs if output.name in names]

    def effect_on(self, zone: Zone) -> "Effect | None":
        for layer in self.layers:
            if layer.zone is zone:
                return layer.fx
        return None

    def effects(self) -> "list[Effect]":
        """Those that run, and those that are fading out. A new one can share their palettes."""
        return list({layer.fx for layer in self.layers}) + self.leaving

    def fill_of(self, zone: Zone) -> "array | None":
        """The one pixel that all of a zone's first output has, if it has one."""
        output = self.output_of[zone.runs[0][0]]
        pixel = self.fills.get(output)
        return pixel and pixel[: output.spec.colours]

    def covered(self) -> "set[Output]":
        """The outputs whose every pixel an effect draws."""
        drawn = {output.name: 0 for output in self.outputs}
        for layer in self.layers:
            for run in layer.zone.runs:
                drawn[run[0]] += run[2]
        return {output for output in self.outputs if drawn[output.name] == output.spec.pixels}

    def held(self) -> "list[Run]":
        return [run for feed in self.feeds for zone in feed.held for run in zone.runs]

    def stop(self, zones: list[Zone], replacing: bool = False) -> None:
        """End whatever draws on these zones. Its last picture stays, but for what the caller is `replacing`."""
        self._end(zones, replacing)
        self.arrange()

    def _end(self, zones: list[Zone], replacing: bool) -> None:
        everything = zones is self._all
        runs = [run for zone in zones for run in zone.runs]
        for feed in list(self.feeds):
            feed.release(runs)
        if self.fade:
            self.fade.leave(self.outputs_of(zones))
        if everything and replacing:
            for output in self.outputs:
                for section in output.sections:
                    section.pieces, section.whole = (), False
        for layer in [layer for layer in self.layers if everything or overlap(layer.zone.runs, runs)]:
            if not (replacing and (everything or layer.zone in zones)):
                self._freeze(layer)
            if not (everything and replacing):
                layer.detach(self.output_of)
            for run in layer.zone.runs:
                self.fills.pop(self.output_of[run[0]], None)
            self.layers.remove(layer)

    def _freeze(self, layer: Layer) -> None:
        """Make the present picture the still pixels, where this layer draws."""
        for output in self.outputs_of([layer.zone]):
            for section in output.sections:
                if section.pieces and self.paint_now(section, paint_layers):
                    output.write(output.scratch, section.first, section.count)

    def paint_now(self, section: "Section", paint: "Callable[[Section, Output], None] | None" = None) -> bool:
        """Paint outside the frame loop. False if an effect raised, which the frame loop then reports."""
        heap_lock()
        try:
            if paint:
                paint(section, section.output)
            else:
                section.paint()
        except BaseException:
            return False
        finally:
            heap_unlock()
        return True

    def start(self, zones: list[Zone], fx: "Effect") -> None:
        self._end(zones, True)
        layers = [Layer(zone, fx) for zone in zones]
        self._attach(layers, [])
        self.layers += layers
        self.arrange()

    def _attach(self, layers: list[Layer], held: "list[Run]") -> None:
        """Equal outputs with one effect share their row and pieces, which saves RAM and time."""
        twins: "dict[tuple[Any, int, int, int], tuple[Row, Output]]" = {}
        for layer in layers:
            zone, fx = layer.zone, layer.fx
            output = self.output_of[zone.runs[0][0]]
            plain = zone.name == output.name and output not in self.holders
            shape = (fx, zone.width, zone.pixels, output.kind())
            if plain and shape in twins:
                layer.row, twin = twins[shape]
                for section, other in zip(output.sections, twin.sections):
                    section.pieces, section.whole = other.pieces, True
            elif not (layer.row and zone.runs[0] in held and len(zone.runs) == 1):
                if not zone.cells:
                    layer.row = Row(fx, zone.width, zone.pixels // zone.width, self.canvas)
                elif not layer.row:
                    layer.row = self.pictures[zone].row(fx, self.canvas)
                layer.attach(self.output_of, held, self.canvas)
                if plain:
                    twins[shape] = (layer.row, output)

    def fill(self, output: "Output", pixel: "array", first: int = 0, count: int = 0) -> None:
        output.fill(pixel, first, count)
        if count in (0, output.spec.pixels):
            self.fills[output] = pixel
        else:
            self.fills.pop(output, None)

    def blank(self) -> None:
        self.stop(self._all, True)
        for output in self.outputs:
            if self.fills.get(output) is not self.black:
                self.fill(output, self.black)

    def take_up_feeds(self) -> None:
        """After a change of what the feeds hold."""
        self.holders.clear()
        for feed in self.feeds:
            feed.blocked.clear()
            for zone in feed.held:
                for run in zone.runs:
                    self.holders[self.output_of[run[0]]] = feed
        self.kept = {output: at for output, at in self.kept.items() if output in self.holders}
        for output in self.outputs:
            for section in output.sections:
                set_pieces(section, ())
        self._attach(self.layers, self.held())
        self.arrange()

    def arrange(self) -> None:
        """After a change of the pieces or the fade, tell every section how to paint itself."""
        self.moving = list({layer.row.fx for layer in self.layers})
        fade = self.fade
        for bank in self._banks:
            moving = False
            for output in bank.outputs:
                for section in output.sections:
                    if fade and fade.covers(section):
                        section.paint_with(fade.paint, section, output)
                    else:
                        choose_paint(section)
                    moving |= section.step[0] is not paint_still
            for stage in bank.stages:
                stage.list_steps()
            bank.set_moving(moving)

    def advance(self, now_ms: int) -> None:
        for fx in self.moving:
            fx.advance(now_ms)
        if self.fade:
            self.fade.advance(now_ms)

    def recover(self, error: BaseException, subject: object) -> None:
        """An effect raised. It ends, and leaves its zones dark."""
        row = subject if isinstance(subject, Row) else drawing[0]
        failing = [layer.fx for layer in self.layers if layer.row is row]
        if not (failing or self.fade):
            raise error
        for layer in [layer for layer in self.layers if layer.fx in failing]:
            self.report("effect %s stopped: %r" % (layer.fx.name, error))
            self.layers.remove(layer)
            layer.detach(self.output_of)
            for name, first, count, _ in layer.zone.runs:
                self.fill(self.output_of[name], self.black, first, count)
        if not failing:  # It was the one that is fading out.
            self.fade.vacate()
        self.arrange()
