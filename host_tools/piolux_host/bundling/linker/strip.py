"""Drop what only readers, type checkers and CircuitPython need."""

import ast
from typing import Any

from piolux_host.bundling.linker.program import Function, is_string, rewrite, walk

_FOR_TOOLS = ("TYPE_CHECKING", "CIRCUITPYTHON", "__all__")


def strip(tree: ast.Module) -> None:
    rewrite(tree, _stripped)


def _stripped(node: Any) -> Any:
    match node:
        case ast.Name(id="TYPE_CHECKING" | "CIRCUITPYTHON", ctx=ast.Load()):
            return ast.Constant(False)
        case ast.If(test=ast.Constant(value=False)):
            return node.orelse
        case ast.Assign(targets=[ast.Name(id=name)]) if name in _FOR_TOOLS:
            return None
        case ast.Expr(value=value) if is_string(value):
            return None
        case ast.Assert():  # The board is compiled without them.
            return None
        case ast.AnnAssign(target=target, value=value):
            return value and ast.copy_location(ast.Assign([target], value), node)
        case ast.Assign(targets=[ast.Tuple(elts=names)], value=ast.Tuple(elts=values), col_offset=0):
            if len(names) == len(values) and not any(isinstance(one, ast.Name) for one in walk(*values)):
                return [ast.copy_location(ast.Assign([a], b), node) for a, b in zip(names, values, strict=True)]
        case ast.arg():
            node.annotation = None
    if isinstance(node, Function):
        node.returns = None
    return node
