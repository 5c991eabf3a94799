"""Streams on the console's port. The console hands the input over when a message begins, and gets it back at text."""

from micropython import const

from piolux.inputs.usb.receiver import UsbReceiver
from piolux.inputs.usb.stream import CUT
from piolux.kernels.ring import advance, peek

_BREAK_IN = (b"\r\x03\r\x01", b"\r\x03\x03\r\x01")  # From mpremote, and from its forerunner pyboard.py.
_SHORT_BREAK_IN = b"\r\x03"  # Too short to tell from pixels, unless it comes alone after a pause.
_LONGEST_BREAK_IN = const(5)
_LINE_ENDS = (10, 13)


class ConsolePort(UsbReceiver):
    """While the receiver is stopped, the console has the input."""

    turn_ms = 18  # Under a flood, each turn ends in a frame for the outputs: about 45 a second.
    least_step = 1
    hold_ms = 0
    stops_at_text = True

    def serve(self) -> bool:
        """True if what looked like a stream has turned out to be a typed line, which needs a reply."""
        if not (self.take_turn() and self.steps):
            return False
        self.steps = None
        if not self.is_halfway():
            return False
        self.drop(CUT)
        # If the last bytes were somebody breaking in, the console gets them. Taken bytes stay in the ring's memory.
        ring = self.ring
        advance(ring, self.waiting - _LONGEST_BREAK_IN)
        last = bytes(self.window[: peek(ring, self.window, 0, _LONGEST_BREAK_IN)])
        for keys in _BREAK_IN + ((_SHORT_BREAK_IN,) if self.burst == len(_SHORT_BREAK_IN) else ()):
            if last.endswith(keys):
                advance(ring, _LONGEST_BREAK_IN - len(keys))
                return False
        advance(ring, _LONGEST_BREAK_IN)
        return not self.in_message and last[-1] in _LINE_ENDS
