"""Drop the functions, classes, methods and values that the board can never reach."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from piolux_host.bundling.linker import interface
from piolux_host.bundling.linker.program import Function, Program, bound, is_ours, module_of, plain, walk

# MicroPython calls these on streams, iterators and mappings.
_PROTOCOLS = {"read", "readinto", "readline", "write", "ioctl", "flush", "close", "send", "throw", "keys"}


def shake(program: Program, roots: set[str], kept_attributes: set[str]) -> None:
    """Code is live once all that it waits for is: its symbol or module, and for a method also its name."""
    waiting: dict[str, list[tuple[set[str], ast.stmt]]] = defaultdict(list)
    for module, tree in program.modules.items():
        for statement in tree.body:
            for name in bound([statement]) + ([f"{module}:"] if has_effect(statement) else []):
                waiting[name].append((set(), statement))
            for method in _methods(statement):
                needs = {statement.name, method.name}  # type: ignore[attr-defined]
                for name in needs:
                    waiting[name].append((needs, method))
    reached: set[str] = set()
    live: set[ast.stmt] = set()
    queue = [*roots, *(f".{name}" for name in kept_attributes | _PROTOCOLS)]
    while queue:
        name = queue.pop()
        if name in reached:
            continue
        reached.add(name)
        if is_ours(name):
            queue += [f"{module}:" for module in (module_of(name), *program.imports.get(module_of(name), ()))]
        for needs, statement in waiting[name]:
            if needs <= reached and statement not in live:
                live.add(statement)
                queue += _mentions(statement)
    for tree in program.modules.values():
        tree.body = [statement for statement in tree.body if statement in live]
        for statement in tree.body:
            if isinstance(statement, ast.ClassDef):
                dead = set(_methods(statement)) - live
                statement.body = [one for one in statement.body if one not in dead] or [ast.Pass()]


def has_effect(statement: ast.stmt) -> bool:
    """Whether running it may do more than give names their values."""
    if isinstance(statement, Function | ast.ClassDef):
        return any("micropython." not in ast.unparse(one) for one in statement.decorator_list)
    if isinstance(statement, ast.Assign) and all(isinstance(one, ast.Name | ast.Tuple) for one in statement.targets):
        return any(isinstance(node, ast.Call) for node in walk(statement))
    return True


def _methods(statement: ast.stmt) -> list[Function]:
    body = statement.body if isinstance(statement, ast.ClassDef) else []
    return [one for one in body if isinstance(one, Function) and not interface.is_special(plain(one.name))]


def _mentions(statement: ast.stmt) -> Iterator[str]:
    methods = _methods(statement)
    for part in ast.iter_child_nodes(statement):
        if part not in methods:
            for node in walk(part):
                if isinstance(node, ast.Name):
                    yield node.id
                elif isinstance(node, ast.Attribute):
                    yield "." + node.attr
