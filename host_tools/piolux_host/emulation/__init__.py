"""Two engines behind one interface, both on rp2040py's PIO and DMA.

`micropython` runs the official image with the compiled firmware, and is the authority. `cpython` runs
the firmware's source with stand-ins for MicroPython's modules, and needs no image.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from piolux_host.bundling import bundle
from piolux_host.config.boards import BoardType, all_boards
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board
from piolux_host.errors import UserError
from piolux_host.install import uf2

if TYPE_CHECKING:
    from piolux_host.emulation.lan.switch import Lan

Attach = Callable[[Board], None]

ENGINES = ("micropython", "cpython")
NO_IMAGE = "no MicroPython image is at hand (run `piolux fetch`, or set PIOLUX_MICROPYTHON)"


def image_of(board_type: BoardType) -> Path | None:
    """The image to emulate, if one is at hand.

    A Pico takes any image that PIOLUX_MICROPYTHON names. Another board takes it only if it was built for that board.
    """
    chosen = board_type.local_image()
    if chosen and chosen != board_type.cached_image:
        name = board_type.title.encode() + b" with "
        if name in uf2.read(chosen).content() or board_type.name == "pico":
            return chosen
    return board_type.cached_image if board_type.cached_image.is_file() else None


def no_image(board_type: BoardType) -> str:
    if board_type.name == "pico":
        return NO_IMAGE
    return f"no MicroPython image of the {board_type.title} is at hand (run `piolux fetch {board_type.name}`)"


def default_engine(board_type: BoardType | None = None) -> str:
    """For this board, or for the Pico."""
    return "micropython" if image_of(board_type or all_boards()["pico"]) else "cpython"


def create(
    engine: str,
    files: Mapping[str, bytes],
    board_type: BoardType | None = None,
    lan: "Lan | None" = None,
    devices: Sequence[Attach] = (),
) -> Board:
    """A board, by default a Pico, just powered, with the firmware and these files.

    Without a config it stops at the REPL. One with a network chip is on `lan`, or else on a LAN of its own.
    Each of `devices` is then called with the board, at every power-on.
    """
    board_type = board_type or all_boards()["pico"]
    everything_outside = [*_network_chip(board_type, lan), *devices]

    def attach(board: Board) -> None:
        for device in everything_outside:
            device(board)

    if engine == "cpython":
        from piolux_host.emulation.cpython import CPythonBoard

        return CPythonBoard(files, board_type, attach)
    image = image_of(board_type)
    if image is None:
        raise UserError(no_image(board_type))
    from piolux_host.emulation.micropython import MicroPythonBoard

    everything = {**bundle.firmware_files(), **files}
    if "/config.json" not in files:
        del everything["/main.py"]
    filesystem = bundle.filesystem(everything, board_type)
    return MicroPythonBoard(image.read_bytes(), filesystem, board_type, attach)


def start(
    installation: Installation,
    engine: str | None = None,
    files: Mapping[str, bytes] = {},
    lan: "Lan | None" = None,
    attach: Attach | None = None,
) -> Board:
    """A board that has booted this installation and answers on its console."""
    from piolux_host.emulation import ds3231

    board_type = installation.board
    if board_type.facts["emulation"] == "none":
        nearest = "pico_w" if "network" in board_type.facts else "pico"
        raise UserError(f'the {board_type.title} is not emulated; try the config with board = "{nearest}"')
    files = {**bundle.config_files(installation), **files}
    clock = ds3231.wired_for(installation.config)
    devices = [device for device in (clock.attach if clock else None, attach) if device]
    board = create(engine or default_engine(board_type), files, board_type, lan, devices)
    pins = [(pin, level) for spec in installation.config.outputs for _, pin, level in spec.pins]
    board.wires.pull_up(pin for pin, level in pins if level)
    board.wait_for_console()
    return board


def _network_chip(board_type: BoardType, lan: "Lan | None") -> list[Attach]:
    if "network" not in board_type.facts:
        return []
    from piolux_host.emulation.lan.adapters import plug_in
    from piolux_host.emulation.lan.switch import Lan

    joined = lan or Lan()
    return [lambda board: plug_in(joined, board)]
