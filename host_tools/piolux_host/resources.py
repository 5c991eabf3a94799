"""Where the firmware and the board files are, in a checkout or an installed wheel."""

from pathlib import Path

import piolux

_INSTALLED = Path(__file__).parent / "data"
_ROOT = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[2]

BOARDS = _ROOT / "boards"
EXAMPLES = BOARDS / "examples"
MAIN = _ROOT / "firmware" / "main.py"
PACKAGE = Path(piolux.__file__).parent


def firmware_paths(package: Path = PACKAGE) -> list[Path]:
    """The source of every module, but for those that only CircuitPython runs."""
    return [path for path in sorted(package.rglob("*.py")) if "circuitpython" not in path.relative_to(package).parts]
