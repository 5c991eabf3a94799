"""Streams on the second USB serial port, which carries nothing else."""

import time

from micropython import const

from piolux.hw.usb_serial import UsbSerial
from piolux.inputs.usb.live import Live
from piolux.inputs.usb.openings import SILENCE_MS
from piolux.inputs.usb.receiver import Receiver
from piolux.kernels.ring import advance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from piolux.config.records import Config
    from piolux.show.feed import Feed

_TURN_MS = const(1)
_BETWEEN_FRAMES_MS = const(1)
_IDLE_MS = const(5)  # The buffers hold what the bus can carry in this time.


class SecondPort(Receiver):
    _waiting = 0  # Bytes in the ring at the end of the last turn.

    def __init__(self, live: Live, serial: UsbSerial) -> None:
        super().__init__(live, serial.ring, serial.fill, serial.write)
        self._serial = serial
        self.state = Receiver.head

    def serve(self) -> int:
        """Take what has come, for one turn at most. Returns the ms that the next turn can wait."""
        self._serial.fill()
        now = time.ticks_ms()
        if advance(self.ring, 0) != self._waiting:
            self.heard_ms = now
        self.take_turn(now, _TURN_MS)
        self._serial.flush()
        self._waiting = advance(self.ring, 0)
        halfway = self._waiting or self.state is not Receiver.head
        if 0 <= time.ticks_diff(time.ticks_ms(), self.heard_ms) <= SILENCE_MS:
            return 0 if halfway else _BETWEEN_FRAMES_MS
        if halfway:
            self.give_up()
            advance(self.ring, self._waiting)
            self.state, self._waiting = Receiver.head, 0
        return _IDLE_MS

    def close(self) -> None:
        self._serial.close()


def open_port(config: "Config", feed: "Feed", report: "Callable[[str], None]") -> Live:
    live = Live(config, feed)
    try:
        live.second_port = SecondPort(live, UsbSerial())
    except ValueError as error:
        report(str(error))
    return live
