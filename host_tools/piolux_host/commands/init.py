"""Write a commented config for a chip, to start from. It never overwrites a file."""

import argparse
import shlex
from pathlib import Path

from piolux import text
from piolux.chips.table import CHIPS
from piolux_host.config.boards import all_boards
from piolux_host.errors import UserError
from piolux_host.install import template


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", type=str.lower, metavar="CHIP", help=", ".join(CHIPS))
    parser.add_argument("-o", "--output", type=Path, default=Path("piolux.toml"), help="default: piolux.toml")
    parser.add_argument("--board", default="pico", type=str.lower, choices=all_boards(), help="default: pico")


def run(args: argparse.Namespace) -> int:
    if args.chip not in CHIPS:
        raise UserError(text.unknown("chip", args.chip, CHIPS))
    try:
        with args.output.open("x", encoding="utf-8") as file:
            file.write(template.config(args.chip, args.board))
    except FileExistsError as error:
        raise UserError(f"{args.output} exists and is left as it is; choose another name with -o") from error
    print(f"wrote {args.output}; set its pins and sizes, then run: piolux flash {shlex.quote(str(args.output))}")
    return 0
