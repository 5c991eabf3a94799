"""Replace imported names by the symbols that they stand for, so that imports at a module's top can go."""

import ast
from collections import Counter
from typing import Any

from piolux_host.bundling.linker.program import (
    LATER,
    PACKAGE,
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
    walk,
)

_Import = ast.Import | ast.ImportFrom
_LOOK_BY_NAME = {f"builtins:{name}" for name in ("__import__", "__name__", "globals", "locals", "vars", "eval")}
_MAY_LOOK = (PACKAGE, f"{PACKAGE}.modules")


def resolve(program: Program) -> None:
    for module, tree in program.modules.items():
        _take_top_imports(program, module, tree)
    defined = {name for tree in program.modules.values() for name in bound(tree.body)} | _changed_later(program)
    for module in program.modules:
        _Resolver(program, module, defined).run()
    program.variables = _changed_later(program)
    for alias, target in program.aliases.items():
        if program.resolve(target) in program.variables:
            raise LinkError(module_of(alias), None, f"{plain(alias)} changes later; import its module instead")
    for symbol in program.variables:
        if plain(symbol) in program.by_name.get(module_of(symbol), ()):
            raise LinkError(module_of(symbol), None, f"{plain(symbol)} changes later; import its module at the top")


def targets(module: str, node: _Import) -> list[tuple[str, str]]:
    """Each name that an import binds, with its symbol."""
    if isinstance(node, ast.Import):
        return [(one.asname or one.name, f"{one.name}:") for one in node.names]
    if node.level:
        raise LinkError(module, node, "write the module's full name")
    return [(one.asname or one.name, f"{node.module}:{one.name}") for one in node.names]


def _take_top_imports(program: Program, module: str, tree: ast.Module) -> None:
    times = Counter(bound(tree.body))
    packages = module.split(".")
    program.imports[module] = [".".join(packages[:depth]) for depth in range(2, len(packages))]
    for node in [node for node in tree.body if isinstance(node, _Import)]:
        tree.body.remove(node)
        for name, target in targets(module, node):
            if times[name] > 1:
                raise LinkError(module, node, f"{plain(name)} is imported and also assigned")
            program.aliases[name] = target
            submodule = target.replace(":", ".")
            if is_ours(target):
                program.imports[module].append(submodule if submodule in program.modules else module_of(target))


def _changed_later(program: Program) -> set[str]:
    """The symbols that a function or another module assigns."""
    found = set()
    for module, tree in program.modules.items():
        found |= {name for name in bound(tree.body) if module_of(name) != module}
        for node in walk(tree):
            if isinstance(node, Function):
                found |= {name for name in bound(node.body) if is_ours(name)}
    return found


class _Resolver:
    def __init__(self, program: Program, module: str, defined: set[str]) -> None:
        self._program, self._module, self._defined = program, module, defined

    def run(self) -> None:
        tree = self._program.modules[self._module]
        rewrite(tree, self._change)
        imported = [node.args[0] for node in walk(tree) if is_call(node, LATER)]
        for node in walk(tree):
            if _is_our_module(node) and node not in imported:
                raise LinkError(self._module, node, "a module is not a value; write MODULE.NAME")

    def _symbol(self, symbol: str, node: ast.AST) -> str:
        found = self._program.resolve(symbol)
        if is_ours(found) and found not in self._defined and found[:-1] not in self._program.modules:
            raise LinkError(self._module, node, f"{module_of(found)} has no {plain(found) or 'file'}")
        return found

    def _change(self, node: Any) -> Any:
        if self._module not in _MAY_LOOK and _looks_by_name(node):
            raise LinkError(self._module, node, f"{plain(ast.unparse(node))} depends on names that the linker changes")
        if isinstance(node, ast.Name) and ":" in node.id:
            node.id = self._symbol(node.id, node)
        elif isinstance(node, ast.Attribute) and _is_our_module(node.value):
            symbol = self._symbol(ast.unparse(node.value) + node.attr, node)
            return ast.copy_location(ast.Name(symbol, node.ctx), node)
        elif is_call(node, "builtins:getattr", "builtins:hasattr") and _is_our_module(node.args[0]):
            return self._look_up(node)
        elif isinstance(node, _Import) and is_ours(targets(self._module, node)[0][1]):
            return self._import_later(node)
        elif isinstance(node, ast.Global):
            return None  # They are made afresh for the merged module.
        return node

    def _look_up(self, node: ast.Call) -> ast.expr:
        """`getattr(module, word)` becomes a look-up among those of its names that the firmware has as strings."""
        module, word, *default = node.args
        prefix, words = leading_string(word), self._program.words()
        names = sorted(plain(one) for one in self._defined if one.startswith(ast.unparse(module) + prefix))
        names = [name for name in names if prefix or name in words]
        table = ast.Dict([ast.Constant(name) for name in names], [read(ast.unparse(module) + name) for name in names])
        if is_call(node, "builtins:hasattr"):
            return ast.Compare(word, [ast.In()], [table])
        if default:
            return ast.Call(ast.Attribute(table, "get", ast.Load()), [word, *default], [])
        return ast.Subscript(table, word, ast.Load())

    def _import_later(self, node: _Import) -> list[ast.stmt]:
        """An import that is not at the top level becomes `local = later(symbol)`."""
        if (module := module_of(targets(self._module, node)[0][1])) not in self._program.modules:
            return [ast.Expr(call("builtins:__import__", ast.Constant(module)))]  # It fails as it would unlinked.
        statements: list[ast.stmt] = []
        for local, target in targets(self._module, node):
            symbol = self._symbol(target, node)
            if not plain(symbol):  # The module itself is the value, so what is read from it keeps its name.
                wanted = {one.attr for one in self._program.nodes() if isinstance(one, ast.Attribute)}
                offered = {name for name in wanted if self._program.resolve(symbol + name) in self._defined}
                self._program.by_name.setdefault(module_of(symbol), set()).update(offered)
            statements.append(ast.Assign([ast.Name(local, ast.Store())], call(LATER, read(symbol))))
        return statements


def leading_string(node: ast.expr) -> str:
    """The literal start of `"text"`, `"text" + word` or `"text%s" % word`."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Mod):
        return leading_string(node.left).partition("%")[0]
    return str(node.value) if is_string(node) else ""


def _is_our_module(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and is_ours(node.id) and node.id.endswith(":")


def _looks_by_name(node: ast.AST) -> bool:
    if isinstance(node, ast.Attribute):
        return node.attr == "__dict__" or node.attr == "modules" and ast.unparse(node.value) == "sys:"
    return isinstance(node, ast.Name) and node.id in _LOOK_BY_NAME
