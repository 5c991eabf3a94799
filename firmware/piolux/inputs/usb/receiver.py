"""Takes stream messages out of a port's ring buffer as they come, without ever waiting for one.

A message passes through the states `head`, `_payload` and `_tail`. Each state is a method that returns whether it
got further. After anything invalid the receiver is out of step: `_hunt` then drops bytes until a header comes.
"""

import time

from micropython import const

from piolux.hw.memory import job, octets
from piolux.inputs.usb.header import (
    ADALIGHT,
    CHECK_BYTES,
    ENTTEC,
    IGNORED,
    INCOMPLETE,
    MAX_BYTES,
    NO_END,
    PIXELS,
    Header,
)
from piolux.inputs.usb.live import CORRUPT, CROSSED, CUT, NO_RAM
from piolux.inputs.usb.replies import reply
from piolux.kernels.checksum import add_up
from piolux.kernels.ring import advance, peek
from piolux.kernels.search import find

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.inputs.usb.live import Live

PAUSE_MS = const(3)  # The packets of one write come closer together than this.
_WINDOW = const(128)
# The first two bytes of the messages that are worth a try in the middle of unknown data.
_SIGNATURES = b"AdAw\xc9\xda~\x06~\x03~\x0a~M~N"
_LONGEST_QUESTION = const(2)
_MOST_XLIGHTS_CHANNELS = const(4800)
_IN_PLACE_OF_A = const(0xAA)  # AWA's last check byte is never "A", which would look like the next header.


