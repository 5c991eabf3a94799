"""What becomes of streamed frames: they take the outputs until the stream falls silent, or are counted as dropped."""

import time

from micropython import const

from piolux.hw.memory import octets
from piolux.show.feed import STREAM, Feed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from piolux.engine.loop import Controller

CUT, OVERSIZED, CORRUPT, NO_RAM = "cut", "oversized", "corrupt", "without RAM"
_LONG_MS = const(1000)


class Live:
    """A source. `size` is the bytes that the outputs take, and `ended` is called when the controller stops."""

    buffer: "array"

    def __init__(self, controller: "Controller", ended: "Callable[[], None]") -> None:
        self.size = self.oversized = self._room = self._frames = self._shown_ms = self._timeout_ms = 0
        self._protocol = ""
        self._dropped = {CUT: 0, OVERSIZED: 0, CORRUPT: 0, NO_RAM: 0}
        self._ended = ended
        self._feed = None
        if controller.banks:
            config = controller.config
            self._timeout_ms = 0 if config.stream_hold else int(1000 * config.stream_timeout)
            self._feed = Feed(controller.show, "USB stream", STREAM)
            self.size = self._feed.size
        controller.sources.append(self)

    def reserve(self, count: int) -> bool:
        """Make `buffer` hold that many bytes, if there is RAM."""
        if count > self._room:
            if self._room:
                del self.buffer
                self._room = 0
            try:
                self.buffer = octets(count)
            except MemoryError:
                return False
            self._room = count
        return True

    def show(self, count: int, protocol: str) -> None:
        if self._feed:
            self._shown_ms, self._protocol = time.ticks_ms(), protocol
            if self._feed.released:
                self._feed.released.clear()
            try:
                self._feed.put(self.buffer, 0, count)
                self._frames += 1
            except MemoryError:
                self.drop(NO_RAM)

    def drop(self, cause: str) -> None:
        self._dropped[cause] += 1

    def poll(self, now_ms: int) -> int:
        feed = self._feed
        if feed and self._timeout_ms and feed.holds():
            silent_ms = time.ticks_diff(now_ms, self._shown_ms)
            if not 0 <= silent_ms < self._timeout_ms:
                feed.give_back()
        return _LONG_MS

    def status(self) -> str:
        line = "USB stream: %d %sframes" % (self._frames, self._protocol and self._protocol + " ")
        causes = ", ".join(["%d %s" % (count, cause) for cause, count in sorted(self._dropped.items()) if count])
        line += ", %d dropped%s" % (sum(self._dropped.values()), causes and " (%s)" % causes)
        if self.oversized:
            line += "; a frame had %d channels, and the outputs take %d" % (self.oversized, self.size)
        return line

    def deinit(self) -> None:
        self._ended()
