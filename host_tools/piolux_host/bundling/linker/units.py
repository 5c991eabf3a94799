"""Group the modules into *units*, each of which becomes one file on the board.

Modules share a unit if the same imports bring them in, and the same calls unload them.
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
    passing: set[str]  # The units that get unloaded.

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
    stages = interface.STAGES
    later = {module_of(ast.unparse(node.args[0])) for node in program.nodes() if is_call(node, LATER)}
    later = (later | set(program.by_name)) & set(live) - {module for modules in stages.values() for module in modules}
    # Loading starts at a stage, or at a module that is imported later. Each such entry brings in these modules.
    entries = {entry: _closure(needs, modules) for entry, modules in (stages | {one: [one] for one in later}).items()}
    # For each module: which of the entries bring it in, and which calls of `unload` name it.
    reasons = {module: tuple(entry for entry in entries if module in entries[entry]) for module in order}
    unloads = {module: tuple(module in named for named in program.unloads) for module in order}

    # Modules with equal keys share a unit. A key is the unit's name, or else the module's reasons and unloads.
    keys: dict[str, object] = {PACKAGE: PACKAGE}
    for stage in stages:  # Unloading frees nothing of what a lasting module has imported.
        lasting = [module for module in entries[stage] if module in order and not any(unloads[module])]
        keys = dict.fromkeys(_closure(needs, lasting), stage) | keys
    keys = {module: keys.get(module) or (frozenset(reasons[module]), unloads[module]) for module in order}
    for together in interface.TOGETHER:
        apart = [module for module in together if isinstance(keys.get(module), tuple)]
        joined = [keys[module] for module in apart if unloads[module] == unloads[apart[0]]]
        keys = {module: joined[0] if key in joined else key for module, key in keys.items()}
    groups: dict[object, list[str]] = {}
    for module in order:
        groups.setdefault(keys[module], []).append(module)
    units: dict[str, list[str]] = {}
    for key, modules in groups.items():
        units[key if isinstance(key, str) else _name(program, modules, {*units, *stages})] = modules
    passing = {unit for unit, modules in units.items() if unit not in keys.values() and any(unloads[modules[0]])}
    return Layout(units, needs, passing)


def update_needs(program: Program, layout: Layout) -> None:
    """After code has moved, a unit may need less."""
    layout.needs = {module: _needs(program, module) for module in program.modules}


def _name(program: Program, modules: list[str], taken: set[str]) -> str:
    if asked := [module for module in modules if module in program.by_name]:
        return family_name(asked[-1])
    parts = modules[-1].split(".")[1:]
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
