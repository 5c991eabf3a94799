"""Chip models: each sees only edges, yields what the LEDs would show, and judges every timing.

They share no table or code with the firmware, so that a wrong constant cannot agree with itself.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from piolux_host.errors import UserError
from piolux_host.models import clocked, dmx, rz, rz_chips, sm16227, sm17500p, tm1814, ucs1903, ws2801
from piolux_host.models.fixture import Settings
from piolux_host.models.report import Report
from piolux_host.trace import Trace


@dataclass(frozen=True)
class _Model:
    """`decode` takes the chip's name and its wires; the options are the keywords of all `option_takers`."""

    decode: Callable[..., Report]
    wires: tuple[str, ...]
    option_takers: tuple[Callable[..., object], ...] = ()


_MODELS = {
    **dict.fromkeys(rz_chips.RZ_CHIPS, _Model(rz.decode, ("data",), (rz.receive,))),
    "tm1814": _Model(tm1814.decode, ("data",)),
    "ucs1903": _Model(ucs1903.decode, ("data",), (rz.receive,)),
    "custom": _Model(rz.decode_custom, ("data",), (rz.receive, rz_chips.custom)),
    **dict.fromkeys(clocked.FORMATS, _Model(clocked.decode, ("data", "clock"))),
    "ws2801": _Model(ws2801.decode, ("data", "clock")),
    "sm16227": _Model(sm16227.decode, ("data", "clock", "latch", "oe")),
    "dmx512": _Model(dmx.decode, ("data",), (dmx.receive,)),
    "sm17500p": _Model(sm17500p.decode, ("data",), (dmx.receive, Settings)),
}
CHIPS = tuple(_MODELS)
_COUNTS = ("pixels", "channels", "bits", "width", "height", "scan", "baud", "stop_bits", "register_clocks")


def _model(chip: str) -> _Model:
    if chip.lower() not in _MODELS:
        nearest = get_close_matches(chip.lower(), CHIPS, n=1, cutoff=0)[0]
        raise UserError(f"unknown chip {chip!r}; did you mean {nearest!r}?")
    return _MODELS[chip.lower()]


def wires_of(chip: str) -> tuple[str, ...]:
    """The wires that a chip needs. DMX also takes "de"; a panel has "data0"... and "address0"..."""
    return _model(chip).wires


def options_of(chip: str) -> tuple[str, ...]:
    model = _model(chip)
    return tuple(
        name
        for taker in (model.decode, *model.option_takers)
        for name, parameter in inspect.signature(taker).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    )


def decode(chip: str, wires: Mapping[str, Trace], **options: Any) -> Report:
    """Play `wires` into a string of `chip`. An option of None is as good as absent."""
    model = _model(chip)
    chip = chip.lower()
    options = {name: value for name, value in options.items() if value is not None}
    known = options_of(chip)
    for name, value in options.items():
        if name not in known:
            raise UserError(f"{chip} has no option {name!r}; it takes {', '.join(known)}")
        if name in _COUNTS and not isinstance(value, str) and value < 1:
            raise UserError(f"{name} must be 1 or more, not {value}")
    for name in model.wires:
        if name not in wires and not (chip == "sm16227" and f"{name}0" in wires):
            raise UserError(f"{chip} needs the wire {name!r}")
    report = model.decode(chip, wires, **options)
    report.violations.sort(key=lambda violation: violation.time_ns)
    if not report.frames and not report.writes:
        report.notes.append("the trace holds no whole frame")
    return report
