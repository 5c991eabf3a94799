"""Translate Python that uses the source's names, so that tests and benchmarks can run it on a linked board."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from littlefs import LittleFSError

from piolux_host.bundling import linker
from piolux_host.bundling.linker import texts
from piolux_host.bundling.linker.constants import literal
from piolux_host.bundling.linker.linked import Linked
from piolux_host.bundling.linker.program import PACKAGE, Program, is_ours, module_of, plain, rewrite, unparse


def translator(files: Callable[[], Mapping[str, bytes]]) -> Callable[[str], str]:
    """For the board that has these files. It leaves code alone until the board holds linked firmware."""
    found: list[Translator] = []

    def translate(code: str) -> str:
        if not found and "." in code and _is_linked(files):
            found.append(Translator(linker.firmware()))
        return found[0].translate(code) if found else code

    return translate


def _is_linked(files: Callable[[], Mapping[str, bytes]]) -> bool:
    try:
        return texts.PATH in files()
    except LittleFSError:  # The board has not formatted its flash yet.
        return False


class Translator:
    """For one board: it remembers which of the REPL's names stand for modules."""

    def __init__(self, linked: Linked) -> None:
        self._linked = linked
        self._program = Program(dict.fromkeys(linked.modules, ast.Module([], [])), aliases=linked.aliases)
        self._unit_of = {module: unit for unit, modules in linked.units.items() for module in modules}
        self._modules: dict[str, str] = {}

    def translate(self, code: str) -> str:
        try:
            tree = ast.parse(code)
        except SyntaxError:
            return code  # The board says so itself.
        before = ast.dump(tree)
        rewrite(tree, self._change)
        return code if ast.dump(tree) == before else unparse(tree)

    def _change(self, node: Any) -> Any:
        match node:
            case ast.ImportFrom(module=str(module)) if is_ours(f"{module}:"):
                return [self._import(module, alias) for alias in node.names]
            case ast.Attribute(value=ast.Name(id=name)) if name in self._modules:
                found = self._value(self._program.resolve(f"{self._modules[name]}:{node.attr}"), name)
                return ast.Attribute(found.value, found.attr, node.ctx) if isinstance(found, ast.Attribute) else found
            case ast.Call(func=ast.Attribute(value=instance, attr=name)) if "." + name in self._linked.moved:
                return ast.Call(self._value("." + name), [instance, *node.args], node.keywords)
            case ast.Attribute() if "." + node.attr not in self._linked.moved:
                node.attr = self._linked.attributes.get(node.attr, node.attr)
            case ast.Assign():
                for target in node.targets:
                    self._modules.pop(ast.unparse(target), None)
            case ast.ClassDef():
                for member in node.body:
                    for part in member.targets if isinstance(member, ast.Assign) else [member]:
                        field = "id" if isinstance(part, ast.Name) else "name"
                        if getattr(part, field, None) in self._linked.attributes:
                            setattr(part, field, self._linked.attributes[getattr(part, field)])
        return node

    def _import(self, module: str, alias: ast.alias) -> ast.stmt:
        local, symbol = alias.asname or alias.name, self._program.resolve(f"{module}:{alias.name}")
        if symbol == f"{PACKAGE}:{alias.name}":  # A driver.
            return ast.ImportFrom(module, [alias], 0)
        if plain(symbol):
            value = self._value(symbol)
        else:
            self._modules[local] = module_of(symbol)
            value = _imported(self._unit_of.get(module_of(symbol), PACKAGE))
        return ast.Assign([ast.Name(local, ast.Store())], value)

    def _value(self, symbol: str, holder: str = "") -> ast.expr:
        """`holder` is a name at the REPL that may stand for the symbol's unit."""
        while symbol in self._linked.moved:
            symbol = self._linked.moved[symbol]
        if symbol in self._linked.constants:
            return literal(self._linked.constants[symbol])
        if not is_ours(symbol):
            unit = _imported(module_of(symbol))
            return ast.Attribute(unit, plain(symbol), ast.Load()) if plain(symbol) else unit
        if symbol not in self._linked.symbols:
            raise ValueError(f"{symbol} is not on the board, since the firmware never uses it")
        at_hand = holder and self._modules[holder] == module_of(symbol)
        unit = ast.Name(holder, ast.Load()) if at_hand else _imported(self._unit_of[module_of(symbol)])
        return ast.Attribute(unit, self._linked.symbols[symbol], ast.Load())


def _imported(unit: str) -> ast.expr:
    return ast.parse(f"__import__({unit!r}, None, None, True)", mode="eval").body
