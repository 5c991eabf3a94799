"""The files that go on a board, by their paths there, and the littlefs image that holds them."""

import json
from collections.abc import Mapping

from littlefs import LittleFS, LittleFSError, UserContext

from piolux import storage
from piolux_host import mpy, resources
from piolux_host.boards import SECTOR, BoardType
from piolux_host.errors import UserError
from piolux_host.installation import Installation

Files = dict[str, bytes]
PACKAGE_FOLDER = "/lib/piolux"


def firmware_files() -> Files:
    files = {"/main.py": resources.MAIN.read_bytes()}
    for path in sorted(resources.PACKAGE.rglob("*.py")):
        name = path.relative_to(resources.PACKAGE).as_posix()
        files[f"{PACKAGE_FOLDER}/{name[:-3]}.mpy"] = mpy.compile_source(path.read_bytes(), name)
    return files


def config_files(installation: Installation) -> Files:
    facts = {key: value for key, value in installation.board.facts.items() if key not in ("flash", "image")}
    resting = {pin: level for spec in installation.config.outputs for _, pin, level in spec.pins}
    return {
        storage.CONFIG: installation.stored(),
        storage.BOARD: json.dumps(facts).encode(),
        storage.RESTING_LEVELS: json.dumps(resting).encode(),
    }


def _littlefs(size: int, content: bytes | None = None) -> LittleFS:
    context = UserContext(size)
    if content is not None:
        context.buffer = bytearray(content)
    # Disk version 2.0 is the one that every MicroPython reads.
    options = {"block_size": SECTOR, "block_count": size // SECTOR, "prog_size": 256, "read_size": 32}
    # Short folder logs with no files inside them make each import faster.
    return LittleFS(context, mount=False, disk_version=0x20000, metadata_max=2048, inline_max=2**32 - 1, **options)


def filesystem(files: Mapping[str, bytes], board: BoardType) -> bytes:
    volume = _littlefs(board.filesystem_bytes)
    volume.format()
    volume.mount()
    try:
        for path, content in files.items():
            if folder := path.rpartition("/")[0]:
                volume.makedirs(folder, exist_ok=True)
            with volume.open(path, "wb") as file:
                file.write(content)
    except LittleFSError as error:
        need = sum(-(-len(content) // SECTOR) * SECTOR for content in files.values())
        message = f"the files need about {need} bytes, and the {board.title} has {board.filesystem_bytes}"
        raise UserError(message) from error
    return bytes(volume.context.buffer)


def read_filesystem(image: bytes) -> Files:
    volume = _littlefs(len(image), image)
    volume.mount()
    files = {}
    for folder, _, names in volume.walk("/"):
        for name in names:
            path = f"{folder.rstrip('/')}/{name}"
            with volume.open(path, "rb") as file:
                files[path] = file.read()
    return files