class Receiver:
    """What the two ports share. `refill` moves bytes that wait elsewhere into the ring, and `write` sends a reply.

    `heard_ms` is when bytes last came or were taken.
    """

    state: "Callable[[Any], bool] | None" = None
    room: "Any" = None
    # How many of the payload's first bytes go to the room. It is 0 whenever the room is not in use.
    kept = 0
    carried = 0  # Bytes of the header that are in `header.data` already, and no longer in the ring.
    heard_ms = 0
    hunting = False
    maybe_text = False  # No valid header has come since the port last set this.
    _counted = False
    _header_size = _at = _overlap = _doubted_length = 0

    def __init__(
        self, live: "Live", ring: int, refill: "Callable[[], object]", write: "Callable[[bytes], None]"
    ) -> None:
        self.live, self.ring, self._refill, self._write = live, ring, refill, write
        self.header, self.window = Header(), octets(_WINDOW)
        self._signature, self._sums = octets(2), job((0, 0, 0, 0))

    def take_turn(self, begun_ms: int, most_ms: int) -> None:
        while self.state and self.state(self):
            self.heard_ms = time.ticks_ms()
            if time.ticks_diff(self.heard_ms, begun_ms) > most_ms:
                break

    def between(self) -> bool:
        """The state after a whole message."""
        self.state = Receiver.head
        return True

    def head(self) -> bool:
        carried = self.carried
        have = carried + peek(self.ring, self.header.data, carried, MAX_BYTES - carried)
        size = have and self.header.parse(have)
        if size == INCOMPLETE:
            return False
        self.carried, self._counted = 0, False
        if size > 0 and (not self.hunting or self._plausible()):
            advance(self.ring, size - carried)
            self._header_size, self.hunting, self.maybe_text = size, False, False
            self._at, self.state = 0, Receiver._payload
            if self.header.kind == PIXELS:
                self._take_room()
        else:
            advance(self.ring, 0 if carried else 1)
            self.lose_step()
        return True

    def _plausible(self) -> bool:
        """Pixels can look like the short headers of TPM2 and Enttec, and a false length would swallow good frames.

        So one that is longer than expected must come twice.
        """
        header = self.header
        if header.kind != PIXELS:
            return header.kind != IGNORED and header.length <= _LONGEST_QUESTION
        most = self.live.size + 2 if header.data[0] != ENTTEC else max(self.live.size, _MOST_XLIGHTS_CHANNELS)
        if header.data[0] == ADALIGHT or header.length <= most or header.length == self._doubted_length:
            return True
        self._doubted_length = header.length
        return False

    def _take_room(self) -> None:
        live = self.live
        if self.header.end == CHECK_BYTES:
            sums = self._sums
            sums[0] = sums[1] = sums[2] = sums[3] = 0
        if live.room_user and live.room_user.kept:
            self._drop(CROSSED)
        elif live.feed:
            self.room, live.room_user = live.feed.room(), self
            self.kept = min(self.header.channels, live.size)
            if self.room is None or len(self.room) < self.kept:
                self._drop(NO_RAM)

    def _payload(self) -> bool:
        ring, at = self.ring, self._at
        if at < self.kept:
            count = peek(ring, self.room, at, self.kept - at)
            if count and self.header.end == CHECK_BYTES:
                add_up(self.room, at, count, self._sums)
        else:
            count = self._pass_over(self.header.length - at)
        advance(ring, count)
        self._refill()
        self._at = at = at + count
        if at < self.header.length:
            return count > 0
        self.state = Receiver._tail
        self._tail()
        return True

    def _pass_over(self, left: int) -> int:
        """Bytes that are not shown still count towards the check bytes."""
        if self.header.end != CHECK_BYTES:
            return min(advance(self.ring, 0), left)
        count = peek(self.ring, self.window, 0, min(_WINDOW, left))
        if count:
            add_up(self.window, 0, count, self._sums)
        return count

    def _tail(self) -> bool:
        end = self.header.end
        if end != NO_END:
            size = 3 if end == CHECK_BYTES else 1
            if peek(self.ring, self.window, 0, size) < size:
                return False
            if not (self._sums_agree() if end == CHECK_BYTES else self.window[0] == end):
                self.lose_step()
                return True
            advance(self.ring, size)
        self.state, self._counted = type(self).between, False
        if self.kept:
            self._show_if_whole()
        elif self.header.kind != PIXELS:
            self._write(reply(self.header.kind))
        return True

    def _sums_agree(self) -> bool:
        sums, sent = self._sums, self.window
        last = sums[2] % 255
        last = _IN_PLACE_OF_A if last == ADALIGHT else last
        return sent[0] == sums[0] % 255 and sent[1] == sums[1] % 255 and sent[2] == last

    def _show_if_whole(self) -> None:
        """Without check bytes, a frame that was cut is filled up by the next one, and then holds that one's header."""
        header = self.header
        if header.end != CHECK_BYTES:
            self._overlap = self.kept - find(self.room, self.kept, header.data, self._header_size)
            if self._overlap >= (1 if header.end == NO_END else self._header_size):
                self.state = Receiver._doubt
                return
        self._show()

    def _doubt(self) -> bool:
        """The frame's last `_overlap` bytes start like its header. If they are the next frame, its rest comes now."""
        data, window = self.header.data, self.window
        have = peek(self.ring, window, 0, 2)
        if have < 2 and time.ticks_diff(time.ticks_ms(), self.heard_ms) < PAUSE_MS:
            return False
        if self._overlap < self._header_size:
            cut = window[0] == data[self._overlap]  # The header goes on.
        else:
            cut = window[0] != data[0] or (have == 2 and window[1] != data[1])  # No new frame follows.
        if have and cut:
            self._drop(CUT)
            self.lose_step()
        else:
            self.state = type(self).between
            self._show()
        return True

    def _show(self) -> None:
        count, self.kept = self.kept, 0
        self.live.show(self.room, count, self.header)

    def _drop(self, cause: str) -> None:
        """A frame counts once, whatever else turns out to be wrong with it, and so does a run of unknown bytes."""
        if not (self._counted or self.hunting):
            self.live.drop(cause)
        self._counted, self.kept = True, 0

    def lose_step(self) -> None:
        self._drop(CORRUPT)
        self.state, self.hunting = Receiver._hunt, True

    def _hunt(self) -> bool:
        first = count = peek(self.ring, self.window, 0, _WINDOW)
        for at in range(0, len(_SIGNATURES) if count else 0, 2):
            self._signature[0], self._signature[1] = _SIGNATURES[at], _SIGNATURES[at + 1]
            first = min(first, find(self.window, count, self._signature, 2))
        advance(self.ring, first)
        self._refill()
        if not first and count > 1:
            self.state = Receiver.head
        return first > 0 or count > 1

    def give_up(self) -> None:
        """Silence has ended a message halfway. What is left of it stays in the ring, for the port to clear."""
        self._drop(CUT)
        self.hunting = self._counted = False
        self.carried = 0
