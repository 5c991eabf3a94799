"""Read the calls of `load` and `unload`, which name modules and their contents by strings."""

import ast
from typing import Any

from piolux_host.bundling.linker.imports import leading_string
from piolux_host.bundling.linker.program import (
    LATER,
    PACKAGE,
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
    walk,
)

LOAD, UNLOAD = f"{PACKAGE}.modules:load", f"{PACKAGE}.modules:unload"


def read_loads(program: Program) -> None:
    """A `load` of two literals becomes `later(symbol)`. The others fill `by_name` and `unloads`."""
    words = program.words()
    for module in program.modules:
        _read(program, module, words)


def _read(program: Program, module: str, words: set[str]) -> None:
    def change(node: Any) -> Any:
        if is_call(node, LOAD):
            return _load(program, module, node, words)
        if is_call(node, UNLOAD):
            if module != module_of(UNLOAD) and not all(module_literals(argument) for argument in node.args):
                raise LinkError(module, node, "unload() needs literal module names")
            program.unloads.append({one for name in module_literals(node) for one in covered(program, name.value)})
        return node

    tree = rewrite(program.modules[module], change)
    called = [node.func for node in walk(tree) if isinstance(node, ast.Call)]
    for node in walk(tree):
        if isinstance(node, ast.Name) and node.id in (LOAD, UNLOAD) and node not in called:
            raise LinkError(module, node, f"{plain(node.id)} can only be called")


def module_literals(node: ast.AST) -> list[Any]:
    return [one for one in walk(node) if is_string(one) and one.value.startswith(PACKAGE + ".")]


def covered(program: Program, name: str) -> list[str]:
    """The module and those inside it. With a dot at its end, the name is a package to which a word is added."""
    return [module for module in program.modules if module == name or module.startswith(name.rstrip(".") + ".")]


def _load(program: Program, module: str, node: ast.Call, words: set[str]) -> ast.expr:
    """What to put for this call. If a name is computed, all that it could stand for is noted in `by_name`."""
    where, what = node.args
    start, prefix = leading_string(where), leading_string(what)
    if is_string(where) and start not in program.modules:
        return call("builtins:__import__", where)  # It fails on the board as it would unlinked.
    if is_string(where) and is_string(what):
        symbol = program.resolve(f"{start}:{prefix}")
        if not is_ours(symbol) or symbol not in bound(program.modules[module_of(symbol)].body):
            raise LinkError(module, node, f"{start} has no {prefix}")
        return call(LATER, read(symbol))
    if is_string(where):
        candidates = [start]
    else:
        children = [one for one in covered(program, start) if one.rpartition(".")[0] + "." == start]
        candidates = [one for one in children if prefix or one.rpartition(".")[2] in words]
    if not candidates:
        raise LinkError(module, node, 'load() needs a module as "piolux.a.b" or "piolux.a." + word')
    for candidate in candidates:
        own = bound(program.modules[candidate].body)
        imported = [one for one in program.aliases if prefix and one.startswith(f"{candidate}:")]
        names = {plain(symbol) for symbol in own + imported}
        if found := {name for name in names if (name.startswith(prefix) if prefix else name in words)}:
            program.by_name.setdefault(candidate, set()).update(found)
    return node
