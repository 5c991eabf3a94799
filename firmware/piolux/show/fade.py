"""A cross-fade. Effects keep no state, so every frame mixes the old picture and the new from their originals."""

import time

from micropython import const

from piolux.config.records import MAX_FADING_ROWS
from piolux.hw.memory import addressof
from piolux.kernels.blend import blend_bytes, blend_halves
from piolux.show.layer import paint_layers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from piolux.engine.output import Output, Section
    from piolux.show.show import Show

_WHOLE = const(65536)


class Fade:
    """It notes what is showing when it is made, and mixes that into whatever shows after `begin`.

    The old picture is in the room "fade", at the depth of the outputs' frames.
    """

    def __init__(self, show: "Show", ms: int) -> None:
        self._show, self._whole_ms = show, ms
        self._picture = addressof(show.rooms["fade"].buffer)
        self._origins: "dict[Section, Sequence[Any]]" = {}
        self._begun_ms, self._amount = -1, 0
        self.paint = self._mix  # Bound once, since every section keeps it.
        self.done = False
        few = len({layer.row for layer in show.layers}) <= MAX_FADING_ROWS
        self._moving = show.moving if few else []
        show.leaving = [layer.fx for layer in show.layers] if few else []
        for output in show.outputs:
            for section in output.sections:
                if few and not (show.fade and show.fade.covers(section)):
                    output.read(output.scratch, section.first, section.count)
                    self._origins[section] = section.pieces
                else:  # This also serves a picture that is itself a mix, and so cannot be drawn again.
                    show.paint_now(section)
                    self._origins[section] = ()
                output.write(output.scratch, section.first, section.count, self._picture + output.offset)
        show.fade = None
        show.rooms["fade"].user = self

    def begin(self) -> None:
        self._show.fade = self
        self._show.arrange()

    def covers(self, section: "Section") -> bool:
        return section in self._origins

    def leave(self, outputs: "list[Output]") -> None:
        """What these outputs are given next shows at once."""
        for output in outputs:
            for section in output.sections:
                self._origins.pop(section, None)

    def vacate(self) -> bool:
        """End the fade, and show its goal."""
        show = self._show
        show.fade = show.rooms["fade"].user = None
        show.leaving = []
        show.arrange()
        for output in show.outputs:
            output.bank.changed = True
        return True

    def advance(self, now_ms: int) -> None:
        if self._begun_ms < 0:  # Its time runs from the first frame, however long the preset took to load.
            self._begun_ms = now_ms
        elapsed_ms = time.ticks_diff(now_ms, self._begun_ms)
        self.done = not 0 <= elapsed_ms < self._whole_ms
        if self.done:
            self._amount = _WHOLE
            return
        scaled = elapsed_ms << 8  # In two steps of 8 bits, to stay within small integers.
        rest = scaled % self._whole_ms << 8
        self._amount = (scaled // self._whole_ms << 8) + (rest + self._whole_ms // 2) // self._whole_ms
        for fx in self._moving:
            fx.advance(now_ms)

    def _mix(self, section: "Section", output: "Output") -> None:
        pieces, whole, old = section.pieces, section.whole, self._origins[section]
        picture = self._picture + output.offset
        if old:  # The old effects draw over the old still pixels.
            output.read(output.scratch, section.first, section.count, picture)
            section.pieces, section.whole = old, True
            try:
                paint_layers(section, output)
            finally:
                section.pieces, section.whole = pieces, whole
            output.write(output.scratch, section.first, section.count, picture)
        paint_layers(section, output)
        origin = picture + section.first * output.size
        blend = blend_halves if output.spec.bits > 8 else blend_bytes
        blend(output.scratch, origin, section.count * output.spec.colours, self._amount)
