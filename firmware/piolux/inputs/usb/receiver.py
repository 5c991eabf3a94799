"""Takes stream messages off stdin as they come, without ever waiting for one.

Each state is a method that returns whether it got further. Between messages, a byte that starts none
goes back to the console. After anything invalid it hunts: all is dropped until a header or silence.
"""

import time

from micropython import const

from piolux.hw.internals.stdin import advance, peek
from piolux.hw.memory import octets
from piolux.inputs.usb.header import IGNORED, INCOMPLETE, MAX_BYTES, NAMES, NO_END, OPENINGS, PIXELS, Header
from piolux.inputs.usb.live import CORRUPT, CUT, NO_RAM, OVERSIZED, Live
from piolux.inputs.usb.replies import reply
from piolux.kernels.search import find

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from piolux.control.console import Console
    from piolux.engine.loop import Controller

_PAUSE_MS = const(3)  # The packets of one write come closer together than this.
_TURN_MS = const(12)  # Under a flood, each turn ends in a frame for the outputs: about 70 a second.
_WINDOW = const(128)
_BREAK_IN = (b"\r\x03\r\x01", b"\r\x03\x03\r\x01")  # From mpremote, and from its forerunner pyboard.py.


class Receiver:
    """`state` is None while the console has the input."""

    def __init__(self, console: "Console", controller: "Controller", ring: int) -> None:
        self._console, self._ring = console, ring
        self._header, self._window, self._opening = Header(), octets(_WINDOW), octets(2)
        self.state: "Callable[[Receiver], bool] | None" = None
        self._hunting = self._typed = self._counted = False
        self._carried = self._size = self._kept = self._at = self._overlap = 0
        self._heard_ms = self._waiting = self._burst = 0
        self._live = Live(controller, console.end_stream)

    def start(self, opening: bytes) -> None:
        """The console has read the first bytes of a header, or with none, something that is not text."""
        self._heard_ms, self._waiting, self._typed = time.ticks_ms(), 0, True
        self._carried, self._hunting = len(opening), False
        for at, byte in enumerate(opening):
            self._header.data[at] = byte
        self.state = Receiver._head
        if not opening:
            self._lose_step()

    def serve(self) -> None:
        """Take what has come, for one turn at most. Stdin has just been polled.

        Of several frames that end in one turn the newest is shown, so a sender that is ahead is soon caught up with.
        """
        now, waiting = time.ticks_ms(), advance(self._ring, 0)
        if waiting != self._waiting:
            self._burst = waiting - self._waiting if time.ticks_diff(now, self._heard_ms) >= _PAUSE_MS else 0
            self._heard_ms = now
        while self.state and self.state(self):
            self._heard_ms = time.ticks_ms()
            if time.ticks_diff(self._heard_ms, now) > _TURN_MS:
                break
            if not advance(self._ring, 0):
                self._console.readable(0)  # That fills the ring.
        self._waiting = advance(self._ring, 0)
        if self._waiting == waiting and time.ticks_diff(now, self._heard_ms) > self._console.SILENCE_MS:
            self._give_up()

    def _between(self) -> bool:
        if not peek(self._ring, self._window, 0, 1):
            return False
        self.state, self._typed = Receiver._head if self._window[0] in NAMES else None, True
        return True

    def _head(self) -> bool:
        carried = self._carried
        size = peek(self._ring, self._header.data, carried, MAX_BYTES - carried)
        size = self._header.parse(carried + size)
        if size == INCOMPLETE:
            return False
        self._carried = 0
        if size > 0 and not (self._hunting and self._implausible()):
            advance(self._ring, size - carried)
            self._size, self._hunting, self._typed = size, False, False
            self._prepare()
        else:
            advance(self._ring, not carried)
            self._lose_step()
        return True

    def _implausible(self) -> bool:
        header = self._header
        return header.kind == IGNORED or header.length > (header.limit(self._live.size) if header.kind == PIXELS else 2)

    def _prepare(self) -> None:
        """Of the payload, the first `_kept` bytes go to the buffer."""
        header, live = self._header, self._live
        self._at = self._kept = 0
        self.state, self._counted = Receiver._payload, False
        if header.kind != PIXELS:
            return
        if header.length > header.limit(live.size):
            self._drop(OVERSIZED)
            live.oversized = header.length
        elif live.reserve(min(header.length, live.size + 2)):
            self._kept = min(header.length, live.size + 2)
        else:
            self._drop(NO_RAM)

    def _payload(self) -> bool:
        ring, at = self._ring, self._at
        if at < self._kept:
            count = peek(ring, self._live.buffer, at, self._kept - at)
        else:
            count = min(advance(ring, 0), self._header.length - at)
        advance(ring, count)
        self._at += count
        if self._at < self._header.length:
            return count > 0
        self.state = Receiver._tail
        return True

    def _tail(self) -> bool:
        header = self._header
        if header.end != NO_END:
            if not peek(self._ring, self._window, 0, 1):
                return False
            if self._window[0] != header.end:
                self._lose_step()
                return True
            advance(self._ring, 1)
        self.state = Receiver._between
        if self._kept:
            self._overlap = self._kept - find(self._live.buffer, self._kept, header.data, self._size)
            if self._overlap >= (1 if header.end == NO_END else self._size):
                self.state = Receiver._doubt
            else:
                self._show()
        elif header.kind != PIXELS:
            self._console.outbox.put(reply(header.kind))
        return True

    def _doubt(self) -> bool:
        """The frame holds its own header, or ends in the start of it: it may be a cut one, run into the next.

        If so, the rest of that next frame follows at once.
        """
        data, window = self._header.data, self._window
        have = peek(self._ring, window, 0, 2)
        if have < 2 and time.ticks_diff(time.ticks_ms(), self._heard_ms) < _PAUSE_MS:
            return False
        if self._overlap < self._size:
            cut = window[0] == data[self._overlap]
        else:
            cut = window[0] != data[0] or (have == 2 and window[1] != data[1])
        if have and cut:
            self._drop(CUT)
            self._lose_step()
        else:
            self.state = Receiver._between
            self._show()
        return True

    def _show(self) -> None:
        self._live.show(self._kept, NAMES[self._header.data[0]])

    def _drop(self, cause: str) -> None:
        """A frame counts once, whatever else turns out to be wrong with it."""
        if not self._counted:
            self._live.drop(cause)
        self._counted = True

    def _lose_step(self) -> None:
        if not self._hunting:
            self._counted &= self.state is not Receiver._head
            self._drop(CORRUPT)
        self.state, self._hunting = Receiver._hunt, True

    def _hunt(self) -> bool:
        first = count = peek(self._ring, self._window, 0, _WINDOW)
        for opening in OPENINGS if count else ():
            self._opening[0], self._opening[1] = opening
            first = min(first, find(self._window, count, self._opening, 2))
        advance(self._ring, first)
        if not first and count > 1:
            self.state = Receiver._head
        return first > 0 or count > 1

    def _give_up(self) -> None:
        """Silence has ended the message. If its last bytes were somebody breaking in, the console gets them."""
        state, self.state, self._waiting = self.state, None, 0
        if state is None or state is Receiver._between:
            return
        if not self._hunting:
            self._counted &= state is not Receiver._head
            self._drop(CUT)
        ring = self._ring
        advance(ring, advance(ring, 0) - 5)
        last = bytes(self._window[: peek(ring, self._window, 0, 5)])
        for keys in _BREAK_IN + ((b"\r\x03",) if self._burst == 2 else ()):
            if last.endswith(keys):
                advance(ring, 5 - len(keys))
                return
        advance(ring, 5)
        if self._typed and last[-1] in (10, 13):
            self._console.refuse_line()
