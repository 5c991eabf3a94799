"""A board with the drivers alone, on either interpreter, and the chip models to judge them."""

import re
from pathlib import Path

import pytest

from piolux_host import emulation
from piolux_host.bundling import bundle, library
from piolux_host.config import installation
from piolux_host.config.boards import all_boards
from piolux_host.emulation.circuitpython import CircuitPythonBoard, adafruit_files
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.errors import UserError
from piolux_host.simulation import probe

PAGE = (Path(__file__).parents[1] / "docs" / "library.md").read_text()
HIGH_PINS = (9, 10, 20)  # For lines that rest high. They have the pull-ups that docs/wiring.md asks for.
_PRELUDE = """
import gc, time, piolux
piolux.Strip
sleep_ms = getattr(time, "sleep_ms", lambda ms: time.sleep(ms / 1000))
"""


def start(interpreter, *adafruit):
    """The engine "cpython" needs no image. The two images get what `piolux library` writes."""
    try:
        files = adafruit_files(*adafruit)
        if interpreter == "circuitpython":
            board = CircuitPythonBoard(library.files(circuitpython=True) | files)
        elif interpreter == "cpython":
            board = emulation.create("cpython", files)
        else:
            board = _micropython(files)
    except UserError as error:
        pytest.skip(str(error))
    board.wires.pull_up(HIGH_PINS)
    board.execute(_PRELUDE, 30_000)
    return board


def _micropython(files):
    pico = all_boards()["pico"]
    if not (image := emulation.image_of(pico)):
        raise UserError(emulation.NO_IMAGE)
    stand_ins = {f"/{path}": code.encode() for path, code in re.findall(r"(?s)```python\n# (lib/\S+)\n(.*?)```", PAGE)}
    files = library.files(circuitpython=False) | (files and files | stand_ins)
    return MicroPythonBoard(image.read_bytes(), bundle.filesystem(files, pico))


def drive(board, chip, code, own="", **keys):
    """Run `code` on a driver `s` with these output keys and `own` options. Returns its spec and the model's report."""
    (spec,) = installation.check({"output": [{"name": "s", "chip": chip, **keys}]}).config.outputs
    board.wires.clear()
    body = "".join(f"    {line}\n" for line in code.strip().splitlines())
    options = ", ".join([*(f"{key}={value!r}" for key, value in keys.items()), own])
    board.execute(f"s = None; gc.collect()\nwith piolux.{chip.upper()}({options}) as s:\n{body}", 30_000)
    board.run(2)
    asleep = {"awake": False} if spec.chip.wakes else {}
    report = probe.observe(board, spec, **asleep)
    assert report.violations == [] and "mid-frame" not in str(report.notes)
    assert [board.wires.level(pin) for _, pin, _ in spec.pins] == [level for *_, level in spec.pins]
    return spec, report


def frames(board, chip, code, own="", **keys):
    """Every frame shown, as lists of LEDs."""
    spec, report = drive(board, chip, code, own, **keys)
    return [probe.levels(spec, frame).tolist() for frame in report.shown]


def lit(board, chip, code, own="", **keys):
    """What the LEDs show after `code` and one write."""
    return frames(board, chip, code + "\ns.write(); s.wait()", own, **keys)[-1]
