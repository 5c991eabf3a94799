"""Rebuild rp2040py for speed, and load the result in place of the modules from its wheel.

The wheel ships its Cython sources. They are copied to piolux's cache, changed as `edits.py` lists, and
compiled once. The emulation stays rp2040py's: both builds give the same edges in the same cycles.

PIOLUX_EMULATOR names another folder for the builds, or is `stock` to use rp2040py as it was installed.
"""

import hashlib
import importlib.metadata
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path

from filelock import FileLock

from piolux_host.config.boards import cache_folder
from piolux_host.emulation.rebuild import edits

_HERE = Path(__file__).parent
_STEPPER = "piolux_host/emulation/stepper.py"
_MODULES = {path.rpartition(".")[0].replace("/", "."): path for path in (*edits.COMPILED, _STEPPER)}
_STOCK_LOOP = "rp2040py.native._simulator"  # Compiled against the wheel's classes, so it must not meet ours.


class BuildError(Exception):
    """Why there is no fast build."""


class _Finder:
    """Points the import system at the rebuilt modules. It builds them when rp2040py is first imported."""

    folder: Path | None = None
    may_build = True

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name == "rp2040py" and os.environ.get("PIOLUX_EMULATOR") != "stock":
            try:
                self.folder = build() if self.may_build or _folder().is_dir() else None
            except (BuildError, OSError) as error:
                print(f"note: the emulator runs about 25 times slower than it could, as {error}", file=sys.stderr)
        if self.folder and name == _STOCK_LOOP:
            raise ImportError(name)
        if self.folder and name in _MODULES:
            return importlib.util.spec_from_file_location(name, self.folder / (name + EXTENSION_SUFFIXES[0]))
        return None


_finder = _Finder()


def install() -> None:
    """Takes effect if rp2040py has not been imported yet, and costs nothing until it is."""
    sys.meta_path.insert(0, _finder)


def only_if_built() -> None:
    """For a command that emulates too little to wait for a build: use one that exists, or else stock rp2040py."""
    _finder.may_build = False


def in_use() -> bool:
    """Whether the rp2040py that has been imported is the fast build."""
    return _finder.folder is not None


def builds_folder() -> Path:
    return Path(os.environ.get("PIOLUX_EMULATOR") or cache_folder() / "emulator")


def _our_sources() -> list[Path]:
    return [_HERE / "edits.py", *sorted(_HERE.glob("*.px?")), _HERE.parent / "stepper.py"]


def _folder() -> Path:
    """Its name changes with anything that goes into the build."""
    ingredients = [importlib.metadata.version("rp2040py").encode(), EXTENSION_SUFFIXES[0].encode()]
    ingredients += [path.read_bytes() for path in _our_sources()]
    return builds_folder() / hashlib.sha256(b"\0".join(ingredients)).hexdigest()[:16]


def build() -> Path:
    """Returns the folder with the compiled modules."""
    folder = _folder()
    if not folder.is_dir():
        _require_tools()
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not folder.is_dir():
                _compile(folder)
    return folder


def _require_tools() -> None:
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC")  # Windows names none; setuptools looks.
    if compiler and not shutil.which(compiler.split()[0]):
        raise BuildError(f"there is no C compiler ({compiler.split()[0]})")
    if not Path(sysconfig.get_path("include"), "Python.h").is_file():
        raise BuildError("Python's C headers are not installed (python3-dev)")
    for package in ("Cython", "setuptools"):
        if not importlib.util.find_spec(package):
            raise BuildError(f"{package} is not installed")


def _compile(folder: Path) -> None:
    log = folder.with_suffix(".log")
    if log.exists():
        raise BuildError(f"its build failed; delete {log}, which says why, to try again")
    print("Building the emulator. This happens once and takes about a minute...", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
        work = Path(temporary)
        _write_sources(work)
        command = [sys.executable, "-P", "-m", "Cython.Build.Cythonize", "-3", "--inplace", f"-j{os.cpu_count() or 1}"]
        command += ["-X", "annotation_typing=False,auto_pickle=False", *_MODULES.values()]
        flags = {"CFLAGS": "-O2 -g0 -DNDEBUG -fwrapv"}
        done = subprocess.run(command, cwd=work, env=os.environ | flags, capture_output=True)
        if done.returncode:
            log.write_bytes(done.stdout + done.stderr)
            raise BuildError(f"its build failed; see {log}")
        (work / "built").mkdir()
        for name, path in _MODULES.items():
            compiled = (work / path).with_suffix(EXTENSION_SUFFIXES[0])
            compiled.rename(work / "built" / (name + EXTENSION_SUFFIXES[0]))
        (work / "built").rename(folder)


def _write_sources(work: Path) -> None:
    installed = Path(str(importlib.metadata.distribution("rp2040py").locate_file("")))
    sources = edits.edited(installed)
    sources[_STEPPER] = (_HERE.parent / "stepper.py").read_text("utf-8")
    sources[_STEPPER.replace(".py", ".pxd")] = (_HERE / "stepper.pxd").read_text("utf-8")
    sources["rp2040py/native/core.pxi"] = (_HERE / "core.pxi").read_text("utf-8")
    for path, text in sources.items():
        (work / path).parent.mkdir(parents=True, exist_ok=True)
        (work / path).write_text(text, "utf-8")
        for package in Path(path).parents[:-1]:
            (work / package / "__init__.py").touch()
