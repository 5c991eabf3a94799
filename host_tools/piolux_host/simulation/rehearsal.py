"""Find the mistakes in a config's commands by running them on the `cpython` engine.

The validator sees `startup` and presets as text; only the firmware's console knows what they mean.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping

from piolux import storage
from piolux.chips.spec import ConfigError
from piolux_host import emulation
from piolux_host.config.installation import Installation
from piolux_host.config.installation import check as check_config
from piolux_host.emulation.board import Board, BoardTimeout
from piolux_host.errors import UserError

# Where the board looks for a name of each kind. A sequence can stand for a preset.
_STORES = {
    "effect": (storage.EFFECTS,),
    "sequence": (storage.SEQUENCES,),
    "preset": (storage.PRESETS, storage.SEQUENCES),
    "playlist": (storage.PLAYLISTS,),
}
_NATIVE = re.compile(rb"@micropython\.(native|viper|asm_thumb)")
_UNKNOWN = re.compile(rf"unknown ({'|'.join(_STORES)}) '([^']*)'")


def check(installation: Installation, files: Mapping[str, bytes]) -> None:
    """Raise a UserError that lists the mistakes."""
    _refuse(_rehearse(installation, files))


def check_for_update(installation: Installation, files: Mapping[str, bytes]) -> list[str]:
    """Like `check`, but return the mistakes that a file on the board would mend, for `require`."""
    mistakes = _rehearse(installation, files)
    _refuse([mistake for mistake in mistakes if not _UNKNOWN.search(mistake)])
    return mistakes


def require(lacking: list[str], on_board: Iterable[str]) -> None:
    paths = {path.lower() for path in on_board}
    _refuse([mistake for mistake in lacking if not _only_lacks(mistake, paths)])


def _refuse(mistakes: list[str]) -> None:
    if mistakes:
        raise UserError("\n       ".join(mistakes))


def _rehearse(installation: Installation, files: Mapping[str, bytes]) -> list[str]:
    emulated = _emulated(installation)
    if emulated is None:
        print("note: this needs more than the emulated Pico has, so its commands are not checked", file=sys.stderr)
        return []
    try:
        with emulation.start(emulated, "cpython", portable(files)) as board:
            return list(dict.fromkeys(_mistakes(board, emulated)))
    except BoardTimeout as error:
        raise UserError(f"the controller stopped answering; does an effect's draw() never return? ({error})") from error


def portable(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """CPython cannot run an effect that has viper or assembly in it, so there it draws nothing."""
    native = [path for path, content in files.items() if path.endswith(".py") and _NATIVE.search(content)]
    return {**files, **dict.fromkeys(native, b"def draw(row, fx): pass")}


def _emulated(installation: Installation) -> Installation | None:
    if installation.board.facts["emulation"] != "none":
        return installation
    try:
        return check_config({key: value for key, value in installation.raw.items() if key.lower() != "board"})
    except ConfigError:
        return None


def _mistakes(board: Board, installation: Installation) -> Iterator[str]:
    config = installation.config
    presets = {name: "" for name in config.presets}
    for playlist, steps in config.playlists.items():
        for name, _, _ in steps:
            presets.setdefault(name, f"playlist {playlist}: ")
    yield from _faults(board)
    for name, place in presets.items():
        reply = board.command(f"preset {name} 0")
        if reply.startswith("error: "):
            yield place + reply.removeprefix("error: ")
        yield from _faults(board)


def _faults(board: Board) -> list[str]:
    board.run(5)  # An effect that raises does so when it draws.
    return re.findall(r"(?m)^fault: (.*)", board.command("status"))


def _only_lacks(mistake: str, paths: set[str]) -> bool:
    found = _UNKNOWN.search(mistake)
    return bool(found and any(storage.path(store, found[2].lower()) in paths for store in _STORES[found[1]]))
