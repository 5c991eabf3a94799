"""Takes stream messages out of a port's ring buffer as they come, without ever waiting for one.

After anything invalid the receiver is `hunting`: it drops bytes until a header comes, or silence.
"""

from time import ticks_diff, ticks_ms

from micropython import const

from piolux.hw.memory import kernel_args, octets
from piolux.inputs.usb.header import ADALIGHT, CHECK_BYTES, ENTTEC, IGNORED, INCOMPLETE, MAX_BYTES, PIXELS, TPM2, Header
from piolux.inputs.usb.openings import SILENCE_MS
from piolux.inputs.usb.replies import reply
from piolux.inputs.usb.stream import CORRUPT, CROSSED, CUT, NO_RAM
from piolux.kernels.checksum import add_up
from piolux.kernels.ring import advance, peek
from piolux.kernels.search import find

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from piolux.inputs.usb.stream import UsbStream

_PAUSE_MS = const(3)  # The packets of one write come closer together than this.
_FIRST_BYTES = (ADALIGHT, TPM2, ENTTEC)
_WINDOW = const(128)
_LONGEST_STEP = const(4096)  # What `add_up` can take at once.
# The first two bytes of the messages that are worth a try in the middle of unknown data.
_SIGNATURES = b"AdAw\xc9\xda~\x06~\x03~\x0a~M~N"
_LONGEST_QUESTION = const(2)
_MOST_XLIGHTS_CHANNELS = const(4800)
_IN_PLACE_OF_A = const(0xAA)  # AWA's last check byte is never "A", which would look like the next header.


