"""The files that go on a board, by their paths there, and the littlefs image that holds them."""

import json
from collections.abc import Mapping
from typing import Any

from littlefs import LittleFS, LittleFSError, UserContext

from piolux import storage
from piolux_host import resources
from piolux_host.bundling import linker, mpy
from piolux_host.config.boards import SECTOR, BoardType
from piolux_host.config.installation import Installation
from piolux_host.errors import UserError
from piolux_host.ui import page

Files = dict[str, bytes]
PACKAGE_FOLDER = "/lib/piolux"
SECTOR_DATA = SECTOR - 8  # littlefs links a file's sectors with two pointers each, on average.
FOLDER_SECTORS = 2  # littlefs keeps each folder in a pair of sectors.
SPARE_SECTORS = 8  # Left free, for folders that outgrow their sectors and for `save`.


def firmware_files() -> Files:
    return {"/main.py": resources.MAIN.read_bytes()} | linker.firmware().files


def unlinked_firmware_files() -> Files:
    """A file for each module, with the names of the source. This takes far more of the board's heap."""
    files = {"/main.py": resources.MAIN.read_bytes()}
    for path in resources.firmware_paths():
        stem = path.relative_to(resources.PACKAGE).with_suffix("").as_posix()
        # Tracebacks give the module's name for the file: the board holds that string anyway.
        module = f"piolux/{stem}".removesuffix("/__init__").replace("/", ".")
        files[f"{PACKAGE_FOLDER}/{stem}.mpy"] = mpy.compile_source(path.read_bytes(), module)
    return files


def config_files(installation: Installation) -> Files:
    facts = {key: value for key, value in installation.board.facts.items() if key not in ("flash", "image")}
    resting = {pin: level for spec in installation.config.outputs for _, pin, level in spec.pins}
    web = {page.BOARD_PATH: page.compressed()} if installation.config.web else {}
    return web | {
        storage.CONFIG: installation.stored(),
        storage.BOARD: json.dumps(facts).encode(),
        storage.RESTING_LEVELS: json.dumps(resting).encode(),
    }


def sectors(content: bytes) -> int:
    return -(-len(content) // SECTOR_DATA)


class _Flash(UserContext):
    """`seen` are the sectors that littlefs has read."""

    def __init__(self, content: bytes) -> None:
        super().__init__(len(content))
        self.buffer = bytearray(content)
        self.seen: set[int] = set()

    def read(self, cfg: Any, block: int, off: int, size: int) -> bytearray:
        self.seen.add(block)
        return super().read(cfg, block, off, size)


def _littlefs(flash: _Flash, **options: Any) -> LittleFS:
    geometry: dict[str, Any] = {
        "block_size": SECTOR,
        "block_count": len(flash.buffer) // SECTOR,
        "prog_size": 256,
        "read_size": 1024,
    }
    # MicroPython's cache size. With less, littlefs can fail to read a file that the board put inside a folder log.
    return LittleFS(flash, mount=False, cache_size=1024, **geometry | options)


def filesystem(files: Mapping[str, bytes], board: BoardType) -> bytes:
    # Every MicroPython reads disk version 2.0, and raises it to its own at the first write.
    # Short folder logs with no files inside them make each import faster. The highest `inline_max` means "none".
    flash = _Flash(b"\xff" * board.filesystem_bytes)
    volume = _littlefs(flash, disk_version=0x20000, metadata_max=2048, inline_max=2**32 - 1)
    volume.format()
    volume.mount()
    try:
        for path, content in files.items():
            if folder := path.rpartition("/")[0]:
                volume.makedirs(folder, exist_ok=True)
            with volume.open(path, "wb") as file:
                file.write(content)
    except LittleFSError as error:
        need = SECTOR * sum(sectors(content) for content in files.values())
        message = f"the files need about {need} bytes, and the {board.title} has {board.filesystem_bytes}"
        raise UserError(message) from error
    return bytes(volume.context.buffer)


def read_filesystem(image: bytes) -> Files:
    return _read(_Flash(image))


def used_sectors(image: bytes) -> set[int]:
    """Every sector that littlefs looks at, also the blank ones.

    A folder is a pair of sectors, and the one with the higher revision counts. Its blank twin must be
    flashed too, or what an earlier file system left there could win.
    """
    flash = _Flash(image)
    _read(flash)
    return flash.seen


def _read(flash: _Flash) -> Files:
    volume = _littlefs(flash)
    volume.mount()
    files = {}
    for folder, _, names in volume.walk("/"):
        for name in names:
            path = f"{folder.rstrip('/')}/{name}"
            with volume.open(path, "rb") as file:
                files[path] = file.read()
    return files
