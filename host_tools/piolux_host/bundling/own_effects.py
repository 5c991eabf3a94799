"""A user's effect file, checked on the host for what would fail on the board."""

import ast
import builtins
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

from pyflakes import checker, messages

from piolux import text
from piolux_host import resources
from piolux_host.bundling import mpy
from piolux_host.errors import UserError
from piolux_host.textfile import plain_spaces, read_text

MAX_BYTES = 32 * 1024  # The board compiles it in its heap.
_GIVEN = ["TURN", "hsv"]
_GIVEN_TO_PIXEL = ["palette", "WIDTH", "HEIGHT", "INTENSITY"]
_GIVEN_TO_NATIVE_CODE = ["micropython", "const", "ptr", "ptr8", "ptr16", "ptr32", "uint"]
_INSTEAD = {"colorsys": "use hsv(), which needs no import", "piolux": "TURN and hsv need no import"}
_PLAINLY_NOT_A_SHARE = 10  # Such as 100 or 255.
_SIGNATURES = {"draw": ("row", "fx"), "pixel": ("x", "y", "t")}

# What the official image for the Pico offers; a test holds these against it.
_MODULES = """_thread array asyncio binascii builtins cmath collections cryptolib deflate dht ds18x20 errno framebuf gc
    hashlib heapq io json machine math micropython neopixel onewire os platform random re rp2 select struct sys time
    uctypes vfs"""
_MATH = """acos acosh asin asinh atan atan2 atanh ceil copysign cos cosh degrees e erf erfc exp expm1 fabs factorial
    floor fmod frexp gamma inf isclose isfinite isinf isnan ldexp lgamma log log10 log2 modf nan pi pow radians sin
    sinh sqrt tan tanh tau trunc"""
_RANDOM = "choice getrandbits randint random randrange seed uniform"
_TIME = "gmtime localtime mktime sleep sleep_ms sleep_us ticks_add ticks_cpu ticks_diff ticks_ms ticks_us time time_ns"
MODULES = _MODULES.split()
NAMES_IN = {"math": _MATH.split(), "random": _RANDOM.split(), "time": _TIME.split()}
MISSING_BUILTINS = ["aiter", "anext", "ascii", "breakpoint", "exit", "format", "quit", "vars"]

Mistake = tuple[int, str]  # Its line, and the cause.


def read(path: Path) -> bytes:
    source = plain_spaces(read_text(path, max_bytes=MAX_BYTES))
    mpy.compile_source(source.encode(), str(path))
    try:
        tree = ast.parse(source)
        name = next((name for name in _SIGNATURES if _binds(tree, name)), "")
        if not name:
            raise UserError(f"{path}: an effect must define draw(row, fx) or pixel(x, y, t)")
        mistakes = {*_imports(tree), *_names(tree, name), *_parameters(tree, name), *_ranges(tree)}
    except (SyntaxError, RecursionError) as error:
        raise UserError(f"{path}: {error}") from error
    if mistakes:
        raise UserError("\n       ".join(f"{path}, line {line}: {cause}" for line, cause in sorted(mistakes)[:10]))
    return source.encode()


