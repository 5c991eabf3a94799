"""Make one drag-and-drop UF2 that holds MicroPython, the firmware and a config.

Flashing it replaces every file on the board; `piolux deploy` keeps what was saved there.
"""

import argparse
from pathlib import Path

from piolux_host.bundling import additions
from piolux_host.config import installation
from piolux_host.emulation import rebuild
from piolux_host.errors import UserError
from piolux_host.install import files, image


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.uf2")
    additions.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    rebuild.only_if_built()
    if args.output.suffix.lower() != ".uf2":
        raise UserError(f"{args.output}: the name must end in .uf2")
    loaded = installation.load(args.config)
    if args.output.resolve() == (loaded.board.local_image() or loaded.board.cached_image).resolve():
        raise UserError(f"{args.output} is the MicroPython image itself; choose another name")
    if not args.output.parent.is_dir():
        raise UserError(f"{args.output}: No such file or directory: make the folder {args.output.parent} first")
    files.require_writable(args.output.parent, [args.output.name])
    content = image.build(loaded, args).encode()
    files.replace(args.output, content)
    print(f"{args.output}: {len(content):,} bytes for the {loaded.board.title}; copy it to the BOOTSEL drive")
    return 0
