"""Write the drivers, without the controller, for your own MicroPython or CircuitPython program.

They go to FOLDER/lib/piolux, or to a mounted CIRCUITPY drive. Only files that this command wrote are replaced.
"""

import argparse
import shlex
from pathlib import Path

from piolux_host.bundling.library import files
from piolux_host.errors import UserError
from piolux_host.install import library


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--circuitpython", action="store_true", help="for CircuitPython; a CIRCUITPY drive implies it")
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="default: the CIRCUITPY drive")


def run(args: argparse.Namespace) -> int:
    folder = args.output or library.find_drive()
    version = library.circuitpython_on(folder)
    if version and int(version.partition(".")[0]) < library.OLDEST_CIRCUITPYTHON:
        message = f"the drivers need {library.OLDEST_CIRCUITPYTHON} or later"
        raise UserError(f"the board at {folder} has CircuitPython {version}; {message}")
    on_board = bool(version) or not args.output
    package = library.write(folder, files(circuitpython=on_board or args.circuitpython))
    if on_board:
        print(f"wrote the drivers for CircuitPython to {package}; eject the drive before you unplug it")
    elif args.circuitpython:
        print(f"wrote the drivers for CircuitPython to {package}; copy that folder into lib on the CIRCUITPY drive")
    else:
        copy = f"mpremote cp -r {shlex.quote(str(package.parent))} :"
        print(f"wrote the drivers for MicroPython to {package}; copy them with: {copy}")
    return 0
