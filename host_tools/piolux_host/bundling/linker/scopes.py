"""Find out what each name in a module refers to, and rewrite it as a symbol or a member."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from piolux_host.bundling.linker.program import Function, LinkError, bound, in_scope, is_assembly, parameters, walk

_COMPILER_DECORATORS = ("micropython.asm_thumb", "micropython.native", "micropython.viper")


def qualify(module: str, tree: ast.Module) -> None:
    _Qualifier(module, tree).visit(tree)


def _declared_global(nodes: Any) -> set[str]:
    return {name for node in nodes if isinstance(node, ast.Global) for name in node.names}


class _Qualifier(ast.NodeVisitor):
    def __init__(self, module: str, tree: ast.Module) -> None:
        self._module = module
        self._globals = set(bound(tree.body)) | _declared_global(walk(tree))
        self._locals: set[str] = set()  # Of this function and those around it.
        self._members: set[str] | None = None  # Directly in a class body: those defined so far.

    @contextmanager
    def _scope(self, local_names: set[str], members: set[str] | None = None) -> Iterator[None]:
        outer = self._locals, self._members
        self._locals, self._members = local_names, members
        yield
        self._locals, self._members = outer

    def _qualified(self, name: str, binds: bool = True) -> str:
        if self._members is not None and (binds or name in self._members):
            self._members.add(name)
            return "." + name
        if name in self._locals:
            return name
        return f"{self._module if name in self._globals else 'builtins'}:{name}"

    def _visit_all(self, nodes: Any) -> None:
        for node in nodes:
            self.visit(node)

    def visit_Name(self, node: ast.Name) -> None:
        node.id = self._qualified(node.id, not isinstance(node.ctx, ast.Load))

    def visit_Assign(self, node: ast.Assign) -> None:
        self._visit_all([node.value, *node.targets])

    def visit_alias(self, node: ast.alias) -> None:
        if node.name == "*" or "." in node.name and not node.asname:
            raise LinkError(self._module, node, "write `from MODULE import NAME`")
        node.asname = self._qualified(node.asname or node.name)

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> None:
        node.name = node.name and self._qualified(node.name)
        self.generic_visit(node)

    def visit_Global(self, node: ast.Global) -> None:
        node.names = [self._qualified(name) for name in node.names]

    def visit_FunctionDef(self, node: Function) -> None:
        self._visit_all(one for one in node.decorator_list if ast.unparse(one) not in _COMPILER_DECORATORS)
        if is_assembly(node):
            self._assembly(node)
        else:
            self._function(node, node.body)
        node.name = self._qualified(node.name)

    def visit_AsyncFunctionDef(self, node: ast.AsyncFunctionDef) -> None:
        self.visit_FunctionDef(node)

    def visit_Lambda(self, node: ast.Lambda) -> None:
        self._function(node, [node.body])

    def _function(self, node: Function | ast.Lambda, body: list[Any]) -> None:
        self.visit(node.args)
        with self._scope((self._locals | {*parameters(node), *bound(body)}) - _declared_global(in_scope(body))):
            self._visit_all(body)

    def _assembly(self, node: ast.FunctionDef) -> None:
        """Mnemonics, registers and labels belong to the assembler. Any other name is a constant."""
        calls = [one for one in walk(node) if isinstance(one, ast.Call)]
        labels = {ast.unparse(one.args[0]) for one in calls if ast.unparse(one.func) == "label"}
        for operand in (name for one in calls for argument in one.args for name in walk(argument)):
            if isinstance(operand, ast.Name) and operand.id in self._globals - labels:
                self.visit(operand)

    def visit_ClassDef(self, node: ast.ClassDef) -> None:
        self._visit_all([*node.decorator_list, *node.bases, *node.keywords])
        with self._scope(self._locals, set()):
            self._visit_all(node.body)
        node.name = self._qualified(node.name)

    def _comprehension(self, node: Any) -> None:
        first, *others = node.generators
        self.visit(first.iter)
        with self._scope(self._locals | set(bound([one.target for one in node.generators]))):
            results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
            self._visit_all([first.target, *first.ifs, *others, *results])

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp = _comprehension
