"""The drivers alone, as `mpremote mip` installs them from package.json."""

import ast
import json
from pathlib import Path

import pytest

import piolux
from install_rig import tool
from piolux_host.config import installation
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.simulation import probe
from rig import output

ROOT = Path(__file__).parents[2]
MANIFEST = ROOT / "package.json"


def source_of(module):
    path = ROOT.joinpath("firmware", *module.split("."))
    return next((found for found in (path / "__init__.py", path.with_suffix(".py")) if found.is_file()), None)


def imports(node):
    """Those inside functions too, but not those for the type checker."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def needed(module, found):
    path = source_of(module)
    if "." in module:
        needed(module.rpartition(".")[0], found)
    if path and path not in found and module != "piolux.config.dmx_in":  # Only a whole config can ask for it.
        found.add(path)
        for name in imports(ast.parse(path.read_text())):
            needed(name, found)
    return found


def test_the_list_is_just_what_the_drivers_import():
    names = sorted(path.relative_to(ROOT / "firmware").as_posix() for path in needed("piolux.drivers.strip", set()))
    urls = [[name, f"firmware/{name}"] for name in names]
    assert json.loads(MANIFEST.read_text()) == {"version": piolux.__version__, "urls": urls}


@pytest.mark.long
def test_mpremote_installs_them_and_a_driver_lights_its_chip(image):
    board = MicroPythonBoard(image.read_bytes())
    with SerialPort(board) as port:
        done = tool("mpremote", "connect", port.url, "mip", "install", MANIFEST.name, cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr
    pixels = [[1, 2, 3, 40000, 65535], [0, 0, 9, 0, 0]]
    code = f"from piolux import SM16705PD\nwith SM16705PD(2, 2) as strip:\n strip[:] = {pixels}\n strip.write()"
    board.execute(code, 30_000)
    board.run(2)
    (spec,) = installation.check({"output": [output("strip", "sm16705pd", 2, pixels=2)]}).config.outputs
    report = probe.observe(board, spec)
    assert report.violations == [] and probe.levels(spec, report.shown[-1]).tolist() == pixels
