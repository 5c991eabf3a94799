"""Install a config, or a UF2 made earlier, on a board in BOOTSEL mode.

This replaces every file on the board; `piolux deploy` keeps what was saved there.
"""

import argparse
from pathlib import Path

from piolux_host.bundling import additions
from piolux_host.config import installation
from piolux_host.emulation import rebuild
from piolux_host.errors import UserError
from piolux_host.install import bootsel, image, uf2
from piolux_host.reports import progress


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="CONFIG", help="a config, or a .uf2 file")
    parser.add_argument("--drive", type=Path, help="the board's drive (default: the one that is mounted)")
    additions.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    rebuild.only_if_built()
    if args.source.suffix.lower() != ".uf2":
        content = image.build(installation.load(args.source), args)
    elif args.add:
        raise UserError("--add goes with a config, not with a finished UF2")
    else:
        content = uf2.read(args.source)
    drive = bootsel.find(args.drive)
    with progress.step("copying"):
        bootsel.copy(content, drive)
    print(f"copied to {drive}; the board restarts by itself, and `piolux console status` shows how it is")
    return 0
