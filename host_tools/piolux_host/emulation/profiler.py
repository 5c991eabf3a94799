"""Where the CPU's time goes on the real image, by sampling its program counter.

print(profiler.report(board, ms=200))
"""

import random
from collections import Counter

from piolux_host import resources
from piolux_host.config.boards import FLASH_START
from piolux_host.emulation.board import Board
from piolux_host.emulation.chip import RAM_START
from piolux_host.emulation.ram import thumb_code

ASLEEP, INTERPRETER, BOOT_ROM = "asleep", "MicroPython", "boot ROM"
_MEAN_STEP_NS = 10_000


def sample(board: Board, ms: float) -> Counter[int | None]:
    """Run the board, and count at which address the CPU was found; None if it slept."""
    core, found = board.chip.mcu.core, Counter[int | None]()
    steps = random.Random(0)  # Uneven, so as not to keep pace with a loop.

    def look() -> None:
        found[None if core.waiting else core.pc] += 1
        alarm.schedule(steps.randrange(2 * _MEAN_STEP_NS))

    alarm = board.chip.clock.create_alarm(look)
    alarm.schedule(0)
    board.run(ms)
    alarm.cancel()
    return found


def shares(board: Board, ms: float) -> dict[str, float]:
    """The share of the time that each kernel, MicroPython itself and sleep take, the greatest first."""
    found, kernels = sample(board, ms), _kernels(board)
    parts = Counter[str]()
    for address, count in found.items():
        if address is None:
            parts[ASLEEP] += count
        else:
            otherwise = BOOT_ROM if address < FLASH_START else INTERPRETER
            parts[next((name for place, name in kernels if address in place), otherwise)] += count
    return {name: count / found.total() for name, count in parts.most_common()}


def report(board: Board, ms: float = 200) -> str:
    return "\n".join(f"{100 * share:5.1f} %  {name}" for name, share in shares(board, ms).items())


def _kernels(board: Board) -> list[tuple[range, str]]:
    """Every copy of a kernel's machine code in RAM."""
    ram, places = bytes(board.chip.mcu.sram), []
    for path in sorted(resources.PACKAGE.rglob("*.py")):
        if b"asm_thumb" not in path.read_bytes():
            continue
        for name, code in thumb_code(path).items():
            at = -1
            while (at := ram.find(code, at + 1)) >= 0:
                places.append((range(RAM_START + at, RAM_START + at + len(code)), f"{path.stem}.{name}"))
    return places
