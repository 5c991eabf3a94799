"""Streams on the second USB serial port, which carries nothing else."""

from micropython import const

from piolux.hw.usb_serial import UsbSerial
from piolux.inputs.usb.openings import SILENCE_MS
from piolux.inputs.usb.receiver import UsbReceiver
from piolux.inputs.usb.stream import CUT, UsbStream
from piolux.kernels.ring import advance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from piolux.config.records import Config
    from piolux.show.feed import Feed

_BETWEEN_FRAMES_MS = const(1)
_IDLE_MS = const(5)  # The buffers hold what the bus can carry in this time.


class SecondPort(UsbReceiver):
    turn_ms = 8
    least_step = 512  # Waiting here for each packet would hold up the frames.
    hold_ms = 20  # Frames are read unevenly, between those being made, so two can end close together.
    stops_at_text = False

    def __init__(self, stream: UsbStream, serial: UsbSerial) -> None:
        super().__init__(stream, serial.ring, serial.fill, serial.write)
        self._serial = serial

    def serve(self) -> int:
        """Returns the ms that the next turn can wait."""
        if not self.steps:
            self.start()
        self._serial.fill()
        silent = self.take_turn()
        self._serial.flush()
        if not self.is_halfway():
            return _BETWEEN_FRAMES_MS if self.stream.shown_within(SILENCE_MS) else _IDLE_MS
        if silent:
            self.drop(CUT)
            advance(self.ring, self.waiting)
            self.steps = None
        return 0

    def close(self) -> None:
        self._serial.close()


def open_port(config: "Config", feed: "Feed", report: "Callable[[str], None]") -> UsbStream:
    stream = UsbStream(config, feed)
    try:
        stream.second_port = SecondPort(stream, UsbSerial())
    except ValueError as error:
        report(str(error))
    return stream
