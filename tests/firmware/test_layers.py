"""Imports run one way, down the table in docs/architecture.md."""

import ast
import re
from pathlib import Path

from piolux_host import resources

TABLE = re.findall(r"(?m)^\| (`.*?) \|", (Path(__file__).parents[2] / "docs" / "architecture.md").read_text())
ROWS = {name: row for row, cell in enumerate(TABLE) for name in re.findall(r"`(\w+)/?`", cell)}


def imports(folder):
    """(top-level module, what it imports at run time) for all files."""
    for path in folder.rglob("*.py"):
        tree = ast.parse(path.read_text())
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
        owner = path.relative_to(folder).parts[0].removesuffix(".py")
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((owner, (prefix + alias.name).split(".")) for alias in node.names)


def test_firmware_imports_run_down():
    inner = [(owner, path[1]) for owner, path in imports(resources.PACKAGE) if path[0] == "piolux"]
    inner = [(owner, used) for owner, used in inner if "__" not in owner + used]
    assert len(inner) > 100
    assert [(owner, used) for owner, used in inner if ROWS[used] < ROWS[owner]] == []


def test_only_hw_touches_the_hardware():
    assert {owner for owner, path in imports(resources.PACKAGE) if path[0] in ("rp2", "machine")} == {"hw"}


def test_the_models_share_nothing_with_the_firmware():
    used = {path[0] for _, path in imports(Path(resources.__file__).parent / "models")}
    assert "numpy" in used and "piolux" not in used
