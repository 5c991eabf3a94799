"""Shows the frames that come over the network, until their source ends or falls silent."""

import time

from piolux.config.network_spec import DDP
from piolux.hw import claims
from piolux.kernels import assembler
from piolux.kernels.assembler import TAKE, assemble

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.network_spec import NetworkSpec
    from piolux.hw.internals.valve import Valve
    from piolux.inputs.network.artnet_node import Node
    from piolux.inputs.network.frames import Frames
    from piolux.inputs.network.link import Link
    from piolux.inputs.network.plain import PlainSockets
    from piolux.show.feed import Feed

_IDLE_MS, _TEND_MS = 5, 20
_MOST_TENDS_PUT_OFF = 3  # While every pass has a frame to show.
_STREAMING_MS = 1000  # For this long after a packet, the next frame is looked for every millisecond.
_TITLES = ",sACN ,Art-Net ,DDP ,DDP "  # By verdict, from 1.
_DROPPED = "of other kinds,damaged,oversized,preview,for other universes,out of order,outranked"  # From UNUSED on.


class NetworkReceiver:
    """A task. `kept` is what lwIP's callback uses, and `plain` the fallback where there can be no such callback."""

    name = "network stream"

    def __init__(self, spec: "NetworkSpec", link: "Link", feed: "Feed", frames: "Frames") -> None:
        self._spec, self._link, self._feed, self.frames = spec, link, feed, frames
        self._shown = self._heard = self._tended = 0
        self._heard_ms = time.ticks_ms()
        self._streaming = False
        self.sockets: "list[Any]" = []
        self.kept: object = None
        self.valve: "Valve | None" = None
        self.plain: "PlainSockets | None" = None
        self.node: "Node | None" = None
        claims.claim(self, [])

    def poll(self, now_ms: int) -> int:
        """This runs every millisecond in a stream, so all that can wait is left to `_tend`."""
        if self.valve:
            self.valve.poll(now_ms)
        elif self.plain:
            self.plain.poll()
        length = assemble(self.frames.state, TAKE)
        if length:
            self._show(self.frames, length, now_ms)
        elif now_ms // _TEND_MS != self._tended:
            self._tend(self.frames, now_ms)
        return 1 if self._streaming or self.plain else _IDLE_MS

    def _show(self, frames: "Frames", length: int, now_ms: int) -> None:
        try:
            self._feed.reclaim()
            self._feed.put(frames.frame, 0, length)
        finally:
            frames.done()
        self._shown += 1
        self._heard_ms, self._streaming = now_ms, True
        if not 0 <= now_ms // _TEND_MS - self._tended < _MOST_TENDS_PUT_OFF:
            self._tend(frames, now_ms)

    def _tend(self, frames: "Frames", now_ms: int) -> None:
        self._tended = now_ms // _TEND_MS
        heard = frames.news(assembler.HEARD)
        if heard:
            self._heard, self._heard_ms, self._streaming = heard, now_ms, True
        if not 0 <= time.ticks_diff(now_ms, self._heard_ms) < _STREAMING_MS:
            self._streaming = False
        if self._has_ended(frames, now_ms) and self._spec.timeout_ms and self._feed.holds():
            frames.forget()
            self._feed.give_back()
        if self.node:
            if frames.news(assembler.COUNTS + 4 * assembler.POLL):
                self.node.answer(frames.poller)
            self.node.send_next(self._streaming)

    def _has_ended(self, frames: "Frames", now_ms: int) -> bool:
        if frames.news(assembler.COUNTS + 4 * assembler.END) and not frames.has_a_source():
            return True
        return not 0 <= time.ticks_diff(now_ms, self._heard_ms) < self._spec.timeout_ms

    def status(self) -> str:
        spec, word = self._spec, self.frames.word
        line = "network stream: %d %sframes" % (self._shown, _TITLES.split(",")[self._heard])
        if word(assembler.INCOMPLETE):
            line += " (%d incomplete)" % word(assembler.INCOMPLETE)
        if word(assembler.SKIPPED):
            line += ", %d skipped for newer ones" % word(assembler.SKIPPED)
        causes = enumerate(_DROPPED.split(","), assembler.UNUSED)
        counts = [(word(assembler.COUNTS + 4 * verdict), cause) for verdict, cause in causes]
        named = ", ".join(["%d %s" % pair for pair in counts if pair[0]])
        line += ", %d packets dropped%s" % (sum([pair[0] for pair in counts]), named and " (%s)" % named)
        if spec.protocols != [DDP]:
            line += "; universes %d to %d" % (spec.universe, spec.universe + spec.universes - 1)
        return line + self._remarks(word(assembler.SURPLUS))

    def _remarks(self, surplus: int) -> str:
        spec, remarks = self._spec, ""
        first = spec.universe
        while first in self._link.groups:
            first += 1
        if spec.universe in spec.groups and first < spec.universe + spec.universes:
            remarks += ", from %d on not by multicast" % first
        if surplus:
            remarks += "; DDP reached channel %d, and the outputs take %d" % (surplus, spec.size)
        if self.plain:
            remarks += "; plain sockets on this MicroPython, which lose all but 4 packets of a burst"
        elif not self.valve:
            remarks += "; no guard against floods on this MicroPython"
        elif self.valve.floods:
            remarks += "; flooded: stopped listening %d times" % self.valve.floods
        return remarks

    def deinit(self) -> None:
        claims.release(self)
        while self.sockets:
            self.sockets.pop().close()
        if self.valve:
            self.valve.open()
