"""The drive that a board shows in BOOTSEL mode: finding it, and copying a UF2 to it."""

import os
import re
import string
import sys
from pathlib import Path

from piolux_host.errors import UserError
from piolux_host.install.uf2 import Uf2

_INFO = "INFO_UF2.TXT"
# By the Board-ID in that file, which is also the drive's label: the chip, and the UF2 family for it.
_CHIPS = {"RPI-RP2": ("RP2040", 0xE48BFF56), "RP2350": ("RP2350", 0xE48BFF59)}
_LINUX_MOUNTS, _LINUX_LABELS, _MACOS_VOLUMES = Path("/proc/mounts"), Path("/dev/disk/by-label"), Path("/Volumes")


def mount_points(platform: str = sys.platform) -> list[Path]:
    if platform == "win32":
        return [Path(f"{letter}:\\") for letter in string.ascii_uppercase[2:]]
    if platform == "darwin":
        return sorted(_MACOS_VOLUMES.iterdir())
    lines = os.fsdecode(_LINUX_MOUNTS.read_bytes()).splitlines() if _LINUX_MOUNTS.exists() else []
    folders = [fields[1] for fields in map(str.split, lines) if fields[2] in ("vfat", "msdos")]
    return [Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), folder)) for folder in folders]


def _chip(drive: Path) -> tuple[str, int] | None:
    try:
        found = re.search(r"Board-ID: *(\S+)", (drive / _INFO).read_text("latin-1"))
    except OSError:
        return None
    return _CHIPS.get(found[1]) if found else None


def find(chosen: Path | None) -> Path:
    if chosen:
        if not _chip(chosen):
            raise UserError(f"{chosen} is not a Pico in BOOTSEL mode: it has no {_INFO} that says so")
        return chosen
    drives = [drive for drive in mount_points() if _chip(drive)]
    if len(drives) > 1:
        raise UserError(f"several boards are in BOOTSEL mode: {', '.join(map(str, drives))}; choose one with --drive")
    if drives:
        return drives[0]
    for label in _CHIPS:
        if (device := _LINUX_LABELS / label).exists():
            raise UserError(f"a board is in BOOTSEL mode but not mounted; run: udisksctl mount -b {device}")
    raise UserError(
        "no board is in BOOTSEL mode; hold its BOOTSEL button while you plug it in, with a cable that carries "
        "data, or name its drive with --drive"
    )


def copy(image: Uf2, drive: Path) -> None:
    chip = _chip(drive)
    if chip is None:
        raise UserError(f"the board at {drive} has gone")
    if chip[1] != image.family:
        raise UserError(f"the board at {drive} has an {chip[0]}, and this is not for it; check `board` in the config")
    written = False
    try:
        with (drive / "piolux.uf2").open("wb") as file:
            file.write(image.encode())
            file.flush()
            written = True
            os.fsync(file.fileno())
    except OSError as error:
        # The board restarts on the last block, which may take the drive away before the file is closed.
        if not written or _chip(drive):
            raise UserError(f"copying to {drive} failed ({error.strerror}); enter BOOTSEL mode and retry") from error
