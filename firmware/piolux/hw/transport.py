"""Two frame buffers, and the DMA and state machine that put them on the wire. `transport_setup` makes one."""

import time

from machine import Pin
from micropython import const

from piolux.hw import claims, dma
from piolux.hw.system import wait_until

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

_SPARE_MS = const(20)
_NEAR_END_US = const(1200)  # About two passes of the frame loop.
_OVERDUE_US = const(200)


class Transport:
    """Fill `buffers[back]` when `free()`, `submit` it, and call `pump` until `queued` is false.

    The `data` channel feeds the state machine, and the `control` channel tells `data` what to send next.
    Where one channel is enough, both names are that channel.
    """

    buffers: "list[array]"
    data: "Any"
    control: "Any"

    def __init__(self, frame_us: int, enable_pin: int) -> None:
        self.frame_us = frame_us
        self.enable_pin = enable_pin
        self.patience_ms = 3 * frame_us // 1000 + _SPARE_MS  # Enough for a frame on the wire and one waiting.
        self.back = 0
        self.queued = self.started = False
        self.channels: "list[Any]" = []
        self.machine: "Any" = None

    def free(self) -> bool:
        raise NotImplementedError

    def submit(self, fresh: bool) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """Return when the last frame has left the pins, and send no more."""
        raise NotImplementedError

    def wait(self) -> None:
        """Return when the last frame submitted has reached the chips."""
        raise NotImplementedError

    def pump(self) -> None:
        """Start a queued frame if the wire has come free."""

    def hurry(self) -> None:
        """Like `pump`, but if the wire is about to come free, wait for that."""

    def moving(self) -> bool:
        """The two channels hand over to each other, so one look at each could miss both."""
        return self.data.active() or self.control.active() or self.data.active()

    def _unqueued(self) -> bool:
        self.pump()
        return not self.queued

    def await_start(self) -> None:
        """Return when no frame is waiting for the wire."""
        wait_until(self._unqueued, self.patience_ms)

    def await_buffer(self) -> None:
        self.await_start()
        wait_until(self.free, self.patience_ms)

    def deinit(self) -> None:
        """Let the frame on the wire end, then give everything back."""
        claims.release(self)
        if self.machine:
            try:
                if self.started:
                    self.finish()
            except OSError:  # It is stuck, which stopping it also mends.
                pass
            if self.enable_pin >= 0:
                Pin(self.enable_pin, Pin.OUT, value=0)
            self.machine.deinit()
        dma.give_back(self.channels)
        self.machine, self.channels, self.started = None, [], False


class Once(Transport):
    """Sends each frame once.

    `lists[buffer][fresh]` are the frame's blocks as (words, address), ended by two zeros, and that list's end.
    """

    lists: "list[list[tuple[array, int]]]"

    def __init__(self, frame_us: int, enable_pin: int) -> None:
        super().__init__(frame_us, enable_pin)
        self._next: "Any" = None
        self._end = self._started_us = 0

    def _busy(self) -> bool:
        if self.control is self.data:
            return self.data.active()
        return self.started and (self.control.read != self._end or self.control.active())

    def free(self) -> bool:
        return not self.queued

    def submit(self, fresh: bool) -> None:
        self._next = self.lists[self.back][fresh]
        self.back ^= 1
        self.queued = True
        self.pump()

    def pump(self) -> None:
        if self.queued and not self._busy():
            blocks, self._end = self._next
            control = self.control
            if control is self.data:
                control.count = blocks[0]
                control.read = blocks[1]
            else:
                control.read = blocks
            control.active(1)
            self._started_us = time.ticks_us()
            self.queued, self.started = False, True

    def hurry(self) -> None:
        self.pump()
        while self.queued:
            left_us = self.frame_us - time.ticks_diff(time.ticks_us(), self._started_us)
            if not -_OVERDUE_US < left_us < _NEAR_END_US:
                return
            self.pump()

    def finish(self) -> None:
        self.await_start()
        wait_until(lambda: not self._busy(), self.patience_ms)
        self.machine.drain(self.patience_ms)

    def wait(self) -> None:
        if self.started:
            self.finish()


class Loop(Transport):
    """Repeats a frame with no CPU work: after each one, `control` reads from `pointer` which buffer is next.

    `unchained` is the control word with which `data` ends its frame and starts nothing.
    """

    addresses: list[int]
    pointer: "array"
    unchained: int

    def free(self) -> bool:
        return not self.started or 0 < self.data.read - self.pointer[0] < len(self.buffers[0])

    def submit(self, fresh: bool) -> None:
        self.pointer[0] = self.addresses[self.back]
        self.back ^= 1
        if not self.started:
            self.control.active(1)
            self.started = True

    def finish(self) -> None:
        wait_until(self.free, self.patience_ms)
        self.data.ctrl = self.unchained
        wait_until(lambda: not self.moving(), self.patience_ms)
        self.machine.drain(self.patience_ms)

    def wait(self) -> None:
        if self.started:
            wait_until(self.free, self.patience_ms)
            time.sleep_us(2 * self.frame_us)  # The FIFO may still hold most of the frame before.
