"""Put the source's names back into a traceback or a fault from a board.

The firmware's names are shortened to save RAM. Use the same version of piolux that the board was given.
"""

import argparse
import sys
from pathlib import Path

from piolux_host.bundling import linker
from piolux_host.bundling.linker import tracebacks
from piolux_host.reports import progress
from piolux_host.textfile import read_text

_MAX_BYTES = 1 << 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="what the board said (default: paste it)")


def run(args: argparse.Namespace) -> int:
    said = read_text(args.file, max_bytes=_MAX_BYTES) if args.file else sys.stdin.buffer.read().decode(errors="replace")
    with progress.step("building the firmware"):
        linked = linker.firmware()
    print(tracebacks.explain(linked, said).rstrip())
    return 0
