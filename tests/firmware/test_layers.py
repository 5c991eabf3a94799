"""Imports run one way, down the table in docs/architecture.md, and each package keeps its jobs in folders."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

from piolux_host import resources

HOST = Path(resources.__file__).parent
TABLE = re.findall(r"(?m)^\| (`.*?) \|", (Path(__file__).parents[2] / "docs" / "architecture.md").read_text())
ROWS = {name: row for row, cell in reversed(list(enumerate(TABLE))) for name in re.findall(r"`(\w+)(?:/|\.py)`", cell)}


def imports(package):
    """Each module's imports, those for type hints and inside functions included."""
    paths = {".".join(path.relative_to(package.parent).with_suffix("").parts): path for path in package.rglob("*.py")}
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    found = {}
    for module, path in paths.items():
        found[module] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                found[module] |= {name if name in paths else node.module for name in inner}
    return found


def part(module):
    return [*module.split("."), ""][1]


def upward(graph):
    pairs = [(module, used) for module in graph for used in graph[module] if used.startswith("piolux.")]
    return [(module, used) for module, used in pairs if part(module) and ROWS[part(used)] < ROWS[part(module)]]


def test_firmware_imports_run_down():
    graph = imports(resources.PACKAGE)
    assert len(graph) > 100 and upward(graph) == []
    assert upward({"piolux.hw.dma": {"piolux.show.show"}}) != []


@pytest.mark.parametrize("package", [resources.PACKAGE, HOST], ids=["firmware", "host"])
def test_no_circle_of_imports_and_few_loose_modules(package):
    graph = imports(package)
    graph.pop("piolux", None)  # It only hands out the drivers.
    graphlib.TopologicalSorter(graph).prepare()  # Raises CycleError.
    assert len(list(package.glob("*.py"))) <= 8


def test_no_circle_between_the_firmwares_folders():
    folders = {}
    for module, used in imports(resources.PACKAGE).items():
        inner = {part(name) for name in used if name.startswith("piolux.")}
        folders.setdefault(part(module), set()).update(inner - {part(module)})
    graphlib.TopologicalSorter(folders).prepare()  # Raises CycleError.


def test_only_hw_touches_the_hardware():
    graph = imports(resources.PACKAGE)
    assert {part(module) for module in graph if graph[module] & {"rp2", "machine", "network", "rp2pio"}} == {"hw"}


def test_the_models_share_nothing_with_the_firmware():
    used = {
        name.partition(".")[0] for module, names in imports(HOST).items() if part(module) == "models" for name in names
    }
    assert "numpy" in used and "piolux" not in used
