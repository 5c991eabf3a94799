"""The firmware as the passes see it: a syntax tree per module, in which every global has one name.

That name is a *symbol*, "module:name", such as "piolux.text:shown", "machine:Pin" or "builtins:len".
A module itself is "time:". A name in a class body is a *member*, ".name". Locals stay as they are.
"""

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeGuard

from piolux_host.errors import UserError

PACKAGE = "piolux"
LATER = "linker:later"  # `later(symbol)` is the symbol's value, once its module has been imported.

Function = ast.FunctionDef | ast.AsyncFunctionDef
_SCOPES = Function | ast.ClassDef | ast.Lambda
# Where each kind of node may hold others that matter.
_FIELDS = {
    kind: [name for name in kind._fields if name not in ("ctx", "op") and kind not in (ast.Name, ast.Constant)]
    for kind in vars(ast).values()
    if isinstance(kind, type) and issubclass(kind, ast.AST)
}


class LinkError(UserError):
    """The source does something whose meaning the linker could change."""

    def __init__(self, module: str, node: ast.AST | None, problem: str) -> None:
        line = f", line {node.lineno}" if node is not None and hasattr(node, "lineno") else ""
        super().__init__(f"the firmware cannot be linked: {module}{line}: {problem}")


@dataclass
class Program:
    modules: dict[str, ast.Module]
    imports: dict[str, list[str]] = field(default_factory=dict)  # What each module imports at its top, in order.
    aliases: dict[str, str] = field(default_factory=dict)  # What each imported name stands for.
    constants: dict[str, Any] = field(default_factory=dict)
    variables: set[str] = field(default_factory=set)  # Symbols that change after their module has run.
    by_name: dict[str, set[str]] = field(default_factory=dict)  # What is asked of a module by name at run time.
    moved: dict[str, str] = field(default_factory=dict)  # A copy of each function, constructor or ".method" that moved.
    unloads: list[set[str]] = field(default_factory=list)  # The modules that each call of `unload` names.

    def nodes(self) -> list[ast.AST]:
        return walk(*self.modules.values())

    def strings(self) -> set[str]:
        return {node.value for node in self.nodes() if is_string(node)}

    def words(self) -> set[str]:
        """Every name that could be cut out of a string."""
        return set(re.findall(r"\w+", " ".join(self.strings())))

    def resolve(self, symbol: str) -> str:
        """Follow imports to the place where something is defined."""
        module, name = symbol.split(":")
        if self.aliases.get(symbol, symbol) != symbol:
            return self.resolve(self.aliases[symbol])
        return f"{module}.{name}:" if f"{module}.{name}" in self.modules else symbol


def module_of(symbol: str) -> str:
    return symbol.partition(":")[0]


def plain(name: str) -> str:
    """A symbol or a member as the source spells it."""
    return name.rpartition(":")[2].lstrip(".")


def is_ours(symbol: str) -> bool:
    return ":" in symbol and module_of(symbol).partition(".")[0] == PACKAGE


def is_string(node: ast.AST | None) -> TypeGuard[Any]:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def is_call(node: ast.AST | None, *names: str) -> TypeGuard[ast.Call]:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in names


def is_assembly(node: ast.AST) -> TypeGuard[ast.FunctionDef]:
    return isinstance(node, ast.FunctionDef) and any("asm_thumb" in ast.unparse(one) for one in node.decorator_list)


def read(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(read(name), list(arguments), [])


def children(node: ast.AST) -> list[ast.AST]:
    found = []
    for name in _FIELDS[type(node)]:
        value = getattr(node, name, None)
        if isinstance(value, ast.AST):
            found.append(value)
        elif isinstance(value, list):
            found += [one for one in value if isinstance(one, ast.AST)]
    return found


def walk(*roots: ast.AST) -> list[ast.AST]:
    """As `ast.walk`, but three times as fast."""
    nodes = list(roots)
    for node in nodes:
        nodes += children(node)
    return nodes


def in_scope(nodes: list[Any]) -> list[ast.AST]:
    """These nodes and those inside them, without the insides of nested functions and classes."""
    found = list(nodes)
    for node in found:
        if isinstance(node, ast.comprehension):
            found += [node.iter, *node.ifs]
        elif not isinstance(node, _SCOPES):
            found += children(node)
    return found


def bound(nodes: list[Any]) -> list[str]:
    """The names that these statements assign, define, import or delete, once for each time."""
    names = []
    for node in in_scope(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.append(node.id)
        elif isinstance(node, Function | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.append(node.name)
        elif isinstance(node, ast.alias):
            names.append(node.asname or node.name.partition(".")[0])
    return names


def parameters(function: Function | ast.Lambda) -> list[str]:
    given = function.args
    return [one.arg for one in (*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg) if one]


def rewrite(node: Any, change: Callable[[Any], Any]) -> Any:
    """Replace each node by `change(node)`, from the leaves up. A statement may become None or a list."""
    for name in _FIELDS[type(node)]:
        old = getattr(node, name, None)
        if isinstance(old, ast.AST):
            setattr(node, name, rewrite(old, change))
        elif isinstance(old, list) and old:
            new = []
            for one in old:
                result = rewrite(one, change) if isinstance(one, ast.AST) else [one]
                new += result if isinstance(result, list) else [result] if result else []
            must_hold_one = name in ("body", "finalbody") and not isinstance(node, ast.Module)
            setattr(node, name, new or [ast.Pass()] * must_hold_one)
    return change(node)


def unparse(tree: ast.Module) -> str:
    """Unlike `ast.unparse` it writes `a, b = c, d` without brackets, with which MicroPython would allocate a tuple."""
    for node in walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and len(node.value.elts) > 1:
            node.value = read(ast.unparse(node.value)[1:-1])
        if isinstance(node, ast.stmt):
            vars(node).setdefault("lineno", 0)
    return ast.unparse(tree)
