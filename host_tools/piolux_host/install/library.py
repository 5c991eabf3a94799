"""Writing the drivers to a folder or a CIRCUITPY drive, without touching anything else there."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path

from piolux_host.bundling.bundle import PACKAGE_FOLDER
from piolux_host.errors import UserError
from piolux_host.install import bootsel, files

OLDEST_CIRCUITPYTHON = 9
_RECORD, _RECORD_VERSION = "files.json", 1  # Lists what was written, which a later run may replace or remove.


def circuitpython_on(drive: Path) -> str:
    """The version that a board has noted on its drive, or "" if this is no such drive."""
    try:
        found = re.search(r"CircuitPython (\d+\.\S+)", (drive / "boot_out.txt").read_text("latin-1"))
    except OSError:
        return ""
    return found[1] if found else ""


def find_drive() -> Path:
    drives = [drive for drive in bootsel.mount_points() if drive.name == "CIRCUITPY" or circuitpython_on(drive)]
    if len(drives) > 1:
        raise UserError(f"several CIRCUITPY drives are mounted: {', '.join(map(str, drives))}; choose one with -o")
    if not drives:
        raise UserError("no CIRCUITPY drive is mounted; plug the board in, or name a folder with -o")
    return drives[0]


def write(folder: Path, library: Mapping[str, bytes]) -> Path:
    """`library` is by paths on the board. Returns the package's folder."""
    package = folder / PACKAGE_FOLDER.lstrip("/")
    wanted = {path.removeprefix(PACKAGE_FOLDER + "/"): content for path, content in library.items()}
    for name in wanted:
        files.require_writable((package / name).parent, [Path(name).name])
    present = {path.relative_to(package).as_posix() for path in package.rglob("*") if not path.is_dir()}
    ours = present & _recorded(package)
    changed = {name: content for name, content in wanted.items() if not _holds(package / name, content)}
    for name in wanted:
        source = Path(name).with_suffix(".py").as_posix()  # The board would load it rather than an .mpy file.
        for rival in {name, source} - ours:
            if os.path.lexists(package / rival) and (rival != name or name in changed):
                raise _not_ours(package / rival)

    package.mkdir(parents=True, exist_ok=True)
    _record(package, ours | set(wanted))  # First, so that a run that is cut short can be repeated.
    for name, content in changed.items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        files.replace(package / name, content)
    for name in ours - set(wanted):
        (package / name).unlink()
    _record(package, set(wanted))
    return package


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _not_ours(path: Path) -> UserError:
    return UserError(f"{path} was not written by `piolux library`, so nothing is changed; move it away first")


def _recorded(package: Path) -> set[str]:
    path = package / _RECORD
    if not os.path.lexists(path):
        return set()
    try:
        record = json.loads(path.read_bytes())
        if record["version"] == _RECORD_VERSION:
            return set(record["files"])
    except (ValueError, TypeError, KeyError):
        pass
    raise _not_ours(path)


def _record(package: Path, names: set[str]) -> None:
    content = json.dumps({"version": _RECORD_VERSION, "files": sorted(names)}).encode()
    if not _holds(package / _RECORD, content):  # Each write restarts the program on a CIRCUITPY drive.
        files.replace(package / _RECORD, content)
