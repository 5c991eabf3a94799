"""Download the official MicroPython image for a board, and check its SHA-256.

`piolux image` and `piolux flash` do so by themselves. With the Pico's image, `piolux simulate` runs the
real MicroPython.
"""

import argparse

from piolux_host.config.boards import all_boards
from piolux_host.install import micropython


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", nargs="?", default="pico", type=str.lower, choices=all_boards(), help="default: pico")


def run(args: argparse.Namespace) -> int:
    print(micropython.fetch(all_boards()[args.board]))
    return 0
