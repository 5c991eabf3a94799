"""The one UF2 that holds MicroPython, the firmware, a config and the user's additions."""

import argparse

from piolux_host.bundling import additions, bundle
from piolux_host.config.boards import FLASH_START, SECTOR
from piolux_host.config.installation import Installation
from piolux_host.install import micropython, uf2
from piolux_host.reports import progress
from piolux_host.simulation import rehearsal


def build(installation: Installation, args: argparse.Namespace) -> uf2.Uf2:
    """All of the input is checked before anything is downloaded."""
    board = installation.board
    added = additions.files(args, installation)
    rehearsal.check(installation, added)
    with progress.step("building the firmware"):
        filesystem = bundle.filesystem(bundle.firmware_files() | bundle.config_files(installation) | added, board)
    image = micropython.load(board)
    for sector in bundle.used_sectors(filesystem):
        at = sector * SECTOR
        image.put(FLASH_START + board.filesystem_offset + at, filesystem[at : at + SECTOR])
    return image
