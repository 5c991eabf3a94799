"""Talk to a board: type commands, give them as arguments, or pipe them in.

Give several commands each in quotes, or one without them. A misspelt command among them is refused before any
is sent. Arguments and piped lines stop at the first that the board refuses, with exit status 2.
"""

import argparse
import contextlib
import importlib
import re
import sys
from collections.abc import Iterable, Iterator

from piolux_host.config import cautions
from piolux_host.errors import UserError
from piolux_host.install import command_lines, ports
from piolux_host.install.console import Console
from piolux_host.reports import progress
from piolux_host.textfile import plain_spaces


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("commands", nargs="*", metavar="COMMAND", help='such as "fill all red"')
    ports.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    typing = not args.commands and sys.stdin.isatty()
    commands: Iterable[str]
    if args.commands:
        commands = list(_commands(command_lines.from_arguments(args.commands)))
    elif typing:
        commands = _commands(_typed())
    else:  # A file is read whole, so that it can be checked first. A pipe's lines are sent as they come.
        commands = list(_commands(_piped())) if sys.stdin.seekable() else _commands(_piped())
    with ports.connect(args) as transport:
        with progress.step("waiting for the board", afresh=True):
            console = Console(transport.serial)
        if isinstance(commands, list):
            command_lines.check(commands)
        for command in commands:
            with progress.step("waiting for the board", afresh=True):
                reply = console.ask(command)
            if reply[-1] != "ok" and not typing:
                raise UserError(f"{command[:60]!r}: {reply[-1].removeprefix('error: ')}")
            print("\n".join(reply), flush=True)
            if reply[-1] == "ok" and command.lower().split()[0] == "gain":
                _warn_of_current(reply)
    return 0


def _commands(lines: Iterable[str]) -> Iterator[str]:
    stripped = (plain_spaces(line).strip() for line in lines)
    return (line for line in stripped if line[:1] not in ("", "#"))


def _warn_of_current(reply: list[str]) -> None:
    runs = re.findall(r"((?:\d+\.\d+[ ,]*)+)mA", " ".join(reply))
    currents = [float(number) for number in re.findall(r"[\d.]+", " ".join(runs))]
    if message := cautions.high_current(max(currents, default=0)):
        print(f"warning: this {message}", file=sys.stderr)


def _typed() -> Iterator[str]:
    with contextlib.suppress(ImportError):
        importlib.import_module("readline")  # Gives input() a history; Windows has its own.
    print("`help` lists the commands; `exit` or Ctrl-C leaves, and the show goes on")
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        while (line := input("piolux> ")).strip().lower() not in ("exit", "quit"):
            yield line
        return
    print()


def _piped() -> Iterator[str]:
    """Line by line, as they come. Commands are ASCII, so a wide encoding only adds a mark and zero bytes."""
    for data in sys.stdin.buffer:
        data = data.replace(b"\0", b"").lstrip(b"\xfe\xff")
        try:
            text = data.decode()
        except UnicodeError:
            text = data.decode("cp1252", "replace")
        yield from re.split("[\r\n]", text)
