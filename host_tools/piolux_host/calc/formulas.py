"""The design formulas and ratings of the five datasheets. Units are volts, ohms, mA, watts and degrees C."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from piolux.chips import gain as firmware_gain
from piolux.chips.table import CHIPS, SM16227_MA_OHMS
from piolux_host.errors import UserError

_T = TypeVar("_T")
_SLACK = 1e-9  # So that rounding never puts a figure on its limit outside it.

MAX_JUNCTION_C = 150.0


@dataclass
class Result:
    """Figures by name, each with its unit; `faults` are the ratings that they break."""

    figures: dict[str, tuple[float | str, str]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    appendix: list[str] = field(default_factory=list)  # Lines to print as they are, at the end.

    def add(self, name: str, value: float, unit: str, low: float = -np.inf, high: float = np.inf) -> None:
        self.figures[name] = (value, unit)
        if value < low - _SLACK:
            self.faults.append(f"{name} is {value:.4g} {unit}, under the minimum of {low:.4g} {unit}")
        if value > high + _SLACK:
            self.faults.append(f"{name} is {value:.4g} {unit}, over the maximum of {high:.4g} {unit}")


@dataclass(frozen=True)
class Regulator:
    """The shunt regulator behind a chip's supply pin; `ohms` is the datasheet's resistor by supply."""

    max_supply_v: float
    clamp_v: float
    min_vdd_v: float
    idd_ma: float
    ohms: Mapping[float, float]
    max_clamp_ma: float = np.inf


@dataclass(frozen=True)
class Outputs:
    """A chip's LED pins. `vds_v` is what to leave across one, and `knee_v` its minimum by current."""

    count: int
    max_v: float
    range_ma: tuple[float, float]
    vds_v: float
    knee_v: Mapping[float, float]
    idd_ma: float
    max_w: float = np.inf
    c_per_w: float | None = None


_TO_24V: dict[float, float] = {5: 33, 6: 100, 9: 470, 12: 1000, 15: 1500, 18: 2000, 24: 3000}
REGULATORS = {
    # The datasheet gives 2.2 to 4.7 kohm whatever the supply, and its own test uses 2.2.
    "sm16705pd": Regulator(40, 5.0, 4.0, 0.9, {5: 2200}),
    "sm16714pht": Regulator(24, 5.2, 3.5, 2.0, _TO_24V),
    "sm16726": Regulator(24, 5.2, 4.5, 3.0, _TO_24V),
    "sm17500p": Regulator(36, 5.2, 3.0, 1.15, {5: 33, 12: 1000, 15: 1500, 24: 3000, 36: 6200}, 20),
}
OUTPUTS = {
    "sm16705pd": Outputs(5, 40, (0, np.inf), 0, {0: 0}, 0.9, 1.25, 65),  # Switches, not current sinks.
    "sm16714pht": Outputs(4, 26, (2.5, 40), 1.0, {17: 0.6, 40: 0.9}, 2.0, 0.5, 130),
    "sm16726": Outputs(3, 26, (10, 33), 1.0, {10: 0.8}, 3.0, 0.55),
    "sm16227": Outputs(16, 15, (2, 36), 0.6, {20: 0.25}, 11.3),
}
_SM16705PD_ON_OHMS = 1.5
# The current at each overall gain, by bits 14 and 13 of the status word. The default comes first.
SM16726_OVERALL_MA = {f"{code:02b}": firmware_gain.SM16726_OVERALL_MA[code] for code in (2, 0, 1, 3)}


def supply_resistor(chip: str, supply_v: float, *, ohms: float | None = None) -> Result:
    """The resistor between the supply and the chip's own supply pin, or what a given one does."""
    regulator = _row(REGULATORS, chip, "supply resistor")
    result = Result()
    result.add("supply", supply_v, "V", 5, regulator.max_supply_v)
    if ohms is None:
        ohms = _interpolate(regulator.ohms, supply_v)
        if len(regulator.ohms) == 1:
            result.notes.append("the datasheet gives 2200 to 4700 ohm, whatever the supply")
        elif supply_v not in regulator.ohms:
            result.notes.append("the datasheet's table has no such supply; this is read off its nearest rows")
    vdd_v = max(0.0, min(regulator.clamp_v, supply_v - regulator.idd_ma / 1000 * ohms))
    total_ma = (supply_v - vdd_v) / ohms * 1000
    result.add("resistor", ohms, "ohm")
    result.add("chip voltage", vdd_v, "V", low=regulator.min_vdd_v)
    result.add("clamp current", max(0.0, round(total_ma - regulator.idd_ma, 9)), "mA", 0, regulator.max_clamp_ma)
    result.add("resistor power", (supply_v - vdd_v) * total_ma / 1000, "W")
    return result


