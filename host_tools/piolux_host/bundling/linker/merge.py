"""Write the source of each unit. Globals and attributes get placeholders, which `naming` replaces."""

import ast
from typing import Any

from piolux_host.bundling.linker import interface, loads
from piolux_host.bundling.linker.program import (
    LATER,
    Function,
    LinkError,
    Program,
    bound,
    call,
    is_call,
    is_ours,
    is_string,
    module_of,
    plain,
    read,
    rewrite,
    unparse,
)
from piolux_host.bundling.linker.units import Layout, family_name

GLOBAL, EXPORT, ATTRIBUTE = "global", "export", "attribute"
# MicroPython searches the file system for these before it takes its own, unless the name starts with "u".
_REPLACEABLE = ("array", "binascii", "errno", "hashlib", "io", "json", "machine", "os", "select", "struct", "time")


class Merger:
    """Writes one unit's source.

    `placeholders` gives the kind of each placeholder, and what it stands for. A GLOBAL stands for a symbol's name
    in this unit, an EXPORT for its name in the unit that defines it, and an ATTRIBUTE for a short name.
    """

    def __init__(self, program: Program, layout: Layout, unit: str, renamed: dict[str, str]) -> None:
        self._program, self._layout, self._unit, self._renamed = program, layout, unit, renamed
        self._present = layout.loaded_with(unit)
        self._spellings: dict[tuple[str, str], str] = {}
        self._borrowed: set[str] = set()  # The symbols that it must import.

    @property
    def placeholders(self) -> dict[str, tuple[str, str]]:
        return {spelling: meaning for meaning, spelling in self._spellings.items()}

    def source(self) -> str:
        """This uses up the trees of the unit's modules."""
        body = [one for module in self._layout.units[self._unit] for one in self._program.modules[module].body]
        for module in self._layout.units[self._unit]:
            self._borrowed |= set(self.offered(module).values()) - set(bound(body))
        tree = ast.Module(body, [])
        for change in (self._import_later, self._link, self._spell):
            rewrite(tree, change)
        return "\n".join([*self._imports(), unparse(tree), *self._other_names(), ""])

    def _other_names(self) -> list[str]:
        """A stage also answers to the computed names of its modules, which spares their forwarding files."""
        names = [family_name(one) for one in self._layout.units[self._unit] if self.offered(one)]
        names = [name for name in names if name != self._unit]
        table = "__import__('sys').modules"
        return [f"{table}[{name!r}] = {table}[__name__]" for name in names]

    def offered(self, module: str) -> dict[str, str]:
        """The symbols that `load` finds in this unit by their names."""
        is_home = family_name(module) == self._unit or module in interface.STAGES.get(self._unit, ())
        names = self._program.by_name.get(module, ()) if is_home else ()
        return {name: self._program.resolve(f"{module}:{name}") for name in sorted(names)}

    def _placeholder(self, kind: str, name: str) -> str:
        """Short enough for the compiler to intern it when it stands in a string."""
        return self._spellings.setdefault((kind, name), f"zz{len(self._spellings)}zz")

    def _home(self, symbol: str) -> str | None:
        return self._layout.unit_of.get(module_of(symbol))

    def _import_later(self, node: Any) -> Any:
        """`later(symbol)` becomes the symbol itself if its unit is loaded anyway, and otherwise an import.

        That import is a `getattr` call, marked with its `unit`. Where it is simply assigned to a name, the
        assignment is visited next, and becomes `from unit import name`.
        """
        match node:
            case ast.Assign(
                targets=[ast.Name(id=local)], value=ast.Call(args=[_, ast.Constant(value=str(export))]) as value
            ):
                if hasattr(value, "unit"):
                    return ast.ImportFrom(value.unit, [ast.alias(export, local)], 0)
            case ast.Expr(value=ast.Name() | ast.Constant()):
                return None
        if not is_call(node, LATER):
            return node
        symbol = ast.unparse(node.args[0])
        if not plain(symbol) and is_ours(symbol):
            return _imported(family_name(module_of(symbol)))
        home = self._home(symbol) if is_ours(symbol) else None
        if home is None or home in self._present:
            return node.args[0]
        found = call("builtins:getattr", _imported(home), ast.Constant(self._placeholder(EXPORT, symbol)))
        found.unit = home  # type: ignore[attr-defined]
        return found

    def _link(self, node: Any) -> Any:
        """Give `load` and `unload` the units' names, and keep each global that changes in its own unit."""
        if is_call(node, loads.LOAD):
            for literal in loads.module_literals(node.args[0]):
                literal.value = family_name(literal.value)
        elif is_call(node, loads.UNLOAD):
            node.args = self._units_to_unload(node.args)
        elif isinstance(node, ast.Name) and node.id in self._program.variables and self._home(node.id) != self._unit:
            home = read(f"{self._home(node.id)}:")
            return ast.Attribute(home, self._placeholder(EXPORT, node.id), node.ctx)
        elif isinstance(node, Function) and (changed := sorted({one for one in bound(node.body) if is_ours(one)})):
            node.body.insert(0, ast.Global([self._name(one) for one in changed]))
        return node

    def _units_to_unload(self, arguments: list[ast.expr]) -> list[ast.expr]:
        computed = [one for one in arguments if not is_string(one)]
        for literal in (found for one in computed for found in loads.module_literals(one)):
            if not literal.value.endswith("."):
                raise LinkError(self._unit, literal, "give unload() each literal name as an argument of its own")
            literal.value = family_name(literal.value)
        modules = [found for one in arguments if is_string(one) for found in loads.covered(self._program, one.value)]
        units = {self._layout.unit_of.get(module, interface.CORE) for module in modules} - set(interface.STAGES)
        return [*map(ast.Constant, sorted(units)), *computed]

    def _name(self, name: str) -> str:
        if name.startswith("."):
            return self._attribute(name[1:])
        if name.startswith("builtins:") or ":" not in name:
            return plain(name)
        if not plain(name) or self._home(name) != self._unit:
            self._borrowed.add(name)
        return self._placeholder(GLOBAL, name)

    def _attribute(self, name: str) -> str:
        return self._placeholder(ATTRIBUTE, name) if name in self._renamed else name

    def _spell(self, node: Any) -> Any:
        """Turn symbols and members into names that compile."""
        if isinstance(node, ast.Name):
            node.id = self._name(node.id)
        elif isinstance(node, ast.Attribute):
            node.attr = self._attribute(node.attr)
        elif isinstance(node, ast.alias):
            node.asname = self._name(node.asname or node.name)
        elif isinstance(node, Function | ast.ClassDef | ast.ExceptHandler) and node.name:
            node.name = self._name(node.name)
        elif isinstance(node, ast.Import):
            for alias in node.names:
                alias.name = _built_in(alias.name)
        elif isinstance(node, ast.ImportFrom):
            node.module = _built_in(str(node.module))
        return node

    def _imports(self) -> list[str]:
        lines = []
        names: dict[str, list[str]] = {unit: [] for unit in sorted(self._units_needed())}
        for symbol in sorted(self._borrowed):
            local = self._placeholder(GLOBAL, symbol)
            if not plain(symbol):
                lines.append(f"import {_built_in(module_of(symbol))} as {local}")
            elif is_ours(symbol):
                names.setdefault(str(self._home(symbol)), []).append(f"{self._placeholder(EXPORT, symbol)} as {local}")
            else:
                names.setdefault(_built_in(module_of(symbol)), []).append(f"{plain(symbol)} as {local}")
        for module, imported in names.items():
            lines.append(f"from {module} import {', '.join(imported)}" if imported else f"__import__({module!r})")
        return lines

    def _units_needed(self) -> set[str]:
        modules = [one for module in self._layout.units[self._unit] for one in self._layout.needs[module]]
        needed = {self._layout.unit_of[module] for module in modules} - {self._unit}
        for other in needed:
            if self._unit in self._layout.loaded_with(other):
                raise LinkError(self._unit, None, f"it and {other} import each other")
        return needed


def _imported(unit: str) -> ast.Call:
    return call("builtins:__import__", *map(ast.Constant, (unit, None, None, True)))


def _built_in(module: str) -> str:
    return "u" + module if module in _REPLACEABLE else module
