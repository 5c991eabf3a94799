"""Loops a sequence on the outputs that it reaches, by a clock that a late frame does not move."""

import time

from micropython import const

from piolux.hw.memory import halves
from piolux.show.feed import SEQUENCE, Feed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller
    from piolux.engine.output import Output
    from piolux.inputs.sequence.reader import Reader

_PAUSE_MS = const(2000)  # Later than this, as after a stay at the REPL, it goes on from where it was.
_MOST_SKIPPED = const(8)  # In one pass, so that catching up stalls nothing.


class Player(Feed):
    """A feed and a source. It ends once commands have taken all its outputs."""

    def __init__(self, controller: "Controller", name: str, reader: "Reader") -> None:
        show = controller.show
        super().__init__(show, "sequence " + name, SEQUENCE)
        self._sources, self._reader = controller.sources, reader
        self._started = self._decoded = False
        self._due_ms = self._dropped = 0
        reached = [output for output, _, offset in self._jobs if offset < len(reader.frame)]
        self._watched = list({show.bank_of[output]: output for output in reached}.items())
        self._sent = [-1] * len(self._watched)
        show.stop([show.zones(output.name)[0] for output in reached])
        for output in reached:
            show.fill(output, halves(output.spec.colours))
        self.command = "play " + name
        self.released = set(show.outputs) - set(reached)
        self._sources.append(self)
        self._put()

    def poll(self, now_ms: int) -> int:
        late = time.ticks_diff(now_ms, self._due_ms)
        if not self._started or not -self._reader.step_ms <= late < _PAUSE_MS:
            self._started, self._due_ms = True, time.ticks_add(now_ms, self._reader.step_ms)
            return 0
        if not self._decoded:  # Ahead of its time, but after the frame before has gone out.
            self._decode()
        if late >= 0:
            self._show_due(min(late // self._reader.step_ms, _MOST_SKIPPED))
            return 0
        return max(0, time.ticks_diff(self._due_ms, time.ticks_ms()))

    def _decode(self) -> None:
        try:
            self._reader.advance()
        except Exception:
            self.deinit()
            raise
        self._decoded = True

    def _show_due(self, skipped: int) -> None:
        for _ in range(skipped):
            self._decode()
        self._due_ms = time.ticks_add(self._due_ms, (skipped + 1) * self._reader.step_ms)
        self._dropped += skipped + self._unsent()
        self._put()

    def _unsent(self) -> bool:
        """Whether a bank has sent nothing since the last frame, which so never reached its wire."""
        for index in range(len(self._sent)):
            bank, output = self._watched[index]
            if bank.frames == self._sent[index] and self._show.holders.get(output) is self:
                return True
        return False

    def _put(self) -> None:
        self.put(self._reader.frame, 0, len(self._reader.frame))
        self._decoded = False
        for index in range(len(self._sent)):
            self._sent[index] = self._watched[index][0].frames

    def release(self, outputs: "list[Output]") -> None:
        super().release(outputs)
        if len(self.released) == len(self._jobs) and self.command:
            self.deinit()

    def status(self) -> str:
        reader = self._reader
        place = (reader.index - self._decoded) % reader.count + 1
        values = (self.name, place, reader.count, reader.step_ms, self._dropped)
        return "%s: frame %d of %d, %d ms each, %d dropped" % values

    def deinit(self) -> None:
        if self in self._sources:
            self._sources.remove(self)
        self._reader.close()
        self.close()