def led_resistor(
    chip: str,
    supply_v: float,
    string_v: float,
    ma: float,
    *,
    vds_v: float | None = None,
    ohms: float | None = None,
    ambient_c: float = 25,
) -> Result:
    """R = (supply - VDS - string) / I for one output's LEDs, or the VDS that a given resistor leaves."""
    outputs = _row(OUTPUTS, chip, "LED outputs")
    amps, spare_v = ma / 1000, supply_v - string_v
    result = Result()
    if chip == "sm16705pd":
        if vds_v is not None or ohms is not None:
            raise UserError("the sm16705pd is a switch: the current alone fixes its resistor and pin voltage")
        vds_v = amps * _SM16705PD_ON_OHMS
        result.notes.append("the datasheet gives no formula; this is Ohm's law with its 1.5 ohm switch")
    if ohms is None:
        wanted_v = outputs.vds_v if vds_v is None else vds_v
        ohms = max(0.0, (spare_v - wanted_v) / amps)
    pin_v = spare_v - amps * ohms
    knee_v = amps * _SM16705PD_ON_OHMS if chip == "sm16705pd" else _interpolate(outputs.knee_v, ma)
    result.add("supply", supply_v, "V", high=outputs.max_v)
    result.add("current", ma, "mA", *outputs.range_ma)
    result.add("resistor", ohms, "ohm")
    result.add("resistor power", amps**2 * ohms, "W")
    result.add("pin voltage", pin_v, "V", low=knee_v)
    max_w = outputs.max_w
    if outputs.c_per_w:
        max_w = min(max_w, (MAX_JUNCTION_C - ambient_c) / outputs.c_per_w)
    else:
        result.notes.append("the datasheet gives no thermal resistance, so the ambient is not counted")
    chip_w = outputs.count * max(pin_v, 0) * amps + 5 * outputs.idd_ma / 1000
    result.add(f"chip power, all {outputs.count} on", chip_w, "W", high=max_w)
    return result


def transistor_resistor(supply_v: float, string_v: float, ma: float, vce_v: float) -> Result:
    """The SM16726 with OMODE grounded and an NPN transistor: R = (supply - string - VCE) / I."""
    drop_v = supply_v - string_v - vce_v
    result = Result()
    result.add("resistor voltage", drop_v, "V", low=0)
    result.add("resistor", max(drop_v, 0) / ma * 1000, "ohm")
    result.add("resistor power", max(drop_v, 0) * ma / 1000, "W")
    return result


def sm16227_gain(code: int) -> float:
    _check_code(code, 32)
    return 0.25 ** (code >> 4) * 0.5 ** (code >> 3 & 1) * (1 - (code & 7) / 15)


def rext(*, ma: float | None = None, ohms: float | None = None, code: int = 0, vdd_v: float = 5) -> Result:
    """The SM16227's I = G * 18150 / Rext, solved for whichever of the two is not given."""
    product = sm16227_gain(code) * SM16227_MA_OHMS
    if ohms is None:
        assert ma is not None
        ohms = product / ma
    result = Result()
    result.add("Rext", ohms, "ohm")
    result.add("gain", 100 * sm16227_gain(code), "%")
    _add_sm16227_current(result, product / ohms, vdd_v)
    return result


