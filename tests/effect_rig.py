"""A strip and matrices whose effects stand at a chosen time."""

from types import SimpleNamespace
from unittest import mock

import numpy as np

from rig import output

TURN = 1 << 24


def matrices(**shapes):
    """A config with a matrix for each `name=(width, height)`, on an output of its own. One row is a strip."""
    outputs = [
        output(f"{name}_wire", "ws2812b", pin, pixels=width * height)
        for pin, (name, (width, height)) in enumerate(shapes.items(), 2)
    ]
    segments = [{"name": name, "parts": [f"{name}_wire"], "width": width} for name, (width, _) in shapes.items()]
    return {"output": outputs, "segment": segments}


def stop_time(rig, cycles):
    """From now on every effect stands at `cycles`, which may have a fraction. For the `cpython` engine."""

    def advance(fx, now_ms):
        fx.cycles, fx.phase = divmod(round(cycles * TURN), TURN)
        fx.drift = fx.cycles % 256 << 16 | fx.phase >> 8

    rig.board.runtime.load("piolux.effects.effect").Effect.advance = advance


def dark_at_time_zero(rig):
    """Makes a rig that several tests share ready for the next."""
    rig.ok("fill all black")
    stop_time(rig, 0)
    return rig


def effect(rig, line):
    """An `Effect` that was made at 0 ms. The board's own clock answers only the firmware's thread."""
    module = rig.board.runtime.load("piolux.effects.effect")
    with mock.patch.object(module, "time", SimpleNamespace(ticks_ms=lambda: 0)):
        return module.Effect(line.split(" "), [])


def picture(rig, name):
    """What a matrix of `matrices` shows, indexed by y, x and colour."""
    width = next(zone.width for zone in rig.installation.config.segments if zone.name == name)
    rig.wires.clear()
    return np.array(rig.lit(f"{name}_wire")).reshape(-1, width, 3)


def film(rig, name, times):
    """A `picture` at each of these times, which are in cycles."""
    pictures = []
    for cycles in times:
        stop_time(rig, cycles)
        pictures.append(picture(rig, name))
    return np.array(pictures)
