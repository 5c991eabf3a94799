"""The outputs of one state machine: from their sections, through colour and framing, to the transport."""

import time

from micropython import const, heap_lock, heap_unlock

from piolux.kernels.bits import clear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from piolux.engine.colour import Colour
    from piolux.engine.output import Output
    from piolux.engine.power import Stage
    from piolux.hw.transport import Transport

_QUIET_MS = const(100)  # After this long without a frame, the chips may have been powered up meanwhile.
_WRAPPED_MS = const(-10_000)  # Less than this means days of quiet, beyond the range of `ticks_diff`.
_GAIN_MS = const(1000)
# Sixteen dither thresholds in bit-reversed order, so any 2, 4 or 8 frames in a row are near the mean too.
_THRESHOLDS = b"\x08\x88\x48\xc8\x28\xa8\x68\xe8\x18\x98\x58\xd8\x38\xb8\x78\xf8"


class Bank:
    """`engine.setup` makes one. It sends a frame when `changed`, and all the time while it is `moving`.

    `restamp` is a framing whose gain bits the next `stale_buffers` buffers have yet to get.
    """

    transport: "Transport"
    stages: "list[Stage]"
    clears: "list[array]"
    passes: "list[tuple[Callable[..., None], array]]"
    summary: str
    looping: bool

    def __init__(self, outputs: "list[Output]", colour: "Colour", staging: "array | None") -> None:
        self.outputs, self.colour, self.staging = outputs, colour, staging
        spec = outputs[0].spec
        self._raw = spec.raw
        self.status_frames = spec.gain_mode
        self.changed = self.fresh = True
        self.moving = self.dithers = False
        self.restamp: "Any" = None
        self.stale_buffers = self.repeats = 0
        self.frames = 0  # Counts to 65535, then starts again.
        self.sent_ms = self._fresh_ms = now = time.ticks_ms()
        self._marks = [0, now, 0, now]  # Frames and time, at the last two marks.

    def send(self, now_ms: int, rise: bool = True) -> None:
        """Make a frame and submit it. The transport must be free, and the heap locked."""
        transport, staging = self.transport, self.staging
        buffer = transport.buffers[transport.back]
        if self.stale_buffers:
            self._stamp(buffer)
        for values in self.clears:
            clear(buffer, values)
        level = self.colour.raw_level if self._raw else self.colour.level
        for stage in self.stages:
            stage.shade(staging or buffer, level, _THRESHOLDS[self.frames & 15] << 8, rise)
        for kernel, values in self.passes:
            if staging:
                kernel(buffer, values, staging)
            else:
                kernel(buffer, values)

        quiet_ms = time.ticks_diff(now_ms, self.sent_ms) - transport.frame_us // 500  # Less two frames on the wire.
        fresh = self.fresh or not _WRAPPED_MS < quiet_ms < _QUIET_MS
        if self.status_frames and time.ticks_diff(now_ms, self._fresh_ms) > _GAIN_MS:
            fresh = True
        if fresh:
            self.fresh, self._fresh_ms = False, now_ms
        transport.submit(fresh)
        self.changed = False
        self.sent_ms = now_ms
        self.frames = (self.frames + 1) & 0xFFFF

    def _stamp(self, buffer: "array") -> None:
        heap_unlock()
        try:
            self.restamp.stamp(memoryview(buffer))
        finally:
            heap_lock()
        self.stale_buffers -= 1
        if not self.stale_buffers:
            self.restamp = None

    def failed(self) -> object:
        """The subject of the step that raised in `send`."""
        found = None
        for stage in self.stages:
            found, stage.failed = found or stage.failed, None
        return found

    def flush(self) -> None:
        """Send now, waiting only for the frame before."""
        self.transport.await_buffer()
        heap_lock()
        try:
            self.send(time.ticks_ms())
        finally:
            heap_unlock()
        self.transport.await_start()

    def set_moving(self, moving: bool) -> None:
        if moving != self.moving:
            self.moving = moving
            self.changed = True
            self.count_afresh()

    def count_afresh(self) -> None:
        self._marks[:] = [self.frames, time.ticks_ms()] * 2

    def mark(self, now_ms: int) -> None:
        """`rate` counts from the mark before last."""
        marks = self._marks
        marks[0], marks[1] = marks[2], marks[3]
        marks[2], marks[3] = self.frames, now_ms

    def rate(self) -> "int | None":
        """New frames a second, or None while it is too early to say."""
        frames, elapsed_ms = (self.frames - self._marks[0]) & 0xFFFF, time.ticks_diff(time.ticks_ms(), self._marks[1])
        if elapsed_ms <= 0 or (frames < 3 and elapsed_ms < 1000):
            return None
        return (1000 * frames + elapsed_ms // 2) // elapsed_ms
