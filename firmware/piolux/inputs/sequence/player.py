"""Loops a sequence into a feed, by a clock that a late frame does not move."""

import time

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.inputs.sequence.reader import Reader
    from piolux.show.feed import Feed

_PAUSE_MS = const(2000)  # Later than this, as after a stay at the REPL, it goes on from where it was.
_MOST_SKIPPED = const(8)  # In one pass, so that catching up stalls nothing.
_IDLE_MS = const(1000)


class Player:
    """A task. A sequence ends when commands have taken all of its feed's zones, or when another starts."""

    name = "player"

    def __init__(self) -> None:
        self.reader: "Reader | None" = None

    def play(self, reader: "Reader", feed: "Feed") -> None:
        """The reader holds its first frame."""
        self.reader, self._feed = reader, feed
        self._started = self._overwritten = False
        self._due_ms = self._dropped = 0
        self._put(reader)

    def poll(self, now_ms: int) -> int:
        reader = self.reader
        if not reader:
            return _IDLE_MS
        if self._feed.is_spent():
            self.deinit()
            return _IDLE_MS
        if reader.in_place and self._yields(reader):
            return _IDLE_MS
        late, step_ms = time.ticks_diff(now_ms, self._due_ms), reader.header.step_ms
        if not self._started or not -step_ms <= late < _PAUSE_MS:
            self._started, self._due_ms = True, time.ticks_add(now_ms, step_ms)
            return 0
        # Ahead of its time, but after the frame before has gone out. In place, that would show it early.
        if not self._decoded and (late >= 0 or not reader.in_place):
            self._decode(reader)
        if late < 0:
            return max(0, time.ticks_diff(self._due_ms, time.ticks_ms()))
        skipped = min(late // step_ms, _MOST_SKIPPED)
        for _ in range(skipped):
            self._decode(reader)
        self._due_ms = time.ticks_add(self._due_ms, (skipped + 1) * step_ms)
        self._dropped += skipped + self._feed.is_unsent()
        self._put(reader)
        return 0

    def _yields(self, reader: "Reader") -> bool:
        """Live input overwrites a frame that is decoded in place. So the sequence waits, and then starts over."""
        outranked = self._feed.is_outranked()
        if self._overwritten and not outranked:
            reader.rewind()
            self.play(reader, self._feed)
        self._overwritten = outranked
        return outranked

    def _decode(self, reader: "Reader") -> None:
        try:
            reader.advance()
        except Exception:
            self.deinit()
            raise
        self._decoded = True

    def _put(self, reader: "Reader") -> None:
        self._feed.put(reader.frame, 0, len(reader.frame), reader.header.rgb)
        self._decoded = False

    def status(self) -> str:
        reader = self.reader
        if not reader or self._feed.is_spent():
            return ""
        header = reader.header
        place = (reader.index - self._decoded) % header.count + 1
        values = (self._feed.name, place, header.count, header.step_ms, self._dropped)
        return "%s: frame %d of %d, %d ms each, %d dropped" % values

    def deinit(self) -> None:
        if self.reader:
            self.reader.close()
            self.reader = None
            self._feed.close()
