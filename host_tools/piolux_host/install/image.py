"""What goes on a board for a config, and the one UF2 that holds it together with MicroPython."""

import argparse

from piolux_host import additions, bundle, rehearsal
from piolux_host.boards import FLASH_START, SECTOR
from piolux_host.install import micropython, uf2
from piolux_host.installation import Installation


def contents(installation: Installation, args: argparse.Namespace) -> tuple[bundle.Files, bundle.Files]:
    """The firmware with the config, and the user's additions, which fit beside them on an empty board."""
    board = installation.board
    own = bundle.firmware_files() | bundle.config_files(installation)
    used = len(bundle.used_sectors(bundle.filesystem(own, board))) + bundle.SPARE_SECTORS
    return own, additions.files(args, installation, board.filesystem_bytes - used * SECTOR)


def build(installation: Installation, args: argparse.Namespace) -> uf2.Uf2:
    """All of the input is checked before anything is downloaded."""
    board = installation.board
    own, added = contents(installation, args)
    rehearsal.check(installation, added)
    filesystem = bundle.filesystem(own | added, board)
    image = micropython.load(board)
    for sector in bundle.used_sectors(filesystem):
        at = sector * SECTOR
        image.put(FLASH_START + board.filesystem_offset + at, filesystem[at : at + SECTOR])
    return image
