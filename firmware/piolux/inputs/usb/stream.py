"""What becomes of streamed frames: they take the outputs until the stream falls silent, or are counted as dropped."""

from time import ticks_diff, ticks_ms

from micropython import const

from piolux.inputs.usb.header import ENTTEC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.records import Config
    from piolux.inputs.usb.header import Header
    from piolux.show.feed import Feed

CUT, CORRUPT, NO_RAM, CROSSED = "cut", "corrupt", "without RAM", "while the other port sent"
_LONG_MS = const(1000)


class UsbStream:
    """The task that both ports share. It polls the `second_port`, if there is one.

    A board that failed to start has no config and no feed. Frames then pass unseen, and are not read as commands.
    """

    name = "usb"
    second_port: "Any" = None
    room_user: "Any" = None  # The receiver that last began a frame in the feed's room.

    def __init__(self, config: "Config | None", feed: "Feed | None") -> None:
        self.feed: "Any" = feed
        self.size = feed.size if feed else 0
        self._rgb_size = 3 * feed.pixels if feed and 3 * feed.pixels < feed.size else 0
        self._timeout_ms = int(1000 * config.stream_timeout) if config and not config.stream_hold else 0
        self.frames = self._shown_ms = self._offered = 0
        self._protocol = ""
        self._dropped = {CUT: 0, CORRUPT: 0, NO_RAM: 0, CROSSED: 0}

    def show(self, room: "Any", count: int, header: "Header") -> None:
        """`room` holds the frame's first `count` channels."""
        self._shown_ms = ticks_ms()
        self._protocol, self._offered = header.protocol, header.channels
        # Three bytes for every pixel mean R G B, also where the outputs take more. DMX slots are always channels.
        rgb = header.channels == self._rgb_size and header.data[0] != ENTTEC
        self.feed.reclaim()
        self.feed.put(room, 0, count, rgb)
        self.frames += 1

    def shown_within(self, span_ms: int) -> bool:
        return 0 <= ticks_diff(ticks_ms(), self._shown_ms) < span_ms

    def drop(self, cause: str) -> None:
        self._dropped[cause] += 1

    def poll(self, now_ms: int) -> int:
        if self._timeout_ms and not self.shown_within(self._timeout_ms) and self.feed.holds():
            self.feed.give_back()
        return self.second_port.serve() if self.second_port else _LONG_MS

    def status(self) -> str:
        line = "USB stream: %d %sframes" % (self.frames, self._protocol and self._protocol + " ")
        causes = ", ".join(["%d %s" % (count, cause) for cause, count in sorted(self._dropped.items()) if count])
        line += ", %d dropped%s" % (sum(self._dropped.values()), causes and " (%s)" % causes)
        if self._offered > self.size + -self.size % 3:  # Adalight has to round up to whole pixels.
            line += "; the last had %d channels, and those beyond %d were left out" % (self._offered, self.size)
        return line

    def deinit(self) -> None:
        if self.second_port:
            self.second_port.close()
