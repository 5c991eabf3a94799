"""The user's own files for a board, given with `--add`: effects and sequences."""

import argparse
import ast
import re
import sys
import unicodedata
from pathlib import Path

from piolux import storage, text
from piolux_host.bundling import bundle, mpy
from piolux_host.config.boards import SECTOR
from piolux_host.config.installation import Installation
from piolux_host.errors import UserError
from piolux_host.sequences.convert import convert
from piolux_host.sequences.fseq import Fseq
from piolux_host.textfile import read_text

MAX_EFFECT_BYTES = 32 * 1024  # The board compiles it in its heap.
_KINDS = {".py": storage.EFFECTS, ".fseq": storage.SEQUENCES}
_FOLDER_SECTORS = 2 * len(_KINDS)
# Measured: what the player's code adds to the heap that a config leaves for effects, commands and presets, and how
# much of that heap a sequence can take in one block if it does without those.
_PLAYER_BYTES, _SHOW_BYTES = 6000, 11_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--add",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="store a sequence (.fseq) or an effect (.py); may be repeated",
    )
    parser.add_argument(
        "--channel-offset",
        default=0,
        type=int,
        metavar="N",
        help="skip the first N channels of each sequence (default 0)",
    )


def files(args: argparse.Namespace, installation: Installation, free_bytes: int | None = None) -> bundle.Files:
    """Content by board path. Without `free_bytes`, the room is the board's file system less the firmware."""
    if args.channel_offset < 0:
        raise UserError(f"--channel-offset must be 0 or more, not {args.channel_offset}")
    sources = _by_board_path([Path(path) for path in args.add])
    if not sources:
        return {}
    # What is quick to check comes before the first conversion.
    added = {target: _effect(path) for target, path in sources.items() if _kind(path) == storage.EFFECTS}
    sequences = {target: Fseq(path) for target, path in sources.items() if target not in added}
    if free_bytes is None:
        free_bytes = _room(installation)
    sectors = max(0, free_bytes // SECTOR - _FOLDER_SECTORS)
    need = sum(bundle.sectors(content) for content in added.values())
    if need > sectors:
        raise UserError(f"the effects take {need * SECTOR:,} bytes of flash, and {sectors * SECTOR:,} are free")
    channels = sum(spec.channels * spec.bytes_per_channel for spec in installation.config.outputs)
    for source in sequences.values():
        _check_ram(source, source.width(args.channel_offset, channels), installation)
    for target, source in sequences.items():
        encoder = convert(source, args.channel_offset, channels, (sectors - need) * bundle.SECTOR_DATA)
        added[target] = encoder.content()
        need += bundle.sectors(added[target])
        shape = f"{encoder.count:,} frames of {encoder.channels:,} channels at {source.step_ms} ms"
        _say(source.path, f"{shape}, {encoder.size:,} bytes; start it with: play {console_name(source.path)}")
    for target, path in sources.items():
        if target not in sequences:
            _say(path, f"start it with: effect OUTPUT {console_name(path)}")
    return added


def console_name(path: Path) -> str:
    """A file's name as one console word: "Café Night (2).fseq" gives "cafe_night_2"."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", path.stem.casefold()) if not unicodedata.combining(c))
    name = "_".join(re.findall(r"[a-z0-9_-]+", letters))[: text.MAX_NAME]
    if not name:
        raise UserError(f"{path}: the console needs a name with letters a-z or digits; rename the file")
    return name


def _kind(path: Path) -> tuple[str, str]:
    if path.suffix.lower() not in _KINDS:
        raise UserError(f"{path}: --add takes a sequence (.fseq) or an effect (.py)")
    return _KINDS[path.suffix.lower()]


def _by_board_path(paths: list[Path]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in paths:
        target = storage.path(_kind(path), console_name(path))
        if target in found:
            raise UserError(f"{found[target]} and {path} would both be named '{console_name(path)}'; rename one")
        found[target] = path
    return found


def sequence_channels(installation: Installation) -> tuple[int, int]:
    """The widest frame that fits in RAM beside effects and presets, and the widest that fits alone."""
    beside = int(installation.board.facts["ram_bytes"]) - installation.plan.ram - _PLAYER_BYTES
    return max(0, beside), beside + _SHOW_BYTES


def _check_ram(source: Fseq, channels: int, installation: Installation) -> None:
    beside, alone = sequence_channels(installation)
    need = f"a frame of {channels:,} channels needs as many bytes of RAM"
    if channels > alone:
        advice = "use fewer pixels, or export fewer channels"
        raise UserError(f"{source.path}: {need}, and this config leaves {alone:,}; {advice}")
    if channels > beside:
        _say(source.path, f"warning: {need}; above {beside:,}, effects, presets and playlists may lack RAM")


def _room(installation: Installation) -> int:
    board = installation.board
    image = bundle.filesystem(bundle.firmware_files() | bundle.config_files(installation), board)
    return board.filesystem_bytes - SECTOR * (len(bundle.used_sectors(image)) + bundle.SPARE_SECTORS)


def _effect(path: Path) -> bytes:
    source = read_text(path, max_bytes=MAX_EFFECT_BYTES)
    mpy.compile_source(source.encode(), str(path))
    try:
        tree = ast.parse(source)
    except (SyntaxError, RecursionError) as error:
        raise UserError(f"{path}: {error}") from error
    if not _binds(tree, "draw"):
        raise UserError(f"{path}: an effect must define draw(row, fx)")
    return source.encode()


def _binds(node: ast.AST, name: str) -> bool:
    """Whether module-level code defines, assigns or imports `name`."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name == name
    if isinstance(node, ast.Name):
        return node.id == name and isinstance(node.ctx, ast.Store)
    if isinstance(node, ast.alias):
        return (node.asname or node.name) == name
    return any(_binds(child, name) for child in ast.iter_child_nodes(node))


def _say(path: Path, message: str) -> None:
    print(f"{path.name}: {message}", file=sys.stderr)
