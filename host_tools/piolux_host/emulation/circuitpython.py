"""A Pico that runs the official CircuitPython image, for the tests and the benchmark of the drivers."""

import hashlib
import importlib.metadata
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

from piolux_host.config.boards import cache_folder
from piolux_host.emulation.chip import CYCLE_NS
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.errors import UserError

IMAGE = "adafruit-circuitpython-raspberry_pi_pico-en_US-9.2.2.uf2"
_SHA256 = "e306621577b915af2117114e41dfc7f96f34917900c79c845ed9356318e64c53"
_DRIVE_OFFSET = _DRIVE_BYTES = 1 << 20  # The second half of the flash.
_START_MS = 20_000
_START_SLOWDOWN = 16  # The image spins for two seconds before it starts USB, and a slow CPU spins less.


def image() -> bytes:
    path = cache_folder() / IMAGE
    if not path.is_file():
        raise UserError(f"no CircuitPython image is at hand (put {IMAGE} from circuitpython.org in {path.parent})")
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != _SHA256:
        raise UserError(f"{path} is not the official image: its SHA-256 differs")
    return content


def adafruit_files(*names: str) -> dict[str, bytes]:
    """The source of Adafruit's libraries as pip installed them, by their paths on a board."""
    files: dict[str, bytes] = {}
    for package in (f"adafruit-circuitpython-{name}" for name in names):
        try:
            paths = importlib.metadata.files(package) or []
        except importlib.metadata.PackageNotFoundError:
            raise UserError(f"{package} is not installed") from None
        files |= {f"/lib/{path.as_posix()}": path.read_binary() for path in paths if path.suffix == ".py"}
    return files


def _drive(files: Mapping[str, bytes]) -> bytes:
    """The FAT12 volume that a computer sees as CIRCUITPY."""
    with warnings.catch_warnings(action="ignore"):  # It imports setuptools' deprecated pkg_resources.
        from pyfatfs.PyFat import PyFat
        from pyfatfs.PyFatFS import PyFatFS

    with tempfile.TemporaryDirectory() as folder:
        volume = Path(folder, "drive")
        volume.write_bytes(bytes(_DRIVE_BYTES))
        blank = PyFat()
        blank.mkfs(str(volume), PyFat.FAT_TYPE_FAT12, size=_DRIVE_BYTES, label="CIRCUITPY")
        blank.close()
        with PyFatFS(str(volume)) as drive:
            for path, content in files.items():
                drive.makedirs(path.rpartition("/")[0], recreate=True)
                drive.writebytes(path, content)
        return volume.read_bytes()


class CircuitPythonBoard(MicroPythonBoard):
    """It starts with `files` on its drive. The raw REPL is MicroPython's, once a key has ended code.py."""

    engine = "circuitpython"

    def __init__(self, files: Mapping[str, bytes]) -> None:
        super().__init__(image())
        self._files = dict(files)
        self.chip.mcu.flash[_DRIVE_OFFSET : _DRIVE_OFFSET + _DRIVE_BYTES] = _drive(files)
        self._translate = lambda code: code
        self._at_repl = False
        self.chip.cycle_ns = _START_SLOWDOWN * CYCLE_NS
        self.run_until(lambda: self.usb.connected, _START_MS, step_ms=10)
        self.chip.cycle_ns = CYCLE_NS

    def execute(self, code: str, timeout_ms: float = _START_MS) -> str:
        if not self._at_repl:
            self.run_until(lambda: b"Press any key" in self.received, _START_MS, step_ms=10)
            self.send(b"\r")
            self.run_until(lambda: b">>> " in self.received, _START_MS, step_ms=10)
            self._at_repl = True
        return super().execute(code, timeout_ms)

    def files(self) -> dict[str, bytes]:
        """Programs cannot write to the drive."""
        return self._files
