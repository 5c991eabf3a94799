"""Run a config on an emulated Pico and check every edge against the datasheets.

It prints its verdict, and writes the full timing report, a VCD for PulseView, a picture of the LEDs and
waveforms, and an animated preview. The exit status is 1 if a chip model finds a violation or the board
reports a fault.
"""

import argparse
import contextlib
import sys
from pathlib import Path

from piolux_host import emulation
from piolux_host.bundling import additions
from piolux_host.config import cautions, installation
from piolux_host.config.installation import Installation
from piolux_host.config.quantities import quantity
from piolux_host.emulation import rebuild
from piolux_host.emulation.board import Board, BoardTimeout
from piolux_host.emulation.lan.bridge import LOOPBACK, Bridge
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.errors import UserError
from piolux_host.install.files import require_writable
from piolux_host.reports import progress
from piolux_host.simulation import rehearsal, session
from piolux_host.simulation.outcome import FILES, Outcome
from piolux_host.textfile import plain_spaces, read_text

_MAX_SCRIPT_BYTES = 1 << 20
_PREVIEW = "preview.gif"
_MILLISECONDS = quantity("ms", "500 or 2s", 0, 10_000)
_SECONDS = quantity("s", "4 or 500ms", 0, 120)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG")
    add("-c", "--command", action="append", default=[], help="a console command; may be repeated")
    add("--script", type=Path, metavar="FILE", help="a file of console commands, run first")
    add("--engine", choices=emulation.ENGINES, help="default: micropython if its image is at hand, else cpython")
    add("--ms", type=_MILLISECONDS, default=0, help="board time to run on after the commands")
    add("--preview", type=_SECONDS, default=4, metavar="SECONDS", help="length of the animation; 0 for none")
    add("--full", action="store_true", help="print the board's status and every timing, as in report.txt")
    add("-o", "--out", type=Path, default=Path("simulation"), metavar="FOLDER", help="default: %(default)s")
    add("--serve", action="store_true", help="offer the board as a serial port until Ctrl-C, instead of reporting")
    add("--tcp", action="store_true", help="with --serve: a socket:// port on loopback instead of a terminal")
    add("--lan", action="store_true", help="with --serve: offer the board's network services on 127.0.0.1")
    add(
        "--standard-ports",
        action="store_true",
        help="with --lan: use the ports 5568, 6454 and 4048, for programs such as xLights that cannot choose",
    )
    additions.add_arguments(parser)


def _commands(args: argparse.Namespace, site: Installation) -> list[str]:
    """Those given. If nothing would light the LEDs, one that shows an added file (a sequence first) or a rainbow."""
    texts = ([read_text(args.script, max_bytes=_MAX_SCRIPT_BYTES)] if args.script else []) + args.command
    lines = [line.strip() for text in texts for line in plain_spaces(text).splitlines()]
    commands = [line for line in lines if line and not line.startswith("#")]
    for command in commands:
        if not command.replace("\t", " ").isprintable():
            raise UserError(f"{command[:60]!r}: a command must be plain text")
    if commands or site.config.startup or args.serve:
        return commands
    shows = [additions.command(path, "all") for path in args.add]
    return sorted(shows, key=lambda show: not show.startswith("play "))[:1] or ["effect all rainbow"]


def run(args: argparse.Namespace) -> int:
    site = installation.load(args.config)
    if args.standard_ports and not args.lan:
        raise UserError("--standard-ports goes with --serve --lan")
    if args.lan and not args.serve:
        raise UserError("--lan goes with --serve")
    if args.lan and not site.config.network:
        raise UserError(f"--lan needs a [network] table, and {args.config} has none")
    if not args.serve:
        require_writable(args.out, [*FILES, _PREVIEW])
    files = additions.files(args, site)
    commands = _commands(args, site)
    engine = args.engine or emulation.default_engine(site.board)
    is_skipped = not args.engine and engine != "micropython"
    skipped = f"; the real image is skipped: {emulation.no_image(site.board)}" * is_skipped
    rehearsal.check(site, files, commands)
    for _, message in cautions.high_gain_commands(site.config, commands):
        print(f"warning: {message}", file=sys.stderr)
    print(f"engine: {engine}{skipped}", flush=True)
    try:
        with progress.step("starting the emulated board"):
            board = emulation.start(site, engine, files)
        with board:
            if engine == "micropython" and rebuild.in_use():  # So that frame rates include the flash cache's misses.
                board.chip.silicon.on = True
            _type(board, commands)
            if args.serve:
                return _serve(board, site, args)
            with progress.step("running the show and checking its edges"):
                board.run(max(args.ms, session.settling_ms(site)))
                outcome = Outcome(board, site)
            print(f"{outcome.verdict()}\n\n{outcome.report() if args.full else outcome.summary()}\n", flush=True)
            with progress.step("writing the waveforms"):
                outcome.write(args.out)
    except BoardTimeout as error:
        print(f"FAIL: the board does not answer: {error}")
        return 1
    stopped = _preview(site, files, commands, args) if args.preview else []
    if stopped and not outcome.failures:
        print(f"FAIL: later, in the preview: {'; '.join(stopped)}")
    print(f"wrote to {args.out}: {', '.join([*FILES, _PREVIEW] if args.preview else FILES)}")
    return 1 if outcome.failures or stopped else 0


def _preview(site: Installation, files: dict[str, bytes], commands: list[str], args: argparse.Namespace) -> list[str]:
    """Write the animation. It runs longer than the check of the edges, so it returns the faults of effects."""
    with progress.step("drawing the preview"):
        pictures, status = session.preview(site, rehearsal.portable(files), commands, args.preview)
        durations = [frame.info["duration"] for frame in pictures]
        pictures[0].save(args.out / _PREVIEW, save_all=True, append_images=pictures[1:], duration=durations, loop=0)
    return [line for line in status.splitlines() if line.startswith("fault: effect ")]


def _type(board: Board, commands: list[str]) -> None:
    for command in commands:
        with progress.step(command[:60]):
            ((_, reply),) = session.type_commands(board, [command])
        print(f"> {command}\n{reply}", flush=True)


def _serve(board: Board, site: Installation, args: argparse.Namespace) -> int:
    with SerialPort(board, args.tcp) as port, contextlib.ExitStack() as stack:
        print(f"serial port: {port.url}", flush=True)
        if port.stream_url:
            print(f"stream port: {port.stream_url}", flush=True)
        if args.lan:
            with progress.step("joining the emulated network"), port.lock:
                bridge = stack.enter_context(Bridge(board, site.config, args.standard_ports))
            for name, number in bridge.ports.items():
                print(f"{name} {LOOPBACK}:{number}", flush=True)
        port.wait()
    return 1
