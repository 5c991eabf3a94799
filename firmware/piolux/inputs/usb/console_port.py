"""Streams on the console's port. The console hands the input over when a message begins, and gets it back at text."""

import time

from micropython import const

from piolux.inputs.usb.header import ADALIGHT, ENTTEC, TPM2
from piolux.inputs.usb.openings import SILENCE_MS
from piolux.inputs.usb.receiver import PAUSE_MS, Receiver
from piolux.kernels.ring import advance, peek

_TURN_MS = const(12)  # Under a flood, each turn ends in a frame for the outputs: about 70 a second.
_BREAK_IN = (b"\r\x03\r\x01", b"\r\x03\x03\r\x01")  # From mpremote, and from its forerunner pyboard.py.
_SHORT_BREAK_IN = b"\r\x03"  # Too short to tell from pixels, unless it comes alone after a pause.
_LONGEST_BREAK_IN = const(5)
_LINE_ENDS = (10, 13)


class ConsolePort(Receiver):
    """`state` is None while the console has the input."""

    _waiting = 0  # Bytes in the ring at the end of the last turn.
    _burst = 0  # Bytes that last came, if a pause went before them.

    def start(self, opening: bytes) -> None:
        """The console has read the first bytes of a header, or with none, something that is not text."""
        self.heard_ms, self._waiting, self.carried = time.ticks_ms(), 0, len(opening)
        for at in range(len(opening)):
            self.header.data[at] = opening[at]
        self.state, self.maybe_text = Receiver.head, True
        if not opening:
            self.lose_step()

    def serve(self) -> bool:
        """Take what has come, for one turn at most. True if it turned out to be a typed line, which needs a reply.

        Of several frames that end in one turn the newest is shown, so a sender that is ahead is soon caught up with.
        """
        now, waiting = time.ticks_ms(), advance(self.ring, 0)
        if waiting != self._waiting:
            self._burst = waiting - self._waiting if time.ticks_diff(now, self.heard_ms) >= PAUSE_MS else 0
            self.heard_ms = now
        self.take_turn(now, _TURN_MS)
        self._waiting = advance(self.ring, 0)
        return self._waiting == waiting and time.ticks_diff(now, self.heard_ms) > SILENCE_MS and self._end_in_silence()

    def between(self) -> bool:
        if not peek(self.ring, self.window, 0, 1):
            return False
        self.state, self.maybe_text = Receiver.head if self.window[0] in (ADALIGHT, TPM2, ENTTEC) else None, True
        return True

    def _end_in_silence(self) -> bool:
        """If the last bytes were somebody breaking in, they go back into the ring for the console."""
        cut = self.state and self.state is not ConsolePort.between
        if cut:
            self.give_up()
        self.state, self._waiting = None, 0
        if not cut:
            return False
        ring = self.ring
        advance(ring, advance(ring, 0) - _LONGEST_BREAK_IN)  # Bytes that were taken are still in the ring's memory.
        last = bytes(self.window[: peek(ring, self.window, 0, _LONGEST_BREAK_IN)])
        for keys in _BREAK_IN + ((_SHORT_BREAK_IN,) if self._burst == len(_SHORT_BREAK_IN) else ()):
            if last.endswith(keys):
                advance(ring, _LONGEST_BREAK_IN - len(keys))
                return False
        advance(ring, _LONGEST_BREAK_IN)
        return self.maybe_text and last[-1] in _LINE_ENDS
