"""The fast build is the same emulator as rp2040py's own."""

import os
import subprocess
import sys

import pytest

from piolux_host import resources
from piolux_host.emulation import chip, rebuild

pytestmark = pytest.mark.skipif(not chip.FAST, reason="the fast emulator is not built")

RUN = """
import hashlib, pathlib, sys
from piolux_host import emulation
from piolux_host.bundling import bundle
from piolux_host.config import installation
from piolux_host.emulation import chip

config, engine, boot_ms = sys.argv[1:]
board = emulation.create(engine, bundle.config_files(installation.load(pathlib.Path(config))))
if float(boot_ms):
    board.run(float(boot_ms))
else:
    board.wait_for_console()
    board.command("effect all fire")
    board.run(25)
core, edges = board.chip.mcu.core, [board.wires.trace(pin).edges_ns for pin in range(30)]
print(chip.FAST, sum(map(len, edges)), core.cycles, board.now_ns, hashlib.sha256(b"".join(edges)).hexdigest())
if engine == "micropython":
    print(list(core.registers), hashlib.sha256(board.chip.mcu.sram).hexdigest())
"""


def run(engine, boot_ms, **environment):
    command = [sys.executable, "-c", RUN, resources.BOARDS / "examples/five-chips.toml", engine, str(boot_ms)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr


def test_without_a_compiler_stock_rp2040py_gives_the_same_edges_and_one_note(tmp_path):
    fast, nothing = run("cpython", 0)
    stock, note = run("cpython", 0, PIOLUX_EMULATOR=str(tmp_path), CC="no-such-compiler")
    assert (fast[0], stock[0]) == ("True", "False")
    assert fast[1:] == stock[1:] and int(fast[1]) > 10_000
    assert nothing == "" and note.count("\n") == 1 and "there is no C compiler (no-such-compiler)" in note


@pytest.mark.parametrize("boot_ms", [60, pytest.param(0, marks=pytest.mark.long, id="whole")])
def test_the_image_boots_in_the_same_cycles_to_the_same_ram(image, boot_ms):
    fast, _ = run("micropython", boot_ms)
    stock, _ = run("micropython", boot_ms, PIOLUX_EMULATOR="stock")
    assert (fast[0], stock[0]) == ("True", "False")
    assert fast[1:] == stock[1:] and int(fast[2]) > 5_000_000


def test_a_failed_build_names_its_log_and_is_not_tried_again(tmp_path, monkeypatch):
    monkeypatch.setenv("PIOLUX_EMULATOR", str(tmp_path))
    monkeypatch.setattr(rebuild.edits, "edited", lambda installed: dict.fromkeys(rebuild.edits.COMPILED, "not Cython!"))
    with pytest.raises(rebuild.BuildError, match="its build failed; see"):
        rebuild.build()
    with pytest.raises(rebuild.BuildError, match="delete .*log"):
        rebuild.build()
    (log,) = tmp_path.glob("*.log")
    assert "not Cython!" in log.read_text()


def test_a_command_that_emulates_nothing_needs_no_build(tmp_path):
    command = [sys.executable, "-c", "from piolux_host.cli import main; main(['--help'])"]
    environment = {"PIOLUX_EMULATOR": str(tmp_path), "CC": "no-such-compiler"}
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert "simulate" in done.stdout and done.stderr == ""


@pytest.mark.parametrize("is_built", [True, False])
def test_a_short_job_uses_a_build_that_exists_and_makes_none(tmp_path, is_built):
    code = "from piolux_host.emulation import rebuild; rebuild.only_if_built(); import rp2040py"
    environment = {} if is_built else {"PIOLUX_EMULATOR": str(tmp_path)}
    command = [sys.executable, "-c", code + "; print(rebuild.in_use())"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr, list(tmp_path.iterdir())) == (f"{is_built}\n", "", [])
