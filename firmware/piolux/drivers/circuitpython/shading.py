"""Gamma, brightness, balance, dithering and the power limit, on a colour at a time."""

from ulab import numpy as np

from piolux.chips import gain
from piolux.drivers.circuitpython.packing import copy, octets
from piolux.engine.colour import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.spec import Spec
    from piolux.engine.colour import Colour

# Dither thresholds in bit-reversed order, so any 2, 4 or 8 frames in a row are near the mean too.
_THRESHOLDS = (0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15)
_UNDER_LIMIT = 63 / 64


class Shader:
    """`shade` fills `shaded`, which is laid out like the frame. `currents_ma` is that of each colour, fully on."""

    def __init__(self, spec: "Spec", colour: "Colour", frame: "Any") -> None:
        self._spec, self._colour, self._frame = spec, colour, frame
        self.shaded = frame[:]
        self.currents_ma = gain.currents_ma(spec, spec.gain)
        kind, self._top = (np.uint16, 65535) if spec.bits > 8 else (np.uint8, 255)
        values = np.frombuffer(self.shaded, dtype=kind)
        self._channels = [values[channel :: spec.colours] for channel in range(spec.colours)]
        self._frames = 0
        self._noise = None
        if colour.dither and spec.chip.bits == spec.bits == 8:
            steps = len(_THRESHOLDS)
            self._noise = np.array([(one + 0.5) / steps - 0.5 for one in _THRESHOLDS] * (spec.pixels // steps + 2))
        self._neutral = colour.gamma == 1 and min(spec.balance) == 100
        self._light: "Any" = None  # Room to calculate in, made when it is first needed.

    def shade(self) -> None:
        spec, level = self._spec, self._colour.level
        self.shaded[:] = self._frame
        if spec.raw:
            return
        if level != FULL or not self._neutral:
            if self._neutral and spec.bits <= 8 and self._noise is None:
                self._dim_bytes(level)
            else:
                self._shade_floats(level / FULL)
        if spec.max_ma and (load_ma := self._load_ma()) > spec.max_ma:
            for values in self._channels:
                values[:] = np.floor(values * (_UNDER_LIMIT * spec.max_ma / load_ma))

    def _dim_bytes(self, level: int) -> None:
        """Faster than floats. ulab's widest integers have 16 bits, so each byte of the factor has its own product."""
        if self._light is None:
            self._light = [np.zeros(len(self.shaded), dtype=np.uint16) for _ in range(2)]
        values = octets(self.shaded)
        for product, factor in zip(self._light, divmod(level * (65536 // FULL), 256)):
            copy(product, values)
            product *= factor
        coarse, fine = self._light
        coarse += octets(fine)[1::2]
        coarse += 128
        copy(values, octets(coarse)[1::2])

    def _shade_floats(self, brightness: float) -> None:
        if self._light is None:
            self._light = np.zeros(self._spec.pixels)
        light, gamma = self._light, self._colour.gamma
        self._frames = (self._frames + 1) % len(_THRESHOLDS)
        for values, balance in zip(self._channels, self._spec.balance):
            scale = brightness * balance / 100
            copy(light, values)
            if gamma != 1:
                light *= 1 / self._top
                light **= gamma
                scale *= self._top
            light *= scale
            if self._noise is not None:
                light += self._noise[self._frames : self._frames + len(values)]
            values[:] = light  # ulab rounds it.

    def _load_ma(self) -> float:
        spec = self._spec
        if spec.in_series():  # A pixel draws as much as its brightest colour.
            peaks = self._channels[0]
            for values in self._channels[1:]:
                peaks = np.maximum(peaks, values)
            load = np.sum(peaks) * max(self.currents_ma)
        else:
            load = sum([np.sum(values) * ma for values, ma in zip(self._channels, self.currents_ma)])
        return load * spec.group / spec.scan / self._top
