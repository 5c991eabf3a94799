"""Put the values of constants where they are used, in every module."""

import ast
from collections import Counter
from typing import Any

from piolux_host.bundling.linker.program import LATER, Program, bound, is_call, rewrite, walk

_CONST = "micropython:const"
_PURE = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.operator, ast.unaryop, ast.expr_context)
_LONGEST_SHARED = 10  # MicroPython keeps one copy of a string up to this length, and one per file of a longer one.


def inline(program: Program) -> None:
    while _find_more(program):
        pass
    for tree in program.modules.values():
        rewrite(tree, lambda node: _inlined(program, node))


def literal(value: Any) -> ast.expr:
    return ast.parse(repr(value), mode="eval").body


def _inlined(program: Program, node: Any) -> Any:
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in program.constants:
        return literal(program.constants[node.id])
    if is_call(node, _CONST) or is_call(node, LATER) and not isinstance(node.args[0], ast.Name):
        return node.args[0]
    return node


def _find_more(program: Program) -> bool:
    before = len(program.constants)
    for tree in program.modules.values():
        times = Counter(bound(tree.body))
        for statement in tree.body:
            if not isinstance(statement, ast.Assign):
                continue
            statement.value = rewrite(statement.value, lambda node: _inlined(program, node))
            for target in statement.targets:
                for name, value in _pairs(target, statement.value):
                    if times[name] == 1 and name not in program.variables and _is_small(value):
                        program.constants[name] = value
    return len(program.constants) > before


def _pairs(target: ast.expr, value: ast.expr) -> list[tuple[str, Any]]:
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple) and len(target.elts) == len(value.elts):
        return [pair for one, other in zip(target.elts, value.elts, strict=True) for pair in _pairs(one, other)]
    if isinstance(target, ast.Tuple) and is_call(value, "builtins:range") and len(value.args) == 1:
        return _pairs(target, literal(tuple(range(len(target.elts)))))
    if isinstance(target, ast.Name) and all(isinstance(node, _PURE) for node in walk(value)):
        return [(target.id, eval(ast.unparse(value)))]
    return []


def _is_small(value: Any) -> bool:
    """Floats are left alone, since the board computes with fewer digits."""
    return value is None or isinstance(value, int) or isinstance(value, str) and len(value) <= _LONGEST_SHARED
