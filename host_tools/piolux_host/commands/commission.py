"""Plan a run of SM17500P fixtures, or write their stored settings (experimental).

The bytes of the commands rest on one unofficial source, and nobody is known to have confirmed them on a chip.
"""

import argparse
from itertools import accumulate
from pathlib import Path
from typing import Any

from piolux import text
from piolux.chips.sm17500p import command_stream
from piolux.chips.sm17500p.commissioning import USAGE, WARNING, Command
from piolux.chips.spec import FIXTURE_BYTES, Spec
from piolux_host.config import installation
from piolux_host.errors import UserError
from piolux_host.install import ports
from piolux_host.install.console import Console
from piolux_host.reports import progress
from piolux_host.reports.text import format_table

_PLAN = "PIXELS... [order=rgb|rgbw] [address=START] [baud=RATE]"
_RATES = (250_000, 500_000, 750_000)


def configure(parser: argparse.ArgumentParser) -> None:
    usage = {"plan": _PLAN, **USAGE}
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n".join(f"  {what} {words}" for what, words in usage.items())
    parser.add_argument("what", type=str.lower, choices=usage, metavar="WHAT", help="one of those below")
    parser.add_argument("words", nargs="*", metavar="WORD", help="its values and keys, as at the console")
    parser.add_argument("--config", type=Path, metavar="FILE", help="take the output and its fixtures from here")
    parser.add_argument("--output", type=str.lower, metavar="NAME", help="the board's sm17500p output")
    parser.add_argument("--dry-run", action="store_true", help="print the bytes and send nothing")
    parser.add_argument("--yes", action="store_true", help="do not ask before writing")
    ports.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    loaded = installation.load(args.config) if args.config else None
    spec = _output(loaded, args.output) if loaded else None
    try:
        if args.what == "plan":
            print("\n".join(_plan(args.words, loaded, spec)))
            return 0
        command = Command([args.what, *args.words], spec)
        name = spec.name if spec else args.output and text.name(args.output, "--output")
    except ValueError as error:
        raise UserError(str(error)) from error
    if not (name or args.dry_run):
        raise UserError("name the board's sm17500p output with --output, or give its --config")
    seconds = command_stream.seconds(1 + command.records, command.slots())
    print(f"{WARNING}\nthis writes {command.summary}, and stops the levels for {seconds:.1f} s")
    if args.dry_run:
        print("line low for 1.5 s, then at 250 kbit/s with 1 ms of idle after each line:")
        print("\n".join(command.listing(command.records)))
        return 0
    if not (args.yes or _confirmed()):
        raise UserError("nothing was written; answer yes, or give --yes")
    with ports.connect(args) as transport, progress.step("writing"):
        reply = Console(transport.serial).ask(f"commission {name} {command.line} confirm")
    if reply[-1] != "ok":
        raise UserError(reply[-1].removeprefix("error: "))
    print("\n".join(reply[:-1]))
    return 0


def _confirmed() -> bool:
    try:
        return input("write it? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        print()
        return False


def _output(loaded: installation.Installation, name: str | None) -> Spec:
    specs = {spec.name: spec for spec in loaded.config.outputs if spec.chip_name == "sm17500p"}
    if not specs:
        raise UserError("the config has no sm17500p output")
    if name is None and len(specs) > 1:
        raise UserError(f"choose one of {', '.join(specs)} with --output")
    if name is not None and name not in specs:
        raise UserError(text.unknown("sm17500p output", name, specs))
    return specs[name or next(iter(specs))]


def _alone(table: dict[str, Any], **top: Any) -> tuple[Spec, float]:
    """An output as the board would run it, and its packets a second."""
    try:
        checked = installation.check({**top, "output": [{**table, "name": "run", "chip": "sm17500p", "pin": 0}]})
    except ValueError as error:
        raise UserError(str(error).removeprefix("output 'run': ")) from error
    return checked.config.outputs[0], 1e6 / checked.plan.banks[0].frame_us


def _plan(words: list[str], loaded: installation.Installation | None, spec: Spec | None) -> list[str]:
    table: dict[str, Any] = {}
    top: dict[str, Any] = {}
    if loaded and spec:
        kept = "order address baud stop_bits break_us mark_us slot_gap_us packet_gap_us fixtures"
        table = {key: getattr(spec, key) for key in kept.split() if not (spec.raw and key == "order")}
        top = {"clock_mhz": loaded.plan.hz // 1_000_000}
    table |= {key.lower(): value for key, equals, value in (word.partition("=") for word in words) if equals}
    table["fixtures"] = [word for word in words if "=" not in word] or table.get("fixtures")
    if not table["fixtures"]:
        raise UserError(f"give the pixels of each fixture, or a config whose output has fixtures: plan {_PLAN}")
    run = _alone(table, **top)[0]
    counts = [pixels * run.colours for pixels in run.fixtures]
    rows = [("fixture", "pixels", "own count", "address", "last slot")]
    for index, (count, start) in enumerate(zip(counts, accumulate(counts, initial=run.address), strict=False)):
        rows.append((str(index + 1), str(run.fixtures[index]), str(count), str(start), str(start + count - 1)))
    lines = [*format_table(rows), "", f"{run.pixels} pixels in {run.slots} slots"]
    for baud in sorted({*_RATES, run.baud}):
        rate = _alone(table | {"baud": baud}, **top)[1]
        lines.append(f"{rate:.1f} frames/s at {baud // 1000} kbit/s" + (" (as set)" if baud == run.baud else ""))
    passed_on = _alone({"channels": FIXTURE_BYTES, "stop_bits": 3})[1]
    if rate > passed_on:  # `rate` is that of the highest bit rate.
        lines.append(f"fixtures that pass on DMX at 250 kbit/s keep up with about {passed_on:.0f} frames/s")
    if len(set(counts[:-1])) > 1:
        sizes = ", ".join(map(str, sorted(set(counts))))
        lines.append(f"write each own count ({sizes}) with only fixtures of that size connected; then, to the run:")
        return [*lines, "  " + Command(["auto", str(run.address)], run).line]
    return [*lines, "to the run:", "  " + Command(["address", str(run.address)], run).line]
