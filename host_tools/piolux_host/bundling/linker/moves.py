"""Move a function out of a lasting unit if only code elsewhere calls it: the setup, say, or one rare command.

A constructor or a method first becomes a plain function, where that provably means the same.
"""

import ast
import copy
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from piolux_host.bundling.linker import attributes, interface
from piolux_host.bundling.linker.program import (
    LATER,
    Function,
    Program,
    bound,
    call,
    in_scope,
    is_call,
    is_ours,
    module_of,
    parameters,
    plain,
    read,
    rewrite,
    walk,
)
from piolux_host.bundling.linker.units import Layout

_ON_EVERY_BOARD = ("array", "builtins", "gc", "io", "json", "machine", "micropython", "os", "sys", "time", "uctypes")
_KEEPS_ITS_UNIT_ALIVE = ast.Lambda | Function | ast.ClassDef | ast.Yield | ast.YieldFrom


@dataclass
class _Candidate:
    """`key` is what callers write: a function's or a class's symbol, or ".method"."""

    key: str
    module: str
    function: ast.FunctionDef
    owner: ast.ClassDef | None = None


@dataclass
class _Uses:
    """The calls of each key by module, and the keys that are used in any other way."""

    calls: dict[str, list[tuple[str, ast.Call]]]
    as_values: set[str]


def move(program: Program, layout: Layout, roots: set[str], kept_attributes: set[str]) -> None:
    fixed = roots | program.variables | {f".{name}" for name in kept_attributes | interface.micropython_names()}
    fixed |= {f".{name}" for name, count in attributes.definitions(program).items() if count > 1}
    while True:
        uses = _uses(program)
        due = [one for one in _candidates(program, layout) if one.key not in fixed | uses.as_values]
        due = [one for one in due if _pays(one, layout, uses)]
        if not due:
            return
        copied: set[ast.AST] = set()
        for candidate in due:
            if not any(node in copied for _, node in uses.calls[candidate.key]):  # If its caller moved, it waits.
                copied |= set(walk(candidate.function))
                _move(program, layout, candidate, uses.calls[candidate.key])
                fixed.add(candidate.key)


def _candidates(program: Program, layout: Layout) -> list[_Candidate]:
    found = []
    callees = [node.func for node in program.nodes() if isinstance(node, ast.Call)]
    makes_any_class = any(is_call(one, "builtins:type") or _key(one) == ".__class__" for one in callees)
    for module, tree in program.modules.items():
        if module not in layout.unit_of or layout.unit_of[module] in layout.passing:
            continue
        names = bound(tree.body)
        for node in tree.body:
            if isinstance(node, ast.FunctionDef) and names.count(node.name) == 1:
                found.append(_Candidate(node.name, module, node))
            for method in node.body if isinstance(node, ast.ClassDef) else ():
                if isinstance(method, ast.FunctionDef) and isinstance(node, ast.ClassDef) and parameters(method):
                    if method.name != ".__init__":
                        found.append(_Candidate(method.name, module, method, node))
                    elif _is_plain(node) and names.count(node.name) == 1 and not makes_any_class:
                        found.append(_Candidate(node.name, module, method, node))
    return [one for one in found if _can_stand_anywhere(program, one.function)]


def _is_plain(node: ast.ClassDef) -> bool:
    """Whether only a call by its name makes an instance, and only its own `__init__` runs then."""
    has_class_methods = any(_key(one) == "builtins:classmethod" for one in walk(node))
    return not (node.bases or node.decorator_list or has_class_methods or ".__new__" in bound(node.body))


def _can_stand_anywhere(program: Program, function: ast.FunctionDef) -> bool:
    defaults = walk(*function.args.defaults, *filter(None, function.args.kw_defaults))
    if function.decorator_list or any(isinstance(node, ast.Name | ast.List | ast.Dict | ast.Set) for node in defaults):
        return False
    return not any(
        isinstance(node, _KEEPS_ITS_UNIT_ALIVE) or getattr(node, "id", "") in ("builtins:super", *program.variables)
        for node in walk(*function.body)
    )


def _uses(program: Program) -> _Uses:
    uses = _Uses(defaultdict(list), set())
    for module, tree in program.modules.items():
        nodes = walk(tree)
        imported = _imported_in_functions(nodes)
        harmless: set[ast.AST] = {node for node in imported if not isinstance(node.ctx, ast.Load)}
        for node in nodes:
            if isinstance(node, ast.Assign) and node.targets[0] in imported:
                harmless |= set(walk(node.value))
            elif isinstance(node, ast.Call) and not is_call(node, LATER):
                target = node.func.args[0] if is_call(node.func, LATER) else node.func
                if key := imported.get(target) or _key(target):
                    uses.calls[key].append((module, node))
                    harmless.add(target)
                if isinstance(target, ast.Attribute) and is_ours(getattr(target.value, "id", "")):
                    uses.as_values.add(key)  # Perhaps `Class.method(instance)`.
            elif node not in harmless and (key := imported.get(node) or _key(node)):
                uses.as_values.add(key)
    return uses


