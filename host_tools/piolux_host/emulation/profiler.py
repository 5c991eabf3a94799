"""Where the CPU's time goes on the real image, by sampling: in which kernel or Python function, or asleep.

A Python function is charged with what it calls in MicroPython, but not with other functions or kernels.
"""

import random
from collections import Counter
from collections.abc import Iterator

from piolux_host import resources
from piolux_host.bundling import linker
from piolux_host.bundling.linker import bytecode
from piolux_host.bundling.linker.linked import board_path
from piolux_host.emulation.board import Board
from piolux_host.emulation.chip import RAM_START
from piolux_host.emulation.ram import thumb_code

ASLEEP, INTERPRETER = "asleep", "MicroPython"
_MEAN_STEP_NS = 10_000
_STACK_WORDS = 1024
# Words of MicroPython's mp_code_state_t (py/bc.h) and mp_obj_fun_bc_t (py/objfun.h).
_STATE_FUNCTION, _STATE_NEXT_INSTRUCTION, _FUNCTION_CODE = 0, 1, 3


class _Code:
    """Where the firmware's code lies in a board's RAM."""

    def __init__(self, board: Board) -> None:
        ram = memoryview(board.chip.mcu.sram)
        self._words, self._ram = ram.cast("I"), range(RAM_START, RAM_START + len(ram) - 4 * _FUNCTION_CODE, 4)
        self._kernels: list[tuple[range, str]] = []
        self._functions: dict[int, tuple[range, str]] = {}
        content = bytes(ram)
        for name, is_kernel, code in _firmware():
            at = -1
            while (at := content.find(code, at + 1)) >= 0:
                place = range(RAM_START + at, RAM_START + at + len(code))
                if is_kernel:
                    self._kernels.append((place, name))
                else:
                    self._functions[place.start] = place, name

    def _word(self, address: int, index: int) -> int:
        return self._words[(address - RAM_START) // 4 + index] if address in self._ram else 0

    def running(self, pc: int, sp: int) -> str:
        for place, name in self._kernels:
            if pc in place:
                return name
        # The innermost call of the interpreter keeps a pointer to its state nearest the top of the stack.
        for state in self._words[(sp - RAM_START) // 4 :][:_STACK_WORDS]:
            if state in self._ram:
                found = self._functions.get(self._word(self._word(state, _STATE_FUNCTION), _FUNCTION_CODE))
                if found and self._word(state, _STATE_NEXT_INSTRUCTION) in found[0]:
                    return found[1]
        return INTERPRETER


def _firmware() -> Iterator[tuple[str, bool, bytes]]:
    """Each function's name, whether it is a kernel, and its code as the board holds it."""
    linked = linker.firmware()
    for unit, names in linked.functions.items():
        compiled = bytecode.read(linked.files[board_path(unit)])
        indices = bytecode.indices(compiled)
        for code in compiled.top.walk():
            if code.kind == bytecode.BYTECODE:
                title = names[f"line {code.line}, in {code.name}"]
                yield title.removeprefix("piolux."), False, bytecode.assemble(code, indices)
    for path in sorted(resources.PACKAGE.rglob("*.py")):
        if b"asm_thumb" in path.read_bytes():
            yield from ((f"kernel {path.stem}.{name}", True, code) for name, code in thumb_code(path).items())


def shares(board: Board, ms: float) -> dict[str, float]:
    """Run the board, and return each part's share of the time, the greatest first."""
    core, code, found = board.chip.mcu.core, _Code(board), Counter[str]()
    steps = random.Random(0)  # Uneven, so as not to keep pace with a loop.

    def look() -> None:
        found[ASLEEP if core.waiting else code.running(core.pc, core.sp)] += 1
        alarm.schedule(steps.randrange(2 * _MEAN_STEP_NS))

    alarm = board.chip.clock.create_alarm(look)
    alarm.schedule(0)
    board.run(ms)
    alarm.cancel()
    return {name: count / found.total() for name, count in found.most_common()}


def report(board: Board, ms: float = 200) -> str:
    return "\n".join(f"{100 * share:5.1f} %  {name}" for name, share in shares(board, ms).items())
