"""Two engines behind one interface, both on rp2040py's PIO and DMA.

`micropython` runs the official image with the compiled firmware, and is the authority. `cpython` runs
the firmware's source with stand-ins for MicroPython's modules, and needs no image.
"""

from collections.abc import Mapping

from piolux_host.bundling import bundle
from piolux_host.config.boards import all_boards
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board
from piolux_host.errors import UserError

ENGINES = ("micropython", "cpython")
NO_IMAGE = "no MicroPython image is at hand (run `piolux fetch`, or set PIOLUX_MICROPYTHON)"


def default_engine() -> str:
    return "micropython" if all_boards()["pico"].local_image() else "cpython"


def create(engine: str, files: Mapping[str, bytes]) -> Board:
    """A Pico, just powered, with the firmware and these files. Without a config it stops at the REPL."""
    if engine == "cpython":
        from piolux_host.emulation.cpython import CPythonBoard

        return CPythonBoard(files)
    from piolux_host.emulation.micropython import MicroPythonBoard

    pico = all_boards()["pico"]
    image = pico.local_image()
    if image is None:
        raise UserError(NO_IMAGE)
    everything = {**bundle.firmware_files(), **files}
    if "/config.json" not in files:
        del everything["/main.py"]
    return MicroPythonBoard(image.read_bytes(), bundle.filesystem(everything, pico))


def start(installation: Installation, engine: str | None = None, files: Mapping[str, bytes] = {}) -> Board:
    """A board that has booted this installation and answers on its console."""
    if installation.board.facts["emulation"] == "none":
        raise UserError(f'the {installation.board.title} is not emulated; try the config with board = "pico"')
    board = create(engine or default_engine(), {**bundle.config_files(installation), **files})
    pins = [(pin, level) for spec in installation.config.outputs for _, pin, level in spec.pins]
    board.wires.pull_up(pin for pin, level in pins if level)
    board.wait_for_console()
    return board