def thermal(
    c_per_w: float,
    ma: float,
    vds_v: float,
    *,
    duty: float = 1,
    vdd_v: float = 5,
    ambient_c: float = 25,
    junction_c: float = MAX_JUNCTION_C,
) -> Result:
    """The SM16227's dissipation with all outputs on, its limit, and the heat sink needed beyond it."""
    if junction_c <= ambient_c:
        raise UserError(f"the junction ({junction_c:g} C) must be warmer than the ambient ({ambient_c:g} C)")
    outputs = OUTPUTS["sm16227"]
    rise_c, idle_w = junction_c - ambient_c, outputs.idd_ma / 1000 * vdd_v
    w_per_ma = outputs.count * duty * vds_v / 1000
    max_w, chip_w = rise_c / c_per_w, idle_w + ma * w_per_ma
    result = Result()
    _add_sm16227_current(result, ma, vdd_v)
    result.add("pin voltage", vds_v, "V", _interpolate(outputs.knee_v, ma), outputs.max_v)
    result.add("junction limit", junction_c, "C", high=MAX_JUNCTION_C)
    result.add("power limit", max_w, "W")
    result.add("chip power", chip_w, "W", high=max_w)
    result.add("thermal current limit", max(0.0, (max_w - idle_w) / w_per_ma), "mA")
    if chip_w > max_w + _SLACK:
        result.add("heat sink, at most", c_per_w * rise_c / (chip_w * c_per_w - rise_c), "C/W")
    return result


def gain_currents(chip: str, *, rext_ohms: float | None = None, overall: str | None = None) -> list[float]:
    """The output current in mA at each gain code."""
    _row(dict.fromkeys(("sm16714pht", "sm16726", "sm16227")), chip, "gain table")
    if (rext_ohms is None) == (chip == "sm16227"):
        raise UserError("the sm16227's current depends on Rext: give --rext for that chip, and for no other")
    if overall is not None and chip != "sm16726":
        raise UserError("only the sm16726 has an overall gain")
    if rext_ohms is not None:
        return [sm16227_gain(code) * SM16227_MA_OHMS / rext_ohms for code in range(32)]
    table = CHIPS[chip].gain
    assert table
    return list(firmware_gain.scaled_table(table, int(overall, 2)) if overall else table.ma)


def gain(
    chip: str,
    *,
    ma: float | None = None,
    code: int | None = None,
    rext_ohms: float | None = None,
    overall: str | None = None,
    vdd_v: float = 5,
) -> Result:
    """The current at a code, or the code that comes closest to a current without exceeding it."""
    result = Result()
    overalls = list(SM16726_OVERALL_MA) if chip == "sm16726" and overall is None else [overall]
    tables = {bits: gain_currents(chip, rext_ohms=rext_ohms, overall=bits) for bits in overalls}
    if ma is None:
        assert code is not None
        overall = overalls[0]
        _check_code(code, len(tables[overall]))
    else:
        settings = {(bits, n): value for bits, table in tables.items() for n, value in enumerate(table)}
        under = [setting for setting, value in settings.items() if value <= ma + _SLACK]
        overall, code = max(under, key=settings.__getitem__) if under else min(settings, key=settings.__getitem__)
        # The datasheets round the top code's current up, 39.7 to 40 mA.
        result.add("wanted", ma, "mA", min(settings.values()), 1.01 * max(settings.values()))
    table = tables[overall]
    result.figures["code"] = (code, f"(binary {code:0{(len(table) - 1).bit_length()}b})")
    if overall:
        result.figures["overall gain"] = (overall, "(bits 14 and 13)")
        if overall != "10" and code != 4:  # The datasheet varies one gain at a time, with the other at these values.
            result.notes.append("the datasheet lists no such pair; this assumes that the two gains multiply")
    if chip == "sm16227":
        _add_sm16227_current(result, table[code], vdd_v)
    else:
        result.add("current", table[code], "mA", *OUTPUTS[chip].range_ma)
    return result


def _add_sm16227_current(result: Result, ma: float, vdd_v: float) -> None:
    low, high = OUTPUTS["sm16227"].range_ma
    result.add("VDD", vdd_v, "V", 3.3, 5)
    # Rated at 3.3, 4.2 and 5 V only; between the first two the lower rating is the safe one.
    result.add("current", ma, "mA", low, high if vdd_v >= 4.2 else 24)


def _check_code(code: int, count: int) -> None:
    if not 0 <= code < count:
        raise UserError(f"gain code {code} does not exist; the codes are 0 to {count - 1}")


def _interpolate(table: Mapping[float, float], at: float) -> float:
    return float(np.interp(at, list(table), list(table.values())))


def _row(table: Mapping[str, _T], chip: str, what: str) -> _T:
    if chip not in table:
        raise UserError(f"no {what} known for {chip!r}; choose from {', '.join(table)}")
    return table[chip]
