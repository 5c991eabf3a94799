"""Group the modules into *units*, each of which becomes one file on the board.

Modules share a unit if the same imports bring them in, and if either all of them can be unloaded or none.
"""

import ast
from collections.abc import Iterable
from dataclasses import dataclass

from piolux_host.bundling.linker import interface
from piolux_host.bundling.linker.program import LATER, PACKAGE, Program, is_call, is_ours, module_of, walk
from piolux_host.bundling.linker.shake import has_effect


@dataclass
class Layout:
    """Units by their module names on the board. The modules of each are in the order in which they run."""

    units: dict[str, list[str]]
    needs: dict[str, list[str]]  # The modules that must have run before a module.

    def __post_init__(self) -> None:
        self.unit_of = {module: unit for unit, modules in self.units.items() for module in modules}

    def loaded_with(self, unit: str) -> set[str]:
        return {self.unit_of[module] for module in _closure(self.needs, self.units[unit])}


def family_name(name: str) -> str:
    """The board's name for a module that is loaded by a computed name: "piolux.effects.x" is "piolux.ef_x"."""
    *packages, last = name.split(".")
    return f"{PACKAGE}.{''.join(package[:2] for package in packages[1:])}_{last}"


def group(program: Program) -> Layout:
    live = [module for module, tree in program.modules.items() if tree.body]
    needs = {module: _needs(program, module) for module in program.modules}
    order = _closure(needs, live)
    start = [module for module in interface.AT_EVERY_START if module in live]
    later = {module_of(ast.unparse(node.args[0])) for node in program.nodes() if is_call(node, LATER)}
    entries = {
        entry: _closure(needs, [entry]) for entry in (later | set(program.by_name)) - set(start) if entry in live
    }
    entries[interface.CORE] = _closure(needs, start)

    def reasons(module: str) -> frozenset[str]:
        return frozenset(entry for entry, modules in entries.items() if module in modules)

    stays = {module for module in order if module not in program.unloadable}
    for module in reversed(order):  # Unloading frees nothing of what a lasting module has imported.
        if module in stays:
            in_core = interface.CORE in reasons(module)
            stays |= {one for one in needs[module] if in_core or reasons(one) == reasons(module)}
    groups: dict[object, list[str]] = {}
    for module in order:
        in_core = module in stays and interface.CORE in reasons(module)
        key = module if module == PACKAGE else interface.CORE if in_core else (reasons(module), module in stays)
        groups.setdefault(key, []).append(module)
    units: dict[str, list[str]] = {}
    for key, modules in groups.items():
        units[key if isinstance(key, str) else _name(program, modules, {*units, interface.CORE})] = modules
    return Layout(units, needs)


def _name(program: Program, modules: list[str], taken: set[str]) -> str:
    top = modules[-1]
    if top in program.by_name:
        return family_name(top)
    parts = top.split(".")[1:]
    names = [f"{PACKAGE}.{'_'.join(parts[-count:])}" for count in range(1, len(parts) + 1)]
    return next(name for name in (*names, names[-1] + "_") if name not in taken)


def _needs(program: Program, module: str) -> list[str]:
    """The modules whose symbols it uses, and those that it imports for what they do when they run."""
    nodes = walk(program.modules[module])
    later = {node.args[0] for node in nodes if is_call(node, LATER)}
    used = {module_of(n.id) for n in nodes if isinstance(n, ast.Name) and is_ours(n.id) and n not in later}
    used |= {module_of(program.resolve(f"{module}:{name}")) for name in program.by_name.get(module, ())}
    for imported in _closure(program.imports, [module]) if program.modules[module].body else ():
        if any(has_effect(one) and not isinstance(one, ast.Assign) for one in program.modules[imported].body):
            used.add(imported)
    return sorted(used - {module})


def _closure(edges: dict[str, list[str]], starts: Iterable[str]) -> list[str]:
    """All that can be reached, each after what it leads to."""
    seen: set[str] = set()
    order: list[str] = []

    def visit(name: str) -> None:
        if name not in seen and name in edges:
            seen.add(name)
            for other in edges[name]:
                visit(other)
            order.append(name)

    for start in starts:
        visit(start)
    return order