def _key(node: ast.AST) -> str:
    return "." + node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""


def _imported_in_functions(nodes: list[ast.AST]) -> dict[Any, str]:
    """The symbol behind each mention of a local whose only value comes from an import."""
    found: dict[Any, str] = {}
    for function in (node for node in nodes if isinstance(node, Function)):
        imports = [one for one in in_scope(function.body) if isinstance(one, ast.Assign) and is_call(one.value, LATER)]
        inside = walk(function) if imports else []
        for statement in imports:
            local, symbol = _key(statement.targets[0]), _key(statement.value.args[0])  # type: ignore[attr-defined]
            mentions = [one for one in inside if isinstance(one, ast.Name) and one.id == local]
            others = [one for one in inside if local in (getattr(one, "arg", ""), getattr(one, "name", ""))]
            if local.isidentifier() and not others and sum(isinstance(one.ctx, ast.Store) for one in mentions) == 1:
                found |= dict.fromkeys(mentions, symbol)
    return found


def _pays(candidate: _Candidate, layout: Layout, uses: _Uses) -> bool:
    """Each caller's unit gets a copy, so at most one of them may last, and not one that every board loads."""
    callers = {layout.unit_of[module] for module, _ in uses.calls[candidate.key]}
    lasting = callers - layout.passing
    stays = {layout.unit_of[candidate.module], *interface.STAGES, interface.PACKAGE}
    if any(_missing(candidate.function, layout, unit) for unit in lasting):
        return False  # It would import at every call, perhaps in the frame loop.
    return bool(callers) and len(lasting) <= 1 and not lasting & stays


def _move(program: Program, layout: Layout, candidate: _Candidate, calls: list[tuple[str, ast.Call]]) -> None:
    function, owner = candidate.function, candidate.owner
    holder = owner or program.modules[candidate.module]
    holder.body = [one for one in holder.body if one is not function] or [ast.Pass()]
    title = plain(owner.name) + function.name if owner else plain(function.name)
    title = title if title.startswith(interface.PACKAGE + ".") else f"{candidate.module}.{title}"
    if owner and candidate.key == owner.name:
        _construct_inside(function, owner.name)
    for unit in sorted({layout.unit_of[module] for module, _ in calls}):
        host = layout.units[unit][0]
        moved = copy.deepcopy(function)
        program.moved[candidate.key] = moved.name = f"{host}:{title}"
        _import_what_is_missing(moved, layout, unit)
        program.modules[host].body.insert(0, moved)
        for module, node in calls:
            if layout.unit_of[module] == unit:
                if isinstance(node.func, ast.Attribute):
                    node.args.insert(0, node.func.value)
                node.func = read(moved.name)
    if not owner:
        for module in {module for module, _ in calls}:
            rewrite(program.modules[module], lambda node: None if _imports(node, candidate.key) else node)


def _imports(node: ast.AST, symbol: str) -> bool:
    return isinstance(node, ast.Assign) and is_call(node.value, LATER) and _key(node.value.args[0]) == symbol


def _construct_inside(function: ast.FunctionDef, class_symbol: str) -> None:
    """Turn `__init__` into a function that makes the instance and returns it."""
    instance = function.args.args.pop(0).arg
    for node in in_scope(function.body):
        if isinstance(node, ast.Return):
            node.value = read(instance)
    made = ast.Assign([ast.Name(instance, ast.Store())], call(class_symbol))
    function.body = [made, *function.body, ast.Return(read(instance))]


def _missing(function: ast.FunctionDef, layout: Layout, unit: str) -> list[ast.Name]:
    """Its mentions of symbols that the unit does not load, or that not every board has."""
    nodes, present = walk(*function.body), layout.loaded_with(unit)
    later = {node.args[0] for node in nodes if is_call(node, LATER)}

    def is_at_hand(symbol: str) -> bool:
        module = module_of(symbol)
        return layout.unit_of[module] in present if is_ours(symbol) else module in (*_ON_EVERY_BOARD, module_of(LATER))

    symbols = [node for node in nodes if isinstance(node, ast.Name) and ":" in node.id and node not in later]
    return [node for node in symbols if not is_at_hand(node.id)]


def _import_what_is_missing(function: ast.FunctionDef, layout: Layout, unit: str) -> None:
    """Inside the function, so that the order in which modules load stays as it was."""
    names: dict[str, str] = {}
    for node in _missing(function, layout, unit):
        node.id = names.setdefault(node.id, f"imported__{len(names)}")
    function.body[:0] = [_import(symbol, local) for symbol, local in names.items()]


def _import(symbol: str, local: str) -> ast.stmt:
    if is_ours(symbol):
        return ast.Assign([ast.Name(local, ast.Store())], call(LATER, read(symbol)))
    if plain(symbol):
        return ast.ImportFrom(module_of(symbol), [ast.alias(plain(symbol), local)], 0)
    return ast.Import([ast.alias(module_of(symbol), local)])
