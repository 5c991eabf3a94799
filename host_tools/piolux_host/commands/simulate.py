"""Run a config on an emulated Pico and check every edge against the datasheets.

It writes a VCD for PulseView, a picture of the LEDs and waveforms, and an animated preview.
The exit status is 1 if a chip model finds a violation or the board reports a fault.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from piolux_host import emulation
from piolux_host.bundling import additions
from piolux_host.captures import write_vcd
from piolux_host.config import installation
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board, BoardTimeout
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.errors import UserError
from piolux_host.reports import picture
from piolux_host.reports.text import format_report, plural
from piolux_host.simulation import probe, rehearsal, session
from piolux_host.textfile import read_text
from piolux_host.trace import Trace

_MAX_SCRIPT_BYTES = 1 << 20


def _up_to(most: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 <= float(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not between 0 and {most:g}")
        return float(text)

    return number


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG")
    add("-c", "--command", action="append", default=[], help="a console command; may be repeated")
    add("--script", type=Path, metavar="FILE", help="a file of console commands, run first")
    add("--engine", choices=emulation.ENGINES, help="default: micropython if its image is at hand, else cpython")
    add("--ms", type=_up_to(10_000), default=0, help="board time to run on after the commands")
    add("--preview", type=_up_to(120), default=4, metavar="SECONDS", help="length of the animation; 0 for none")
    add("-o", "--out", type=Path, default=Path("simulation"), metavar="FOLDER", help="default: %(default)s")
    add("--serve", action="store_true", help="offer the board as a serial port until Ctrl-C, instead of reporting")
    add("--tcp", action="store_true", help="with --serve: a socket:// port on loopback instead of a terminal")
    additions.add_arguments(parser)


def _commands(args: argparse.Namespace, site: Installation) -> list[str]:
    texts = ([read_text(args.script, max_bytes=_MAX_SCRIPT_BYTES)] if args.script else []) + args.command
    lines = [line.strip() for text in texts for line in text.splitlines()]
    commands = [line for line in lines if line and not line.startswith("#")]
    for command in commands:
        if not command.replace("\t", " ").isprintable():
            raise UserError(f"{command[:60]!r}: a command must be plain text")
    if commands or site.config.startup or args.serve:
        return commands
    added = [path for path in args.add if path.suffix.lower() == ".fseq"] or args.add
    if not added:
        return ["effect all rainbow"]
    verb = "play" if added[0].suffix.lower() == ".fseq" else "effect all"
    return [f"{verb} {additions.console_name(added[0])}"]


def run(args: argparse.Namespace) -> int:
    site = installation.load(args.config)
    files = additions.files(args, site)
    commands = _commands(args, site)
    engine = args.engine or emulation.default_engine()
    skipped = "" if args.engine or engine == "micropython" else f"; the real image is skipped: {emulation.NO_IMAGE}"
    rehearsal.check(site, files)
    print(f"engine: {engine}{skipped}", flush=True)
    if site.board.facts["emulation"] == "as pico":
        print(f"the {site.board.title} is emulated as a Pico, without its radio")
    try:
        with emulation.start(site, engine, files) as board:
            for command, reply in session.type_commands(board, commands):
                print(f"> {command}\n{reply}", flush=True)
            if args.serve:
                with SerialPort(board, args.tcp) as port:
                    print(f"serial port: {port.url}", flush=True)
                    port.wait()
                return 1
            board.run(max(args.ms, session.settling_ms(site)))
            args.out.mkdir(parents=True, exist_ok=True)
            failures = _report(board, site, args.out)
    except BoardTimeout as error:
        print(f"FAIL: the board does not answer: {error}")
        return 1
    if args.preview:
        first, *rest = pictures = session.preview(site, rehearsal.portable(files), commands, args.preview)
        durations = [frame.info["duration"] for frame in pictures]
        first.save(args.out / "preview.gif", save_all=True, append_images=rest, duration=durations, loop=0)
        print(f"wrote {args.out / 'preview.gif'}")
    print(f"FAIL: {'; '.join(failures)}" if failures else f"PASS: no violation, on the {engine} engine")
    return 1 if failures else 0


def _report(board: Board, site: Installation, folder: Path) -> list[str]:
    """Print and write what the models saw; returns what failed."""
    status = board.command("status").removesuffix("\nok")
    print(f"\n{status}")
    failures = [line for line in status.split("\n") if line.startswith("fault: ")]
    lights, scopes, reports = {}, [], {}
    wires: dict[str, Trace] = {}
    for spec in site.config.outputs:
        report = reports[spec] = probe.observe(board, spec)
        print(f"\n== {spec.name} ==\n{format_report(report)}")
        if report.violation_count or not report.shown:
            failures.append(f"{spec.name} has {plural(report.violation_count, 'violation')}")
            failures[-1] += "" if report.shown else " and shows no frame"
        lights[spec.name] = session.light(spec, report)
        scopes.append(session.scope(board, spec, report))
        wires |= {f"{spec.name}_{name}": trace for name, trace in probe.traces(board, spec).items()}
    start_ns = session.start_of_interest_ns(reports)
    write_vcd(folder / "wires.vcd", {name: trace.since(start_ns) for name, trace in wires.items()})
    picture.overview(site.config, lights, scopes).save(folder / "overview.png")
    print(f"\nwrote {folder / 'wires.vcd'}\nwrote {folder / 'overview.png'}")
    return failures
