"""The drivers without the controller: their files for each interpreter, and the list from which mip installs them.

`python -m piolux_host.bundling.library > package.json` renews that list.
"""

import ast
import json
from collections.abc import Iterator
from pathlib import Path

import piolux
from piolux_host import resources
from piolux_host.bundling import mpy

_ROOT = resources.PACKAGE.parent


def sources(circuitpython: bool) -> list[str]:
    """The files that the drivers import, such as "piolux/text.py"."""
    conditions = {"TYPE_CHECKING": False, "CIRCUITPYTHON": circuitpython}
    found: set[Path] = set()
    modules = ["piolux"]
    while modules:
        module = modules.pop()
        if "." in module:
            modules.append(module.rpartition(".")[0])
        path = _source_of(module)
        if path and path not in found:
            found.add(path)
            modules += _imports(ast.parse(path.read_bytes()), conditions)
    return sorted(path.relative_to(_ROOT).as_posix() for path in found)


def files(circuitpython: bool) -> dict[str, bytes]:
    """By their paths on a board. CircuitPython's .mpy format is its own, so it gets the source."""
    source = {name: (_ROOT / name).read_bytes() for name in sources(circuitpython)}
    if circuitpython:
        return {f"/lib/{name}": content for name, content in source.items()}
    return {f"/lib/{name[:-3]}.mpy": mpy.compile_source(content, name) for name, content in source.items()}


def mip_package() -> str:
    urls = ",\n".join("    " + json.dumps([name, f"firmware/{name}"]) for name in sources(circuitpython=False))
    return f'{{\n  "version": "{piolux.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


def _source_of(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    candidates = (path / "__init__.py", path.with_suffix(".py")) if path.is_relative_to(resources.PACKAGE) else ()
    return next((one for one in candidates if one.is_file()), None)


def _imports(node: ast.AST, conditions: dict[str, bool]) -> Iterator[str]:
    """Those inside functions too. `from a import b` gives "a.b", which may or may not be a module."""
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.If) and (test := ast.unparse(node.test)) in conditions:
        children = [*(node.body if conditions[test] else node.orelse)]
    for child in children:
        yield from _imports(child, conditions)


if __name__ == "__main__":
    print(mip_package(), end="")
