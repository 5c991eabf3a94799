"""Talk to a board: type commands, give them as arguments, or pipe them in.

Arguments and piped lines stop at the first that the board refuses, with exit status 2.
"""

import argparse
import contextlib
import importlib
import io
import sys
from collections.abc import Iterable, Iterator

from piolux_host.errors import UserError
from piolux_host.install import ports
from piolux_host.install.console import Console


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("commands", nargs="*", metavar="COMMAND", help='each in quotes, such as "fill all red"')
    ports.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    typing = not args.commands and sys.stdin.isatty()
    given = [line for command in args.commands for line in command.splitlines()]
    with ports.connect(args) as transport:
        console = Console(transport.serial)
        for command in _commands(given if args.commands else _typed() if typing else _piped()):
            reply = console.ask(command)
            if reply[-1] != "ok" and not typing:
                raise UserError(f"{command[:60]!r}: {reply[-1].removeprefix('error: ')}")
            print("\n".join(reply), flush=True)
    return 0


def _commands(lines: Iterable[str]) -> Iterator[str]:
    return (line.strip() for line in lines if line.strip()[:1] not in ("", "#"))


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
    for line in io.TextIOWrapper(sys.stdin.buffer, "latin-1"):
        yield line.replace("\0", "").removeprefix("\xef\xbb\xbf").lstrip("\xfe\xff")
