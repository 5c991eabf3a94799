"""The official MicroPython image of a board: downloaded once, kept in the cache, and checked before use."""

import hashlib
import http.client
import re
import struct
import sys
import urllib.request
from pathlib import Path

from piolux_host.config.boards import FLASH_START, BoardType, require_micropython
from piolux_host.errors import UserError
from piolux_host.install import files, uf2
from piolux_host.reports import progress

SOURCE = "https://micropython.org/resources/firmware/"
_TIMEOUT_S = 30


def fetch(board: BoardType) -> Path:
    """The image in the cache, downloaded unless it is there with the right SHA-256."""
    path, wanted = board.cached_image, board.facts["image"]["sha256"]
    if not wanted:
        advice = f"download {SOURCE + path.name} and name it in PIOLUX_MICROPYTHON"
        raise UserError(f"piolux knows no checksum of the {board.title}'s image; {advice}")
    if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == wanted:
        return path
    url = SOURCE + path.name
    damaged = f"{path} has the wrong SHA-256, and " if path.is_file() else ""
    print(f"downloading {url}", file=sys.stderr)
    try:
        with progress.step("waiting for it"), urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
            data = response.read(uf2.MAX_BYTES)
    except (OSError, http.client.HTTPException) as error:
        advice = f"get {url} some other way and save it as {path}"
        raise UserError(f"{damaged}the download failed ({getattr(error, 'reason', error)}); {advice}") from error
    if (found := hashlib.sha256(data).hexdigest()) != wanted:
        advice = "try again, or name an image that you trust in PIOLUX_MICROPYTHON"
        raise UserError(f"{url} came with the SHA-256 {found}, not {wanted}, and was not kept; {advice}")
    path.parent.mkdir(parents=True, exist_ok=True)
    files.replace(path, data)
    return path


def load(board: BoardType) -> uf2.Uf2:
    """The official image, or the user's own from PIOLUX_MICROPYTHON, which must suit the board."""
    path = board.local_image()
    if path is None or path == board.cached_image:
        path = fetch(board)
    image = uf2.read(path)
    content = image.content()
    advice = "unset PIOLUX_MICROPYTHON to use the official image"
    version = re.search(rb"MicroPython v(\d+)\.(\d+)", content)
    if not version:
        raise UserError(f"{path} does not hold MicroPython; {advice}")
    require_micropython((int(version[1]), int(version[2])), str(path), advice, board)
    start = FLASH_START + board.filesystem_offset
    # An image declares the address and size of its file system, for picotool.
    declared = struct.pack("<II", start, board.filesystem_bytes) in content
    if image.family != board.uf2_family or not declared or max(image.pages) >= start:
        raise UserError(f"{path} is not plain MicroPython for the {board.title}; {advice}")
    return image
