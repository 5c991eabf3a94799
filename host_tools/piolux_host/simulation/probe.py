"""Connect a chip model to an output of an emulated board. It gets the edges and the wiring, no more."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from piolux.chips.spec import CLOCKED, DMX, LATCHED, LOGICAL, RZ, Spec
from piolux_host import models
from piolux_host.emulation.board import Board
from piolux_host.models.report import Frame, Report
from piolux_host.trace import Trace


def pins_of(spec: Spec) -> dict[str, int]:
    """GPIO numbers by the model's names for the wires."""
    pins = {"data" if key == "pin" else key: pin for key, pin, _ in spec.pins}
    if spec.width:
        del pins["data"]
        pins |= {f"data{line}": spec.pin + line for line in range(spec.data_lines)}
        pins |= {f"address{line}": spec.pin + spec.data_lines + line for line in range(spec.address_lines)}
    return pins


def traces(board: Board, spec: Spec) -> dict[str, Trace]:
    return {name: board.wires.trace(pin) for name, pin in pins_of(spec).items()}


def _options(spec: Spec, from_power_on: bool) -> dict[str, Any]:
    kind, chip = spec.chip.kind, spec.chip
    options: dict[str, Any] = {}
    if kind == RZ:
        options = {
            "pixels": spec.leds(),
            "awake": not from_power_on,
            "trailer_bits": len(spec.trailer) or None,
        }
        if spec.chip_name == "custom":
            options |= {"t0h_ns": chip.timing[:2], "t1h_ns": chip.timing[2:4], "reset_us": chip.reset_us}
            options |= {"period_ns": 0.96 * chip.timing[4], "channels": spec.order, "bits": spec.bits}
    elif kind == CLOCKED:
        options = {"pixels": spec.leds(), "gain_mode": spec.gain_mode or None}
        options["power_up"] = from_power_on if "power_up" in models.options_of(spec.chip_name) else None
    elif kind == LATCHED:
        options = {"bits": spec.bits, "power_up": from_power_on}
        options["register_clocks"] = spec.register_clocks if spec.register else None
        size = {"width": spec.width, "height": spec.pixels // max(1, spec.width), "scan": spec.scan}
        options |= size if spec.width else {"channels": spec.leds() * spec.colours}
    elif kind == DMX:
        options = {"channels": spec.slots, "baud": spec.baud, "stop_bits": spec.stop_bits, "transmit": True}
    return options


def observe(board: Board, spec: Spec, **options: Any) -> Report:
    """Judge everything recorded since power-on or `board.wires.clear()`."""
    wires = traces(board, spec)
    from_power_on = next(iter(wires.values())).start_ns == 0
    return models.decode(spec.chip_name, wires, **_options(spec, from_power_on) | options)


def levels(spec: Spec, frame: Frame) -> NDArray[np.uint16]:
    """A row for each LED on the wire, skipped and grouped ones included, and columns in the order R G B W Y."""
    values = frame.values.reshape(-1)
    if spec.chip.kind == DMX:
        values = values[spec.address - 1 :]
    return values.reshape(-1, spec.colours)[:, [spec.order.index(c) for c in LOGICAL[: spec.colours]]]
