"""Bytes for the USB host, written only as fast as it reads them, so that it can never stall the show."""

import sys
import time

from micropython import const

from piolux.hw.internals.usb_cdc import PACKET, host_took_last_packet

_MOST_WAITING = const(8192)  # Of later replies, beyond the one under way.
_PATIENCE_US = const(1500)  # A host that is reading asks for a packet at least once a millisecond.
_TURN_US = const(20_000)
_GIVE_UP_MS = const(2000)


class Outbox:
    def __init__(self) -> None:
        self._write = sys.stdout.buffer.write
        self.pending = self._later = b""
        self._stalled = False  # The host missed its last chance, so it gets no patience until it reads again.
        self._moved_ms = 0

    def put(self, data: bytes) -> None:
        """What comes while others wait is kept apart, so that a long reply is never copied whole."""
        if self.pending:
            self._later = (self._later + data)[-_MOST_WAITING:]
        else:
            self.pending, self._moved_ms = data, time.ticks_ms()

    def send(self) -> None:
        """Write for one turn at most. What a host has not read for two seconds is dropped."""
        begun = moved = time.ticks_us()
        at, view = 0, memoryview(self.pending)
        while at < len(self.pending):
            now = time.ticks_us()
            if time.ticks_diff(now, begun) > _TURN_US:
                break
            if host_took_last_packet():
                # Short of a whole packet, so that the host sees each transfer end.
                self._write(view[at : at + PACKET - 1])
                at += PACKET - 1
                moved, self._moved_ms, self._stalled = time.ticks_us(), time.ticks_ms(), False
            elif self._stalled or time.ticks_diff(now, moved) > _PATIENCE_US:
                self._stalled = True
                if time.ticks_diff(time.ticks_ms(), self._moved_ms) > _GIVE_UP_MS:
                    at, self._later = len(self.pending), b""
                break
        if at:
            self.pending = self.pending[at:]
        if not self.pending:
            self.pending, self._later = self._later, b""
