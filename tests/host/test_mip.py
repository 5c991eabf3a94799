"""The drivers alone, as `mpremote mip` installs them from package.json."""

import json
from pathlib import Path

import pytest

import piolux
from install_rig import tool
from piolux_host.bundling import library
from piolux_host.config import installation
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.simulation import probe
from rig import output

ROOT = Path(__file__).parents[2]
MANIFEST = ROOT / "package.json"


def test_the_list_is_just_what_the_drivers_import():
    assert MANIFEST.read_text() == library.mip_package(), "run: python -m piolux_host.bundling.library > package.json"
    package = json.loads(MANIFEST.read_text())
    assert package["version"] == piolux.__version__
    assert all(source == f"firmware/{name}" and (ROOT / source).is_file() for name, source in package["urls"])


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
