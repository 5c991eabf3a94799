"""Work out resistors, gain codes and thermal limits, or a config's frame rate, current and RAM.

The exit status is 1 if a result lies outside the chip's ratings.
"""

import argparse
from pathlib import Path

from piolux_host.bundling import additions
from piolux_host.calc import figures, formulas
from piolux_host.calc.formulas import Result
from piolux_host.calc.universes import universe_table
from piolux_host.config import installation
from piolux_host.config.quantities import quantity
from piolux_host.emulation import rebuild
from piolux_host.errors import UserError
from piolux_host.reports.text import format_table
from piolux_host.schedule.week import coming_week
from piolux_host.simulation import rehearsal

_OHM_SPELLINGS = "ohms?|R|Ω"
_VOLTS = quantity("V", "12 or 3.2V", 0.01, 1000)
_MA = quantity("mA", "17 or 17.5mA", 0.01, 100_000)
_OHMS = quantity("ohm", "470 or 1.8k", 0.01, 10_000_000, _OHM_SPELLINGS)
_CELSIUS = quantity("C", "25 or 40C", -273, 1000, "°?C")


def configure(parser: argparse.ArgumentParser) -> None:
    formulae = parser.add_subparsers(metavar="CONFIG | FORMULA", required=True)
    for name, (summary, add_options, calculate) in _FORMULAE.items():
        formula = formulae.add_parser(name, help=summary, description=f"Work out {summary}.")
        add_options(formula)
        formula.set_defaults(calculate=calculate)


def expand(words: list[str]) -> list[str]:
    """`piolux calc FILE` is short for `piolux calc config FILE`."""
    if not words or words[0].startswith("-") or words[0] in _FORMULAE:
        return words
    is_file = "." in words[0] or Path(words[0]).is_file() or Path(f"{words[0]}.toml").is_file()
    return ["config", *words] if is_file else words


def _rounded(value: float | str) -> str:
    return str(value) if isinstance(value, str | int) else format(float(f"{value:.4g}"), ".10g")


def run(args: argparse.Namespace) -> int:
    result: Result = args.calculate(args)
    rows = [(name, f"{_rounded(value)} {unit}") for name, (value, unit) in result.figures.items()]
    notes = [f"note: {note}" for note in result.notes]
    faults = [f"OUT OF RATING: {fault}" for fault in result.faults]
    print("\n".join(format_table(rows) + notes + faults + result.appendix))
    return 1 if faults else 0


def _config_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG")
    additions.add_arguments(parser)


def _config(args: argparse.Namespace) -> Result:
    rebuild.only_if_built()
    loaded = installation.load(args.config)
    lacking = rehearsal.check_for_update(loaded, additions.files(args, loaded))
    rehearsal.refuse_misspelt(lacking)
    result = figures.figures(loaded)
    result.notes += [f"unless it is added with --add or is on the board: {mistake}" for mistake in lacking]
    if loaded.config.network and (table := universe_table(loaded.config)):
        result.appendix += ["", table]
    result.appendix += coming_week(loaded.config)
    return result


