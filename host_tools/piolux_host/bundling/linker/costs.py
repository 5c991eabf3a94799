"""What each linked file takes of the heap, measured on a real image.

python -m piolux_host.bundling.linker.costs [BOARD]
"""

import sys

from piolux_host import emulation
from piolux_host.bundling import bundle, linker
from piolux_host.bundling.linker.interface import CORE
from piolux_host.config.boards import BoardType, all_boards
from piolux_host.emulation.board import BoardError
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.errors import UserError

_MEASURE = """
import gc, micropython
def measure(unit):
    gc.collect()
    before = gc.mem_alloc()
    __import__(unit)
    gc.collect()
    print(gc.mem_alloc() - before)
    micropython.qstr_info()
"""
_BYTES_PER_NAME = 6  # In a pool: a pointer, a hash and a length.


def measure(board_type: BoardType) -> dict[str, tuple[int, int]]:
    """For each unit, its bytes and its new names, when only those that it imports are loaded before it.

    The bytes include the names' letters, but not the pools in which MicroPython lists the names.
    """
    image, linked = board_type.local_image(), linker.firmware()
    if image is None:
        raise UserError(emulation.NO_IMAGE)
    board = MicroPythonBoard(image.read_bytes(), bundle.filesystem(linked.files, board_type), board_type)
    costs = {}
    for unit, needed in linked.needs.items():
        board.power_cycle()
        try:
            board.execute(_MEASURE + "".join(f"__import__({other!r})\n" for other in needed))
            # The literal interns the unit's own name, so that it does not count as new.
            before = _reading(board.execute(f"measure('gc'); {unit!r}"))[1]
            size, names = _reading(board.execute(f"measure({unit!r})"))
        except BoardError as error:
            if "ImportError" in str(error):  # It is for another board.
                continue
            raise
        costs[unit] = size - pool_bytes(names) + pool_bytes(before), names - before
    return costs


def _reading(printed: str) -> tuple[int, int]:
    return int(printed.split()[0]), int(printed.partition("n_qstr=")[2].partition(",")[0])


def pool_bytes(names: int) -> int:
    """MicroPython's pools hold 20 names, then 40, and so on."""
    room, size = 0, 20
    while room < names:
        room, size = room + size, 2 * size
    return _BYTES_PER_NAME * room


if __name__ == "__main__":
    firmware = linker.firmware()
    print(f"{'file (* gets unloaded)':28}{'bytes':>7}{'names':>7}  modules <- other files that it imports")
    for name, (cost, count) in measure(all_boards()[sys.argv[1] if sys.argv[1:] else "pico"]).items():
        modules = [module.partition(".")[2] for module in firmware.units[name]]
        others = [other.partition(".")[2] for other in firmware.needs[name] if other not in ("piolux", CORE)]
        contents = " ".join(modules + ["<-"] * bool(others) + others)
        print(f"{name + ' *' * (name in firmware.passing):28}{cost:7}{count:7}  {contents}")
    print("pools:", ", ".join(f"{pool_bytes(count)} bytes up to {count} names" for count in (300, 620, 1260, 2540)))
