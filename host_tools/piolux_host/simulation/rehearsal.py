"""Find the mistakes in a config's commands by running them on the `cpython` engine.

The validator sees `startup` and presets as text; only the firmware's console knows what they mean.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence

from piolux import storage, text
from piolux.chips.spec import ConfigError
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board
from piolux_host.errors import UserError
from piolux_host.reports import progress
from piolux_host.simulation import session

# Where the board looks for a name of each kind. A sequence can stand for a preset.
_STORES = {
    "effect": (storage.EFFECTS,),
    "sequence": (storage.SEQUENCES,),
    "preset": (storage.PRESETS, storage.SEQUENCES),
    "playlist": (storage.PLAYLISTS,),
    "palette or colour": (storage.PALETTES,),
}
_ONLY_ON_A_BOARD = re.compile(
    rb"(?m)@micropython\.(native|viper|asm_thumb)|^\s*(import|from)\s+(u[a-z]+|framebuf|neopixel|dht|ds18x20|onewire)\b"
)
_UNKNOWN = re.compile(rf"unknown ({'|'.join(_STORES)}) '([^']*)'")


def check(installation: Installation, files: Mapping[str, bytes], commands: Sequence[str] = ()) -> None:
    """Raise a UserError that lists the config's mistakes, or else names the first of `commands` that is refused."""
    _refuse(_rehearse(installation, files, commands))


def check_for_update(installation: Installation, files: Mapping[str, bytes]) -> list[str]:
    """Like `check`, but return the mistakes that a file on the board would mend, for `require`."""
    mistakes = _rehearse(installation, files)
    _refuse([mistake for mistake in mistakes if not _UNKNOWN.search(mistake)])
    return mistakes


def refuse_misspelt(lacking: list[str]) -> None:
    """With no board to ask, an effect or palette whose name is nearly a known one counts as a mistake."""
    misspelt = [mistake for mistake in lacking if re.search("unknown (effect|palette).*; did you mean", mistake)]
    _refuse([f"{mistake} If it is your own, name its file with --add" for mistake in misspelt])


def require(lacking: list[str], on_board: Iterable[str]) -> None:
    """Refuse the mistakes from `check_for_update` that none of the board's files mends."""
    paths = {path.lower() for path in on_board}
    _refuse([mistake for mistake in lacking if not _only_lacks(mistake, paths)])


def _refuse(mistakes: list[str]) -> None:
    if mistakes:
        raise UserError("\n       ".join(mistakes))


def _rehearse(installation: Installation, files: Mapping[str, bytes], commands: Sequence[str] = ()) -> list[str]:
    config = installation.config
    if not (config.startup or config.presets or config.playlists or config.schedule or files or commands):
        return []
    try:
        emulated = installation.offline()
    except ConfigError:
        print("note: this needs more than the emulated Pico has, so its commands are not checked", file=sys.stderr)
        return []
    with progress.step("checking the commands"), session.quick_board(emulated, portable(files)) as board:
        found = _faults(board)
        if not found:
            session.type_commands(board, commands)
        of_the_commands = set(_faults(board)) - set(found)  # They are for the simulation to report.
        found += _mistakes(board, emulated, files)
        return [_with_line(installation, fault) for fault in dict.fromkeys(found) if fault not in of_the_commands]


def portable(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files for the `cpython` engine. An effect with viper, assembly or a module that it lacks is left blank."""
    native = [path for path, content in files.items() if path.endswith(".py") and _ONLY_ON_A_BOARD.search(content)]
    return {**files, **dict.fromkeys(native, b"def draw(row, fx): pass")}


def _mistakes(board: Board, installation: Installation, files: Mapping[str, bytes]) -> Iterator[str]:
    config = installation.config
    presets = {name: "" for name in config.presets}
    for playlist, steps in config.playlists.items():
        for name, _, _ in steps:
            presets.setdefault(name, f"playlist {playlist}: ")
    for name, place in presets.items():
        yield from _try(board, f"preset {name} 0", place)
    for number, lines in enumerate(_scheduled(installation), 1):
        for line in lines:
            yield from _try(board, line, f"schedule {number}: {text.shown(line)}: ")
    folder, suffix = storage.EFFECTS
    for path in files:
        if path.startswith(folder + "/"):
            yield from _try(board, f"effect all {path.removeprefix(folder + '/').removesuffix(suffix)}", "")


def _scheduled(installation: Installation) -> list[list[str]]:
    schedule = installation.config.schedule
    return [entry.commands for entry in schedule.entries] if schedule else []


def _try(board: Board, line: str, place: str) -> Iterator[str]:
    if not line.replace("\t", " ").isprintable():
        yield place + "a command must be one line of plain text"
    elif (reply := board.command(line)).startswith("error: "):
        yield place + reply.removeprefix("error: ")
    yield from _faults(board)


def _with_line(installation: Installation, mistake: str) -> str:
    """Put the file and line before a mistake in one of the config's commands or steps."""
    config, file = installation.config, installation.file
    lists = [("startup", ("", 0, "startup"), config.startup)]
    for index, (name, lines) in enumerate(config.presets.items()):
        lists.append((f"preset {name}", ("preset", index, "commands"), lines))
    for index, (name, steps) in enumerate(config.playlists.items()):
        lists.append((f"playlist {name}", ("playlist", index, "steps"), [step[0] for step in steps]))
    for index, lines in enumerate(_scheduled(installation)):
        lists.append((f"schedule {index + 1}", ("schedule", index, "commands"), lines))
    for title, place, lines in lists:
        if mistake.startswith(f"{title}: "):
            return file.at(*place, next((line for line in lines if text.shown(line) in mistake), "")) + mistake
    return mistake


def _faults(board: Board) -> list[str]:
    board.run(5)  # An effect that raises does so when it draws.
    return re.findall(r"(?m)^fault: (.*)", board.command("status"))


def _only_lacks(mistake: str, paths: set[str]) -> bool:
    found = _UNKNOWN.search(mistake)
    return bool(found and any(storage.path(store, found[2].lower()) in paths for store in _STORES[found[1]]))
