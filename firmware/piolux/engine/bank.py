"""The outputs of one state machine: from their frames, through colour and framing, to the transport."""

import time

from micropython import const, heap_lock, heap_unlock

from piolux.chips import gain
from piolux.engine.colour import FULL, JOB_SOURCE, JOB_WORDS, THRESHOLDS
from piolux.engine.output import Output
from piolux.engine.power import Stage
from piolux.hw.memory import addressof, job, octets
from piolux.hw.transport import Loop, Once
from piolux.kernels import bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.framing.base import Framing
    from piolux.engine.colour import Colour
    from piolux.engine.power import Supply

_QUIET_MS = const(100)  # After this long without a frame, the chips may have been powered up meanwhile.
_WRAPPED_MS = const(-10_000)  # Less than this means days of quiet, beyond the range of `ticks_diff`.
_GAIN_MS = const(1000)


class Bank:
    def __init__(
        self, framing: "Framing", colour: "Colour", supply: "Supply | None" = None, block: "int | None" = None
    ) -> None:
        self.framing = framing
        self._colour = colour
        self.outputs = [Output(spec, lane, colour) for lane, spec in enumerate(framing.specs)]
        self.dithers = any(colour.dithers(output) for output in self.outputs)
        self._raw = framing.specs[0].raw
        self._staging = octets(framing.staging) if framing.staging else None
        self._clears = [job(values) for name, values in framing.passes if name == "clear"]
        self._passes = [(getattr(bits, name), job(values)) for name, values in framing.passes if name != "clear"]
        groups = [[output] for output in self.outputs if output.spec.max_ma]
        groups.append([output for output in self.outputs if not output.spec.max_ma])
        self._groups = [group for group in groups if group]
        self.stages = [Stage(group[0].spec.max_ma, None if self._raw else supply) for group in self._groups]
        self.tune()
        for output in self.outputs:
            framing.set_gain(output.lane, output.gain)
        self._unstamped = 0
        self._fresh = True
        self._status_frames = framing.specs[0].gain_mode
        self.frames = 0  # Counts to 65535, then starts again.
        self.sent_ms = self._fresh_ms = time.ticks_ms()
        self.transport = (Loop if framing.looping else Once)(framing, block)
        first, second = self.transport.buffers
        framing.stamp(memoryview(first))
        second[:] = first

    def tune(self, coming: "dict[Output, tuple[int, ...]] | None" = None) -> None:
        """Take up a change of gain. Count a `coming` gain if it is higher."""
        for stage, group in zip(self.stages, self._groups):
            values: list[int] = []
            for output in group:
                currents = gain.currents_ma(output.spec, output.gain)
                if coming:
                    currents = [max(pair) for pair in zip(currents, gain.currents_ma(output.spec, coming[output]))]
                values += self._colour.jobs(output, self.framing, currents)
            values.append(0)
            stage.jobs = job(values)
        self._sources = [addressof(output.shown) for output in self.outputs]

    def retarget(self) -> None:
        """Take up a change of the buffers that the outputs show, without allocating."""
        for index in range(len(self.stages)):
            jobs, at = self.stages[index].jobs, JOB_SOURCE
            for output in self._groups[index]:
                moved = addressof(output.shown) - self._sources[output.lane]
                self._sources[output.lane] += moved
                for _ in range(output.spec.data_lines if output.spec.width else output.spec.colours):
                    jobs[at] += moved
                    at += JOB_WORDS

    def set_gain(self, changes: "dict[Output, tuple[int, ...]]") -> None:
        """Codes that `gain_words.parse` gave, for outputs of this bank."""
        if self._status_frames and self.stages[0].limited and self.frames:
            self.tune(changes)  # A status frame acts on the levels already lit, so those must first fit it.
            self.flush()
        for output, codes in changes.items():
            output.gain, output.changed = codes, True
            self.framing.set_gain(output.lane, codes)
        self.tune()
        self._unstamped = 2
        self._fresh |= self._status_frames

    def send(self, now_ms: int, rise: bool = True) -> None:
        """Encode the frames and submit them. The transport must be free, and the heap locked."""
        transport = self.transport
        buffer = transport.buffers[transport.back]
        if self._unstamped:
            heap_unlock()
            try:
                self.framing.stamp(memoryview(buffer))
            finally:
                heap_lock()
            self._unstamped -= 1
        for values in self._clears:
            bits.clear(buffer, values)
        staging = self._staging
        level = FULL if self._raw else self._colour.level
        for stage in self.stages:
            stage.shade(staging or buffer, level, THRESHOLDS[self.frames & 15], rise)
        for kernel, values in self._passes:
            if staging:
                kernel(buffer, values, staging)
            else:
                kernel(buffer, values)

        quiet_ms = time.ticks_diff(now_ms, self.sent_ms) - 2 * self.framing.frame_us // 1000
        fresh = self._fresh or not _WRAPPED_MS < quiet_ms < _QUIET_MS
        if self._status_frames and time.ticks_diff(now_ms, self._fresh_ms) > _GAIN_MS:
            fresh = True
        if fresh:
            self._fresh, self._fresh_ms = False, now_ms
        transport.submit(fresh)
        self.sent_ms = now_ms
        self.frames = (self.frames + 1) & 0xFFFF

    def flush(self) -> None:
        """Send now, waiting only for the frame before."""
        transport = self.transport
        while not transport.free():
            transport.pump()
        heap_lock()
        try:
            self.send(time.ticks_ms())
        finally:
            heap_unlock()
        while transport.queued:
            transport.pump()