def _binds(node: ast.AST, name: str) -> bool:
    """Whether module-level code defines, assigns or imports `name`."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name == name
    if isinstance(node, ast.Name):
        return node.id == name and isinstance(node.ctx, ast.Store)
    if isinstance(node, ast.alias):
        return (node.asname or node.name) == name
    return any(_binds(child, name) for child in ast.iter_child_nodes(node))


def _checked_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """All but assembly, which has names of its own, and the body of a `try` that allows for a missing module."""
    yield node
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.FunctionDef) and any("asm_" in ast.unparse(one) for one in node.decorator_list):
        return
    if isinstance(node, ast.Try):
        caught = [ast.unparse(handler.type) if handler.type else "Exception" for handler in node.handlers]
        if any("ImportError" in names or "Exception" in names for names in caught):
            children = children[len(node.body) :]
    for child in children:
        yield from _checked_nodes(child)


def _imports(tree: ast.Module) -> Iterator[Mistake]:
    known = {*MODULES, *(f"u{module}" for module in MODULES), "piolux"}
    for node in _checked_nodes(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module or "."]
            for module in modules:
                if module not in known:
                    advice = _INSTEAD.get(module.partition(".")[0], "it has math, random and time")
                    yield node.lineno, f"the board's MicroPython has no module '{module}'; {advice}"
        if isinstance(node, ast.ImportFrom) and node.module in NAMES_IN:
            for alias in node.names:
                if alias.name not in ("*", *NAMES_IN[node.module]):
                    yield (
                        node.lineno,
                        text.unknown(f"name in the board's {node.module}:", alias.name, NAMES_IN[node.module]),
                    )
    for node in ast.walk(tree):
        for alias in node.names if isinstance(node, ast.Import) else ():
            if alias.name in NAMES_IN:
                title = f"name in the board's {alias.name}:"
                yield from _attributes(tree, alias.asname or alias.name, NAMES_IN[alias.name], title)


def _attributes(scope: ast.AST, variable: str, known: Collection[str], title: str) -> Iterator[Mistake]:
    """Attributes that are read from a variable, unless the code also gives that name another meaning."""
    nodes = list(_checked_nodes(scope))
    if any(isinstance(node, ast.Name) and node.id == variable and isinstance(node.ctx, ast.Store) for node in nodes):
        return
    used = [node for node in nodes if isinstance(node, ast.Attribute) and ast.unparse(node.value) == variable]
    stored = {node.attr for node in used if isinstance(node.ctx, ast.Store)}
    for node in used:
        if node.attr not in known and node.attr not in stored:
            yield node.lineno, text.unknown(title, node.attr, [name for name in known if name[0] != "_"])


def _names(tree: ast.Module, entry: str) -> Iterator[Mistake]:
    given = _GIVEN + _GIVEN_TO_PIXEL * (entry == "pixel")
    nodes = list(_checked_nodes(tree))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    bound = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    bound |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    bound |= {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    bound |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    starred = [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.names[0].name == "*"]
    lines = {node.lineno for node in names}
    for found in checker.Checker(tree, builtins=given + _GIVEN_TO_NATIVE_CODE).messages:
        name = str(found.message_args[0]) if found.message_args else ""
        if isinstance(found, messages.ImportStarUsage):
            is_unknown = all(module in NAMES_IN and name not in NAMES_IN[module] for module in starred)
        else:
            is_unknown = isinstance(found, messages.UndefinedName)
        if found.lineno in lines and isinstance(found, messages.UndefinedLocal):
            yield found.lineno, f"'{name}' is read before it is set; to change it in a function, write: global {name}"
        elif found.lineno in lines and is_unknown:
            yield found.lineno, _unknown_name(name, bound - {name} | set(given))
    for node in _module_level(tree):
        if isinstance(node, ast.Name) and node.id in _GIVEN_TO_PIXEL and node.id in given and node.id not in bound:
            yield node.lineno, f"'{node.id}' is known only inside functions, once the effect runs"
    for node in names:
        if node.id in MISSING_BUILTINS and node.id not in bound:
            yield node.lineno, f"the board's MicroPython has no {node.id}()"


def _module_level(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, ast.FunctionDef | ast.Lambda):
        for child in ast.iter_child_nodes(node):
            yield from _module_level(child)


def _ranges(tree: ast.Module) -> Iterator[Mistake]:
    """Colours written out on another library's scale, which would give wrong light and no fault."""
    for node in ast.walk(tree):
        shares = _numbers(node.args[1:]) if isinstance(node, ast.Call) and ast.unparse(node.func) == "hsv" else []
        if isinstance(node, ast.Call) and max(shares, default=0) >= _PLAINLY_NOT_A_SHARE and not _binds(tree, "hsv"):
            yield node.lineno, "hsv() takes its hue, saturation and value from 0 to 1"
        if isinstance(node, ast.FunctionDef) and node.name == "pixel":
            for result in [one.value for one in ast.walk(node) if isinstance(one, ast.Return)]:
                if isinstance(result, ast.Tuple) and len(result.elts) > 3:
                    yield result.lineno, "a colour is (red, green, blue); the board makes the whites from those"
                elif isinstance(result, ast.Tuple) and _are_shares(_numbers(result.elts)):
                    yield result.lineno, "red, green and blue run from 0 to 255, so this is black"


def _numbers(nodes: list[ast.expr]) -> list[float]:
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, int | float)]


def _are_shares(values: list[float]) -> bool:
    return len(values) == 3 and 0 < max(values) <= 1 and any(isinstance(value, float) for value in values)


def _unknown_name(name: str, known: set[str]) -> str:
    if name in MODULES:
        return f"'{name}' is used without `import {name}`"
    if name in NAMES_IN["math"] and len(name) > 1:
        return f"'{name}' is used without `from math import {name}`"
    near = text.unknown("name", name, known | {one for one in dir(builtins) if one.islower() and one[0] != "_"})
    return near if "did you mean" in near else f"unknown name '{name}'"


def _parameters(tree: ast.Module, entry: str) -> Iterator[Mistake]:
    wanted = _SIGNATURES[entry]
    for function in tree.body:
        if isinstance(function, ast.FunctionDef) and function.name == entry:
            taken = [arg.arg for arg in function.args.posonlyargs + function.args.args]
            if len(taken) - len(function.args.defaults) > len(wanted) or (
                len(taken) < len(wanted) and not function.args.vararg
            ):
                yield function.lineno, f"{entry} must take {len(wanted)} arguments: def {entry}({', '.join(wanted)})"
            elif entry == "draw":
                for variable, (file, owner) in zip(taken, (("row.py", "Row"), ("effect.py", "Effect")), strict=False):
                    yield from _attributes(function, variable, _members(file, owner), f"name in {variable}:")


@cache
def _members(file: str, owner: str) -> frozenset[str]:
    """The methods and attributes of a firmware class, from its source."""
    tree = ast.parse((resources.PACKAGE / "effects" / file).read_text("utf-8"))
    body = next(node for node in tree.body if isinstance(node, ast.ClassDef) and node.name == owner)
    names = {node.name for node in body.body if isinstance(node, ast.FunctionDef)}
    for statement in body.body:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            names |= {n.id for n in ast.walk(statement) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    own = [node for node in ast.walk(body) if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"]
    return frozenset(names | {node.attr for node in own})
