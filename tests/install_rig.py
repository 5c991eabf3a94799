"""Emulated boards for the tests of installing: on a serial port, and with their flash operations recorded."""

import io
import random
import subprocess
import sys
import tempfile
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

import serial
from mpremote.transport_serial import SerialTransport
from rp2040py.peripherals import ssi

import piolux
from piolux_host.bundling import bundle, linker
from piolux_host.bundling.linker.linked import board_path
from piolux_host.cli import main
from piolux_host.config import installation
from piolux_host.config.boards import SECTOR, all_boards
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.install import deploy
from piolux_host.install.remote import Remote

PICO = all_boards()["pico"]
CONFIG = 'gamma = 1.0\nstartup = [{}]\n[[output]]\nname = "strip"\nchip = "ws2812b"\npin = 2\npixels = {}\n'
EFFECT = b"def draw(row, fx):\n    pass\n"


def board_with(image, files):
    return MicroPythonBoard(image.read_bytes(), bundle.filesystem(files, PICO))


def tool(module, *arguments, **options):
    """Runs `python -m module` in a process of its own, so that it does not wait for the thread that runs the board."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=1500, **options)


class _Cable(serial.SerialBase):
    """A port whose board runs only while the host waits for it. Its timeout counts in board time."""

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open = False

    def _reconfigure_port(self):
        pass

    def write(self, data):
        self.board.send(data)

    @property
    def in_waiting(self):
        if not self.board.received:
            self.board.run(1)
        return len(self.board.received)

    def read(self, size=1):
        self.board.run_until(lambda: len(self.board.received) >= size, 10_000)
        data = bytes(self.board.received[:size])
        del self.board.received[:size]
        return data


@contextmanager
def plugged(board):
    """Whatever port mpremote opens leads to this board."""

    def cable(url, do_not_open, **options):
        port = _Cable(timeout=options["timeout"])
        port.port, port.board = url, board
        return port

    board.run_until(lambda: board.engine == "cpython" or board.usb.connected, 5000)
    with mock.patch("serial.serial_for_url", cable):
        yield ["--port", "emulated", "--timeout", "600"]


def remote(board):
    with plugged(board):
        return Remote(SerialTransport("emulated", timeout=600))


def update(board, wanted):
    """Deploy these files, without the restart."""
    link = remote(board)
    planned = deploy.plan(link, deploy.survey(link), wanted)
    deploy.apply(link, planned)
    return planned


@dataclass
class Recording:
    """A file system and what was done to it: (offset, data) programs a page, and (offset, None) erases a sector."""

    start: bytes
    operations: list

    def cuts(self):
        """(whole operations, what became of the next). A torn one is done in its first half, or in half its bits."""
        count = len(self.operations)
        return [(done, torn) for done in range(count) for torn in ("", "half", "bits")] + [(count, "")]

    def flash(self, done=None, torn=""):
        flash = bytearray(self.start)
        for offset, data in self.operations[:done]:
            whole = _result(flash, offset, data)
            flash[offset : offset + len(whole)] = whole
        if torn:
            offset, data = self.operations[done]
            whole = _result(flash, offset, data)
            changing = [at for at, byte in enumerate(whole) if byte != flash[offset + at]]
            chance = random.Random(done)
            for at in changing[: len(changing) // 2] if torn == "half" else changing:
                flash[offset + at] ^= (flash[offset + at] ^ whole[at]) & (
                    0xFF if torn == "half" else chance.getrandbits(8)
                )
        return bytes(flash)

    def split_at_commit(self):
        """A deploy's staging, and the rest from just before its commit."""
        done = next(
            n for n in range(len(self.operations)) if deploy.COMMITTED in bundle.read_filesystem(self.flash(n + 1))
        )
        done -= 2  # The rename may take an erase and several pages.
        return Recording(self.start, self.operations[:done]), Recording(self.flash(done), self.operations[done:])


def _result(flash, offset, data):
    return b"\xff" * SECTOR if data is None else bytes(flash[offset + at] & byte for at, byte in enumerate(data))


@contextmanager
def recorded(board):
    recording, chip = Recording(bytes(board.filesystem), []), board.chip.mcu.ssi
    apply = chip._apply_command

    def note():
        command = bytes(chip._tx_buffer)
        if command and command[0] in (ssi.CMD_SECTOR_ERASE, ssi.CMD_PAGE_PROGRAM):
            recording.operations.append((int.from_bytes(command[1:4]) - PICO.filesystem_offset, command[4:] or None))
        apply()

    with mock.patch.object(chip, "_apply_command", note):
        yield recording
    assert recording.flash() == bytes(board.filesystem), "an operation went unrecorded"


@dataclass
class Story:
    """What `story` did: its two recordings, the files that it deployed, and the exit status and output of that."""

    board: MicroPythonBoard
    save: Recording
    deploy: Recording
    wanted: dict
    status: int
    printed: str


@cache
def story(image):
    """A controller of an earlier release saves a new state, and `piolux deploy` breaks in and updates it."""
    files = bundle.firmware_files() | bundle.config_files(installation.parse(CONFIG.format("", 700)))
    (unit,) = (unit for unit, modules in linker.firmware().units.items() if "piolux.control.commands.info" in modules)
    files[board_path(unit)] = files[board_path(unit)].replace(piolux.__version__.encode(), b"0.0.1")
    files["/main.py"] += b"# An earlier release.\n"
    files |= {"/lib/piolux/gone.mpy": b"M", "/lib/piolux/left/over.mpy": b"M"}
    files |= {"/boot.py": b"# Mine.\n", "/lib/mine.py": b"", "/effects/it's mine.py": EFFECT, "/effects/old.py": EFFECT}
    files["/state.scene"] = b'{"version": 1, "commands": ["fill strip 1 2 3"], "pixels": []}\n'
    board = board_with(image, files)
    board.wait_for_console()
    assert board.command("set strip 0 9 8 7") == board.command("preset save mine") == "ok"
    with recorded(board) as save:
        assert board.command("save") == "ok"
    with tempfile.TemporaryDirectory() as folder, plugged(board) as port:
        config, effect = Path(folder, "new.toml"), Path(folder, "glow.py")
        config.write_text(CONFIG.format('"preset mine", "effect all old", "effect all glow"', 600))
        effect.write_bytes(EFFECT + b"# Longer than a sector.\n" * 200)
        wanted = bundle.firmware_files() | bundle.config_files(installation.load(config))
        wanted["/effects/glow.py"] = effect.read_bytes()
        with recorded(board) as deployed, redirect_stdout(io.StringIO()) as printed:
            status = main(["deploy", str(config), "--add", str(effect), *port])
    return Story(board, save, deployed, wanted, status, printed.getvalue())
