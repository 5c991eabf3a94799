"""Give the compiled units their final names.

Every distinct name costs heap, so a global borrows a name that its unit holds anyway, for an attribute or a string.
"""

import itertools
import keyword
from collections import Counter
from dataclasses import dataclass, field

from piolux_host.bundling.linker import attributes, bytecode, interface
from piolux_host.bundling.linker.bytecode import Code, Compiled
from piolux_host.bundling.linker.merge import ATTRIBUTE, EXPORT, GLOBAL
from piolux_host.bundling.linker.program import LinkError, module_of, plain

_UNNAMED = "*"  # MicroPython's own name for a parameter that cannot be passed by keyword.
_TABLE_SIZES = (2, 4, 6, 8, 10, 12, 17, 23, 29, 37, 47, 59, 73, 97, 127, 167, 223, 293, 389, 521, 691, 919)  # py/map.c
_CLASS_LABEL_INSTRUCTIONS = 4  # A load and a store for each of two labels.
_OF_EVERY_MODULE = ("__name__", "__file__")


@dataclass
class Unit:
    """`fixed` are the symbols whose names matter. `globals` are the names that it has for all its symbols."""

    name: str
    compiled: Compiled
    placeholders: dict[str, tuple[str, str]]
    fixed: dict[str, str]
    globals: dict[str, str] = field(default_factory=dict)


def table_size(entries: int) -> int:
    return next(size for size in _TABLE_SIZES if size >= entries)


def _hash(name: str) -> int:
    """As py/qstr.c computes it on the RP2."""
    value = 5381
    for byte in name.encode():
        value = value * 33 ^ byte
    return value & 0xFF or 1


def name_globals(unit: Unit, renamed: dict[str, str], exported: dict[str, str]) -> None:
    """Fill `unit.globals`. An imported symbol keeps, if it can, the name that it has in `exported`."""
    symbols = {spelling: name for spelling, (kind, name) in unit.placeholders.items() if kind == GLOBAL}
    shortened = {spelling: renamed[name] for spelling, (kind, name) in unit.placeholders.items() if kind == ATTRIBUTE}
    uses: Counter[str] = Counter()
    builtins: set[str] = set()
    # The names that a symbol cannot take, since a class body that reads it has members with those names.
    hidden: dict[str, set[str]] = {symbol: set() for symbol in symbols.values()}
    for code in unit.compiled.top.walk():
        uses.update(
            shortened.get(one.operand, one.operand) for one in code.instructions if isinstance(one.operand, str)
        )
        members = {shortened.get(name, name) for name in _operands(code, bytecode.STORE_NAME)}
        for name in _operands(code, bytecode.LOAD_NAME, bytecode.LOAD_GLOBAL):
            if name in symbols:
                hidden[symbols[name]] |= members
            elif name not in unit.placeholders:
                builtins.add(name)

    _check_all_are_set(unit, symbols)
    size = table_size(len(symbols) + len(_OF_EVERY_MODULE))
    taken = builtins | set(_OF_EVERY_MODULE)
    slots = {_hash(name) % size for name in taken}  # A look-up is quickest if no other name has its slot.

    def give(symbol: str, name: str) -> None:
        unit.globals[symbol] = name
        taken.add(name)
        slots.add(_hash(name) % size)

    for symbol, name in unit.fixed.items():
        if name in taken or name in hidden.get(symbol, ()):
            raise LinkError(module_of(symbol), None, f"{name} has a second meaning in {unit.name}; rename it")
        give(symbol, name)
    held = [name for name, _ in uses.most_common() if name not in unit.placeholders and _can_name_a_global(name)]
    held += itertools.islice(attributes.short_names(), 2 * len(symbols))
    for spelling, symbol in sorted(symbols.items(), key=lambda pair: -uses[pair[0]]):
        if symbol not in unit.globals:
            liked = [exported[symbol]] if symbol in exported else []
            free = [name for name in liked + held if name not in taken and name not in hidden[symbol]]
            hot = unit.name in interface.STAGES and uses[spelling] > 1
            give(symbol, next((name for name in free if hot and _hash(name) % size not in slots), free[0]))


def _check_all_are_set(unit: Unit, symbols: dict[str, str]) -> None:
    """A pass that dropped or moved too much would otherwise show only when the board reaches that line."""
    codes = list(unit.compiled.top.walk())
    stored = {name for code in codes for name in _operands(code, bytecode.STORE_NAME, bytecode.STORE_GLOBAL)}
    if missing := sorted(symbols[spelling] for spelling in set(symbols) - stored):
        raise LinkError(unit.name, None, f"nothing defines {missing[0]}")


def _can_name_a_global(name: str) -> bool:
    return name.isidentifier() and name.isascii() and not keyword.iskeyword(name) and not interface.is_special(name)


def _operands(code: Code, *kinds: int) -> list[str]:
    return [str(one.operand) for one in code.instructions if one.code in kinds]


def _drop_class_labels(body: Code) -> None:
    """A class body begins by setting `__module__` and `__qualname__`, which take two places in its table."""
    del body.instructions[:_CLASS_LABEL_INSTRUCTIONS]
    for one in body.instructions:
        if isinstance(one.operand, int):
            one.operand -= _CLASS_LABEL_INSTRUCTIONS


def apply(unit: Unit, renamed: dict[str, str], exported: dict[str, str], keywords: set[str]) -> list[str]:
    """Put the final names in place of the placeholders, and drop the names of functions and most parameters.

    Returns what the source calls each piece of code, in the order of `Code.walk`.
    """
    tables = {GLOBAL: unit.globals, EXPORT: exported, ATTRIBUTE: renamed}
    final = {spelling: tables[kind][name] for spelling, (kind, name) in unit.placeholders.items()}
    titles: list[str] = []

    def visit(code: Code, outer: str) -> None:
        spelled = unit.placeholders.get(code.name, ("", code.name))[1]
        if code.name == "<module>":
            title = outer
        elif ":" in spelled:  # A function that was moved has its first module in its name already.
            title = plain(spelled) if "." in plain(spelled) else spelled.replace(":", ".")
        else:
            title = f"{outer}.{plain(spelled)}"
        titles.append(title)
        if code.instructions[1:2] == [bytecode.Instruction(bytecode.STORE_NAME, "__module__")]:
            _drop_class_labels(code)
        if code.name != "<module>" and code.kind == bytecode.BYTECODE:
            code.name = _UNNAMED
        code.parameters = [name if name in keywords else _UNNAMED for name in code.parameters]
        for one in code.instructions:
            if isinstance(one.operand, str):
                one.operand = final.get(one.operand, one.operand)
        for child in code.children:
            visit(child, title)

    visit(unit.compiled.top, unit.name)
    return titles