def _add_chip(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--chip", type=str.lower, required=True, help="the part number")


def _add_supply(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--supply", type=_VOLTS, required=True, metavar="V", help="the supply voltage")


def _add_vdd(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vdd", type=_VOLTS, default=5, metavar="V", help="the SM16227's supply (default 5)")


def _add_ambient(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ambient", type=_CELSIUS, default=25, metavar="C", help="air temperature (default 25)")


def _supply_options(parser: argparse.ArgumentParser) -> None:
    _add_chip(parser)
    _add_supply(parser)
    parser.add_argument("--ohms", type=_OHMS, help="judge this resistor instead of the datasheet's")


def _supply_resistor(args: argparse.Namespace) -> Result:
    return formulas.supply_resistor(args.chip, args.supply, ohms=args.ohms)


def _led_options(parser: argparse.ArgumentParser) -> None:
    _add_chip(parser)
    _add_supply(parser)
    parser.add_argument("--vf", type=_VOLTS, required=True, metavar="V", help="one LED's forward voltage")
    parser.add_argument("--leds", type=int, default=1, metavar="N", help="LEDs in series (default 1)")
    parser.add_argument("--ma", type=_MA, required=True, help="the LED current")
    _add_ambient(parser)
    given = parser.add_mutually_exclusive_group()
    given.add_argument("--vds", type=_VOLTS, metavar="V", help="the voltage to leave on the output pin")
    given.add_argument("--ohms", type=quantity("ohm", "150", 0, 10_000_000, _OHM_SPELLINGS), help="judge this resistor")
    given.add_argument("--vce", type=_VOLTS, metavar="V", help="SM16726: drop of an external transistor")


def _led_resistor(args: argparse.Namespace) -> Result:
    if not 1 <= args.leds <= 100:
        raise UserError(f"--leds {args.leds} is not between 1 and 100")
    circuit = (args.supply, args.leds * args.vf, args.ma)
    if args.vce is None:
        return formulas.led_resistor(args.chip, *circuit, vds_v=args.vds, ohms=args.ohms, ambient_c=args.ambient)
    if args.chip != "sm16726":
        raise UserError("--vce is for the sm16726, the only chip with a mode for external transistors")
    return formulas.transistor_resistor(*circuit, args.vce)


def _gain_options(parser: argparse.ArgumentParser) -> None:
    _add_chip(parser)
    given = parser.add_mutually_exclusive_group(required=True)
    given.add_argument("--ma", type=_MA, help="the current not to exceed")
    given.add_argument("--code", type=int, help="a gain code, counted from 0")
    parser.add_argument("--overall", choices=sorted(formulas.SM16726_OVERALL_MA), help="SM16726: bits 14 and 13")
    parser.add_argument("--rext", type=_OHMS, metavar="OHMS", help="SM16227: the resistor on R-EXT")
    _add_vdd(parser)


def _gain(args: argparse.Namespace) -> Result:
    return formulas.gain(
        args.chip, ma=args.ma, code=args.code, rext_ohms=args.rext, overall=args.overall, vdd_v=args.vdd
    )


def _rext_options(parser: argparse.ArgumentParser) -> None:
    given = parser.add_mutually_exclusive_group(required=True)
    given.add_argument("--ma", type=_MA, help="the current per output")
    given.add_argument("--ohms", type=_OHMS, help="the resistor on R-EXT")
    parser.add_argument("--code", type=int, default=0, help="the gain code (default 0, which is 100 %%)")
    _add_vdd(parser)


def _rext(args: argparse.Namespace) -> Result:
    return formulas.rext(ma=args.ma, ohms=args.ohms, code=args.code, vdd_v=args.vdd)


def _thermal_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rth",
        type=quantity("C/W", "70", 0.1, 10_000, "°?C/W|K/W"),
        required=True,
        metavar="C/W",
        help="thermal resistance from junction to air, which the datasheet does not give",
    )
    parser.add_argument("--ma", type=_MA, required=True, help="the current per output")
    parser.add_argument("--vds", type=_VOLTS, required=True, metavar="V", help="the voltage on an output pin")
    parser.add_argument(
        "--duty",
        type=quantity("%", "50", 0.01, 100),
        default=100,
        metavar="PERCENT",
        help="the share of time that an output is on (default 100)",
    )
    parser.add_argument(
        "--junction",
        type=_CELSIUS,
        default=formulas.MAX_JUNCTION_C,
        metavar="C",
        help="the junction temperature to stay under (default %(default)g)",
    )
    _add_ambient(parser)
    _add_vdd(parser)


def _thermal(args: argparse.Namespace) -> Result:
    return formulas.thermal(
        args.rth,
        args.ma,
        args.vds,
        duty=args.duty / 100,
        vdd_v=args.vdd,
        ambient_c=args.ambient,
        junction_c=args.junction,
    )


_FORMULAE = {
    "config": ("a config's frame rates, supply current and RAM", _config_options, _config),
    "supply-resistor": ("the resistor in a chip's own supply", _supply_options, _supply_resistor),
    "led-resistor": ("the resistor in series with an output's LEDs", _led_options, _led_resistor),
    "gain": ("the gain code for a current, or the current at a code", _gain_options, _gain),
    "rext": ("the SM16227's Rext for a current, or the current for an Rext", _rext_options, _rext),
    "thermal": ("the SM16227's dissipation, current limit and heat sink", _thermal_options, _thermal),
}
