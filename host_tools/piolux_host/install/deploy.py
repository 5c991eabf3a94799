"""Update a board's files so that a power cut leaves the old installation or the new, whole.

New files go into a staging folder, with a list of the steps that put them in place. Renaming that list
is the commit. From then on `finish_deploy` in main.py carries it out, now or at the next power-on.
"""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath

from piolux import storage
from piolux_host import resources
from piolux_host.bundling import bundle
from piolux_host.config.boards import SECTOR, BoardType, all_boards, require_micropython
from piolux_host.errors import UserError
from piolux_host.install.remote import Remote
from piolux_host.reports import progress
from piolux_host.ui import page

STAGING, COMMITTED = "/deploy.staging", "/deploy.steps"
_ARCHIVE, _STEPS = f"{STAGING}/firmware", f"{STAGING}/steps"
_MAIN = "/main.py"
_LARGEST_INLINE = 512  # The board keeps a file up to this size inside its folder.
_STORES = (storage.PRESETS, storage.PLAYLISTS, storage.SEQUENCES, storage.EFFECTS, storage.PALETTES)
_SHADOWS = ("/piolux", "/piolux.py", "/piolux.mpy")  # MicroPython looks in / before /lib.

Listing = dict[str, int | None]  # Sizes by path, with None for a folder.


@dataclass(frozen=True)
class Update:
    """The files to send, the `stale` paths to remove and the `folders` to make.

    `kept` maps a file that is not piolux's, and gets replaced, to its copy, which is among `files`.
    """

    files: bundle.Files
    stale: list[str]
    folders: list[str]
    kept: dict[str, str]
    freed_sectors: float = 0  # By the firmware's files that it replaces or removes.

    def _packed(self) -> bundle.Files:
        """The firmware's files wait in one archive. With a sector each, a Pico W has no room for old and new."""
        return {path: content for path, content in self.files.items() if _is_firmware(path)}

    def _waiting(self) -> dict[str, str]:
        """Where each other file waits. main.py leads, since a foreign one would not finish the deploy."""
        paths = sorted((path for path in self.files if not _is_firmware(path)), key=lambda path: path != _MAIN)
        return {path: f"{STAGING}/{number}" for number, path in enumerate(paths)}

    def staged(self) -> bundle.Files:
        """What goes into the staging folder."""
        waiting = {source: self.files[path] for path, source in self._waiting().items()}
        archive = {_ARCHIVE: b"".join(self._packed().values())} if self._packed() else {}
        return waiting | archive | {_STEPS: self._steps()}

    def _steps(self) -> bytes:
        moves = [["rename", source, path] for path, source in self._waiting().items()]
        first = int(_MAIN in self.files)
        # This unpacks nothing. The main.py of version 0.1, which cannot unpack, stops here with its firmware whole.
        guard = ["unpack", f"{STAGING}/absent", 0, 0, ""]
        tidying = [["remove", path] for path in self.stale] + [["mkdir", path] for path in self.folders]
        unpacking, offset = [], 0
        for path, content in self._packed().items():
            unpacking.append(["unpack", _ARCHIVE, offset, len(content), path])
            offset += len(content)
        ending = [["remove", _ARCHIVE], ["rmdir", STAGING]]
        return json.dumps([*moves[:first], guard, *tidying, *unpacking, *moves[first:], *ending]).encode()

    def bytes_needed(self) -> int:
        """The free flash that the update needs. An old file stays until its new one is whole."""
        packed = [_sectors(len(content)) for content in self._packed().values()]
        growth = math.ceil(max(0, sum(packed) - self.freed_sectors) + max(packed, default=0))
        staged = sum(bundle.sectors(content) for content in self.staged().values())
        folders = bundle.FOLDER_SECTORS * (len(self.folders) + 1)  # The staging folder too.
        return SECTOR * (staged + growth + folders + bundle.SPARE_SECTORS)


def _sectors(size: int) -> float:
    """The board keeps a small file inside its folder, whose sectors come in pairs and may be half full."""
    return 4 * size / SECTOR if size <= _LARGEST_INLINE else math.ceil(size / bundle.SECTOR_DATA)


