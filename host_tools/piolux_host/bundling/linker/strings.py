"""Choose which strings MicroPython interns.

An interned string takes 9 bytes beside its letters, for ever. Any other takes about 28, until it is unloaded.
"""

from collections.abc import Iterator

from piolux_host.bundling.linker import interface
from piolux_host.bundling.linker.bytecode import LOAD_OBJECT, LOAD_STRING, STRING, Compiled, Constant

MOST_NAMES = 1260  # With one more, MicroPython adds a pool of names that takes 7.7 KB.
_LEFT_FOR_USERS = 60
_NAMES_PER_FILE = 2  # An import also interns the path and the last word of the module's name.
_LONGEST = 255  # MicroPython interns no longer string.


def choose(lasting: list[Compiled], passing: list[Compiled], keywords: set[str]) -> None:
    """Intern few of the strings of units that get unloaded, and those of `lasting` units while there is room."""
    lasting = sorted(lasting, key=lambda unit: unit.file_name not in interface.STAGES)
    needed = keywords | set(interface.static_names())
    needed |= {name for unit in lasting if unit.file_name in interface.STAGES for name in unit.names()}
    for code in (code for unit in passing for code in unit.top.walk()):
        needed.update(code.parameters, (str(one.operand) for one in code.instructions if one.code != LOAD_STRING))
    for one in (one for unit in passing for code in unit.top.walk() for one in code.instructions):
        if one.code == LOAD_STRING and isinstance(one.operand, str) and one.operand not in needed:
            one.code, one.operand = LOAD_OBJECT, Constant(STRING, one.operand.encode())

    interned = {name for unit in lasting + passing for name in unit.names()} - interface.micropython_names()
    room = MOST_NAMES - _LEFT_FOR_USERS - _NAMES_PER_FILE * len(lasting + passing)
    for unit in lasting:
        texts = {text for constant in unit.constants() for text in _strings(constant)}
        if len(interned | texts) <= room:
            interned |= texts
            _intern(unit, texts)


def _strings(constant: Constant) -> Iterator[str]:
    if isinstance(constant.content, tuple):
        for one in constant.content:
            yield from _strings(one)
    elif constant.kind == STRING and len(constant.content) <= _LONGEST:
        yield constant.content.decode()


def _intern(unit: Compiled, texts: set[str]) -> None:
    for one in (one for code in unit.top.walk() for one in code.instructions):
        if isinstance(one.operand, Constant) and one.operand.kind == STRING:
            for text in _strings(one.operand):
                one.code, one.operand = LOAD_STRING, text
    unit.also_interned = texts  # The loader shares a string in a tuple with the name that it knows.