class UsbReceiver:
    """What the two ports share. `refill` moves bytes that wait elsewhere into the ring, and `write` sends a reply."""

    turn_ms: int
    least_step: int  # A turn ends when fewer bytes of a payload than this have come.
    hold_ms: int  # For this long after a frame was taken, the next waits rather than replace it unsent.
    stops_at_text: bool

    def __init__(
        self, stream: "UsbStream", ring: int, refill: "Callable[[], object]", write: "Callable[[bytes], None]"
    ) -> None:
        self.stream, self.ring, self._refill, self._write = stream, ring, refill, write
        self.header, self.window = Header(), octets(_WINDOW)
        self._signature, self._sums = octets(2), kernel_args((0, 0, 0, 0))
        self.room: "Any" = None  # Set while a frame is coming into it.
        self.steps: "Iterator[bool] | None" = None  # None while the receiver is stopped.
        self.in_message = False  # From a valid header until that message has ended well.
        self.hunting = self._counted = False
        self.waiting = 0  # Bytes that the last turn left in the ring.
        self.burst = 0  # How many bytes last came, if a pause went before them.
        self.heard_ms = 0  # When bytes last came or were taken. They can come in the middle of a turn.
        self._carried = self._doubted_length = 0

    def start(self, opening: bytes = b"") -> None:
        """`opening` are the first bytes of a header, if they have left the ring already."""
        for at in range(len(opening)):
            self.header.data[at] = opening[at]
        self.in_message = self.hunting = self._counted = False
        self.room, self.waiting, self.heard_ms = None, 0, ticks_ms()
        self._carried, self.steps = len(opening), self._messages()

    def take_turn(self) -> bool:
        """Take what has come, for `turn_ms` at most. True if the sender has fallen silent."""
        begun, waiting = ticks_ms(), advance(self.ring, 0)
        if waiting != self.waiting:
            self.burst = waiting - self.waiting if ticks_diff(begun, self.heard_ms) >= _PAUSE_MS else 0
            self.heard_ms = begun
        for got_further in self.steps or ():
            if not got_further:
                break
            self.heard_ms = ticks_ms()
            if ticks_diff(self.heard_ms, begun) > self.turn_ms:
                break
        else:
            self.steps = None
        self.waiting = advance(self.ring, 0)
        if self.waiting != waiting:
            self.heard_ms = ticks_ms()
        return ticks_diff(begun, self.heard_ms) > SILENCE_MS

    def is_halfway(self) -> bool:
        """Whether bytes have come that belong to no whole message yet."""
        return bool(self.in_message or self.hunting or self.waiting or self._carried)

    def _messages(self) -> "Iterator[bool]":
        """Receives one message after another. It yields False where it has to wait, and True between steps.

        It is one function because each call, and each attribute, would cost as much as tens of bytes do.
        """
        ring, header, window = self.ring, self.header, self.window
        stream, refill, least_step = self.stream, self._refill, self.least_step
        while True:
            # The header.
            while self.hunting and not self._find_signature():
                yield advance(ring, 0) > 1
            carried = self._carried
            have = carried + peek(ring, header.data, carried, MAX_BYTES - carried)
            size = have and header.parse(have)
            if size == INCOMPLETE:
                yield False
                continue
            if size < 0 or (self.hunting and not self._plausible()):
                if self.stops_at_text and header.data[0] not in _FIRST_BYTES:
                    return
                advance(ring, 0 if carried else 1)
                self._carried = 0
                self.lose_step()
                yield True
                continue
            advance(ring, size - carried)
            self._carried, self.in_message, self.heard_ms = 0, True, ticks_ms()
            self.hunting = self._counted = False

            # The payload, of which the first bytes are kept.
            kept = self._take_room() if header.kind == PIXELS else 0
            at, room = 0, self.room
            length, end_size = header.length, header.end_size
            while at < length:
                if at < kept:
                    count = peek(ring, room, at, kept - at if kept - at < _LONGEST_STEP else _LONGEST_STEP)
                    if count and end_size == CHECK_BYTES:
                        add_up(room, at, count, self._sums)
                else:
                    count = self._pass_over(length - at)
                at += count
                advance(ring, count)
                refill()
                if 0 < count < least_step:
                    self.heard_ms = ticks_ms()
                if at < length:
                    yield count >= least_step

            # The end.
            if peek(ring, window, 0, end_size) < end_size:
                self.heard_ms = ticks_ms()  # The payload's last bytes have just been taken.
                while peek(ring, window, 0, end_size) < end_size:
                    yield False
            if end_size and not (self._sums_agree() if end_size == CHECK_BYTES else window[0] == header.end):
                self.lose_step()
                continue
            advance(ring, end_size)

            # A sender that is ahead gets one frame a turn shown. Others give way if the next, like them, has begun.
            recent = kept and stream.shown_within(self.turn_ms)
            if recent and peek(ring, window, 0, size) == size and not find(window, size, header.data, size):
                stream.frames += 1
                kept = 0

            # Without check bytes, a frame that was cut is filled up by the next one, and then holds that one's header.
            overlap = kept - find(room, kept, header.data, size) if kept and end_size != CHECK_BYTES else 0
            if overlap >= (size if end_size else 1):
                self.heard_ms = ticks_ms()
                while peek(ring, window, 0, 2) < 2 and ticks_diff(ticks_ms(), self.heard_ms) < _PAUSE_MS:
                    yield False
                if self._runs_on(overlap, size):
                    self.drop(CUT)
                    self.lose_step()
                    continue

            while kept and self.hold_ms and stream.shown_within(self.hold_ms) and stream.feed.is_unsent():
                yield False
            self.in_message, self._counted, self.room = False, False, None
            if kept:
                try:
                    stream.show(room, kept, header)
                except MemoryError:
                    stream.drop(NO_RAM)
            elif header.kind != PIXELS:
                self._write(reply(header.kind))
            yield True

    def _find_signature(self) -> bool:
        """Drop the bytes before anything like a header. True if the ring now starts with one."""
        first = count = peek(self.ring, self.window, 0, _WINDOW)
        for at in range(0, len(_SIGNATURES) if count else 0, 2):
            self._signature[0], self._signature[1] = _SIGNATURES[at], _SIGNATURES[at + 1]
            first = min(first, find(self.window, count, self._signature, 2))
        if first:
            self.heard_ms = ticks_ms()
        advance(self.ring, first)
        self._refill()
        return first < count - 1

    def _plausible(self) -> bool:
        """Pixels can look like the short headers of TPM2 and Enttec, and a false length would swallow good frames.

        So one that is longer than expected must come twice.
        """
        header = self.header
        if header.kind != PIXELS:
            return header.kind != IGNORED and header.length <= _LONGEST_QUESTION
        most = self.stream.size + 2 if header.data[0] != ENTTEC else max(self.stream.size, _MOST_XLIGHTS_CHANNELS)
        if header.data[0] == ADALIGHT or header.length <= most or header.length == self._doubted_length:
            return True
        self._doubted_length = header.length
        return False

    def _take_room(self) -> int:
        """Returns how many of the frame's bytes go into it."""
        stream, channels = self.stream, self.header.channels
        if self.header.end_size == CHECK_BYTES:
            sums = self._sums
            sums[0] = sums[1] = sums[2] = sums[3] = 0
        if stream.room_user and stream.room_user.room is not None:
            self.drop(CROSSED)
        elif stream.feed:
            room, kept = stream.feed.room(), channels if channels < stream.size else stream.size
            if room is not None and len(room) >= kept:
                self.room, stream.room_user = room, self
                return kept
            self.drop(NO_RAM)
        return 0

    def _pass_over(self, left: int) -> int:
        """How many of the bytes that are not shown have come. They still count towards the check bytes."""
        if self.header.end_size != CHECK_BYTES:
            return min(advance(self.ring, 0), left)
        count = peek(self.ring, self.window, 0, min(_WINDOW, left))
        if count:
            add_up(self.window, 0, count, self._sums)
        return count

    def _sums_agree(self) -> bool:
        sums, sent = self._sums, self.window
        last = sums[2] % 255
        last = _IN_PLACE_OF_A if last == ADALIGHT else last
        return sent[0] == sums[0] % 255 and sent[1] == sums[1] % 255 and sent[2] == last

    def _runs_on(self, overlap: int, header_size: int) -> bool:
        """The frame's last `overlap` bytes start like its header. Whether the rest of such a frame follows."""
        data, window = self.header.data, self.window
        have = peek(self.ring, window, 0, 2)
        if not have:
            return False
        if overlap < header_size:
            return window[0] == data[overlap]  # The header goes on.
        return window[0] != data[0] or (have == 2 and window[1] != data[1])  # What follows is no new frame.

    def drop(self, cause: str) -> None:
        """A frame counts once, whatever else turns out to be wrong with it, and so does a run of unknown bytes."""
        if not (self._counted or self.hunting):
            self.stream.drop(cause)
        self._counted, self.room = True, None

    def lose_step(self) -> None:
        self.drop(CORRUPT)
        self.hunting = True