def _is_firmware(path: str) -> bool:
    return path.startswith(bundle.PACKAGE_FOLDER + "/")


def check_board(remote: Remote, board: BoardType) -> None:
    version, machine = remote.identity()
    newer = "`piolux flash` installs a newer one, and replaces the board's files"
    require_micropython(version, "the board", newer, board)
    if not board.is_named(machine):
        fitting = [f'write board = "{other.name}"' for other in all_boards().values() if other.is_named(machine)]
        advice = fitting[0] if fitting else "piolux has no board file for it"
        raise UserError(f"the config is for a {board.title}, and the board is a {machine}; {advice}")


def survey(remote: Remote) -> Listing:
    """What the board has in the places that piolux uses, once any interrupted deploy is finished or dropped."""
    remote.prepare()
    found = remote.listing("/")
    if COMMITTED in found:
        _finish(remote)
        return survey(remote)
    if STAGING in found:
        remote.run(f"for name in os.listdir({STAGING!a}): os.remove({STAGING!a} + '/' + name)\nos.rmdir({STAGING!a})")
        del found[STAGING]
    for folder in ("/lib", bundle.PACKAGE_FOLDER, *(folder for folder, _ in _STORES)):
        if found.get(folder, 0) is None:
            found |= remote.listing(folder, deep=folder == bundle.PACKAGE_FOLDER)
    return found


def plan(remote: Remote, present: Listing, wanted: bundle.Files) -> Update:
    folders = _parents(wanted)
    for path, size in present.items():
        if path in _SHADOWS or path in (wanted if size is None else folders):
            raise UserError(f"{path} on the board is in piolux's way; rename or remove it with mpremote")
    digests = remote.digests([path for path, content in wanted.items() if present.get(path) == len(content)])
    files = {path: content for path, content in wanted.items() if digests.get(path) != hashlib.sha256(content).digest()}
    # Without our own board file, a config.json is somebody else's too.
    installed = storage.BOARD in present and f"{bundle.PACKAGE_FOLDER}/app.mpy" in present
    foreign = [_MAIN] if installed else [path for path in wanted if path.count("/") == 1]
    kept = {}
    for path in foreign:
        if path in files and path in present:
            content = remote.read(path)
            kept[path] = f"{path}.{hashlib.sha256(content).hexdigest()[:8]}.kept"
            files[kept[path]] = content
    ours = [path for path in present if _is_firmware(path) or installed and path == page.BOARD_PATH]
    stale = sorted((path for path in ours if path not in wanted and path not in folders), reverse=True)
    sizes = [present[path] or 0 for path in ours if path in stale or path in files and _is_firmware(path)]
    freed = sum(map(_sectors, sizes))
    return Update(files, stale, sorted(folders - set(present)), kept, freed)


def _parents(paths: Iterable[str]) -> set[str]:
    return {str(parent) for path in paths for parent in PurePosixPath(path).parents} - {"/"}


def apply(remote: Remote, update: Update) -> None:
    free = SECTOR * remote.value("os.statvfs('/')[3]")
    if update.bytes_needed() > free:
        raise UserError(
            f"the update needs {update.bytes_needed():,} bytes beside the present files, and the board has {free:,} "
            "free; remove a sequence with `mpremote rm :sequences/NAME.seq`, or start afresh with `piolux flash`"
        )
    staged = update.staged()
    remote.run(f"os.mkdir({STAGING!a})")
    sent: list[int] = []
    with progress.step("sending", lambda: sum(sent) / sum(map(len, staged.values()))):
        for path, content in staged.items():
            remote.write(path, content, sent.append)
        remote.run(f"os.rename({_STEPS!a}, {COMMITTED!a})")
        _finish(remote)


def _finish(remote: Remote) -> None:
    source = resources.MAIN.read_text("utf-8")
    remote.run(f"names = {{'__name__': 'deploy'}}\nexec({source!a}, names)\nnames['finish_deploy']()")
