"""Shades a driver's frame, packs it as its framing says, and hands it to the transport."""

import time
from array import array

from piolux.chips import gain
from piolux.chips.framing import framing
from piolux.chips.spec import LATCHED
from piolux.drivers.circuitpython.packing import Packer
from piolux.drivers.circuitpython.shading import Shader
from piolux.hw.circuitpython.pins import pin_name
from piolux.hw.circuitpython.transport import Transport, clock_hz

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.spec import Spec
    from piolux.engine.colour import Colour

__all__ = ("Sender", "pin_name")
_QUIET_NS = 100_000_000  # After this long without a frame, the chips may have been powered up meanwhile.
_GAIN_NS = 1_000_000_000


def _packer_class(spec: "Spec") -> "Any":
    if spec.chip.kind != LATCHED:
        return Packer
    from piolux.drivers.circuitpython.planes import ChainPacker, PanelPacker

    return PanelPacker if spec.width else ChainPacker


class Sender:
    def __init__(self, spec: "Spec", colour: "Colour") -> None:
        self._spec = spec
        self._framing = framing([spec], clock_hz())
        self._framing.set_gain(0, spec.gain)
        self.frame: "Any" = array("H", bytes(spec.frame_bytes())) if spec.bits > 8 else bytearray(spec.channels)
        self._shader = Shader(spec, colour, self.frame)
        buffers = self._buffers = [bytearray(4 * self._framing.words) for _ in range(2)]
        self._packer = _packer_class(spec)(self._framing, self._shader.shaded, buffers)
        self.transport = Transport(self._framing, buffers)
        self._stale_buffers = len(buffers)  # How many have yet to get their headers and gain.
        self._fresh = True
        self._sent_ns = self._fresh_ns = 0

    def set_gain(self, codes: tuple[int, ...]) -> None:
        spec, shader = self._spec, self._shader
        currents = gain.currents_ma(spec, codes)
        if spec.gain_mode and spec.max_ma and self._sent_ns:
            # A status frame acts on the levels already lit, so those must fit it.
            shader.currents_ma = [max(pair) for pair in zip(shader.currents_ma, currents)]
            self.send()
        shader.currents_ma = currents
        self._framing.set_gain(0, codes)
        self._stale_buffers = len(self._buffers)
        self._fresh |= spec.gain_mode

    def send(self) -> None:
        transport = self.transport
        self._shader.shade()
        transport.await_buffer()
        if self._stale_buffers:
            self._stamp(self._buffers[transport.back])
            self._stale_buffers -= 1
        self._packer.pack(transport.back)
        transport.submit(self._is_fresh())

    def _stamp(self, buffer: bytearray) -> None:
        """Write all but the pixels."""
        self._framing.stamp(memoryview(buffer))
        for name, args in self._framing.passes:
            if name == "lead":  # Offset, stride, count and values. A single lane has no gaps between its bytes.
                buffer[args[0] : args[0] + args[2]] = bytes(args[3:])

    def _is_fresh(self) -> bool:
        """Whether the chips may need their wake frame or their gain again."""
        if not self._framing.fresh_blocks:
            return False
        now_ns = time.monotonic_ns()
        quiet_ns = now_ns - self._sent_ns - 3000 * self._framing.frame_us
        fresh = self._fresh or quiet_ns > _QUIET_NS or (self._spec.gain_mode and now_ns - self._fresh_ns > _GAIN_NS)
        if fresh:
            self._fresh, self._fresh_ns = False, now_ns
        self._sent_ns = now_ns
        return fresh
