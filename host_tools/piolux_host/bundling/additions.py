"""The user's own files for a board, given with `--add`: effects, palettes, sequences and pictures."""

import argparse
import re
import sys
import unicodedata
from pathlib import Path

from piolux import storage, text
from piolux.config.plan import Plan
from piolux.config.records import Config
from piolux_host.bundling import bundle, own_effects, palettes
from piolux_host.config.boards import SECTOR
from piolux_host.config.installation import Installation
from piolux_host.errors import UserError
from piolux_host.reports import progress
from piolux_host.reports.text import plural
from piolux_host.sequences import pictures
from piolux_host.sequences.convert import convert
from piolux_host.sequences.encoder import Encoder
from piolux_host.sequences.fseq import Fseq

_KINDS = {".py": storage.EFFECTS, ".json": storage.PALETTES} | dict.fromkeys(
    (".fseq", *pictures.SUFFIXES), storage.SEQUENCES
)
_TAKES = "a sequence (.fseq), a picture (.png, .gif, .jpg), an effect (.py) or a WLED palette (.json)"
_COMMANDS = {
    storage.SEQUENCES: "play {name}",
    storage.EFFECTS: "effect {output} {name}",
    storage.PALETTES: "effect {output} gradient palette={name}",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--add", action="append", default=[], type=Path, metavar="FILE", help=f"store {_TAKES}; may be repeated")
    add(
        "--matrix",
        action="append",
        default=[],
        type=str.lower,
        metavar="NAME",
        help="fit the pictures to this matrix, or give one for each picture (default: the only matrix)",
    )
    add("--channel-offset", default=0, type=int, metavar="N", help="skip the first N channels of each sequence")
    add("--join-ranges", action="store_true", help="play a sparse sequence's ranges of channels without their gaps")


def files(args: argparse.Namespace, installation: Installation, free_bytes: int | None = None) -> bundle.Files:
    """Content by board path. Without `free_bytes`, the room is the board's file system less the firmware."""
    if args.channel_offset < 0:
        raise UserError(f"--channel-offset must be 0 or more, not {args.channel_offset}")
    paths = [Path(path) for path in args.add]
    matrix_of = _matrix_of_each(paths, args.matrix, installation.config)
    sources = _by_board_path(paths)
    if not sources:
        return {}
    # What is quick to check comes before the first conversion.
    readers = {storage.EFFECTS: own_effects.read, storage.PALETTES: palettes.read}
    added = {target: readers[_kind(path)](path) for target, path in sources.items() if _kind(path) in readers}
    sequences = {
        target: _picture(path, matrix_of[path], installation) if path in matrix_of else _fseq(path, args, installation)
        for target, path in sources.items()
        if target not in added
    }
    if free_bytes is None:
        free_bytes = _room(installation)
    sectors = max(0, free_bytes // SECTOR - bundle.FOLDER_SECTORS * max(2, len(set(map(_kind, paths)))))
    need = sum(bundle.sectors(content) for content in added.values())
    if need > sectors:
        raise UserError(f"the added files take {need * SECTOR:,} bytes of flash, and {sectors * SECTOR:,} are free")
    for target, path in sources.items():
        summary = ""
        if source := sequences.get(target):
            room = (sectors - need) * bundle.SECTOR_DATA
            if isinstance(source, Fseq):
                encoder = convert(source, source.window(args.channel_offset, _widest(installation.config)), room)
            else:
                encoder = convert(source, source.frames(), room, matrix_of[path])
            added[target], summary = encoder.content(), _summary(source, encoder, matrix_of.get(path, ""))
            need += bundle.sectors(added[target])
        _say(path, f"{summary}start it with: {command(path, 'OUTPUT')}")
    return added


def command(path: Path, output: str) -> str:
    """The console command that shows an added file."""
    return _COMMANDS[_kind(path)].format(name=console_name(path), output=output)


def console_name(path: Path) -> str:
    """A file's name as one console word: "Café Night (2).fseq" gives "cafe_night_2"."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", path.stem.casefold()) if not unicodedata.combining(c))
    name = "_".join(re.findall(r"[a-z0-9_-]+", letters))[: text.MAX_NAME]
    if not name:
        raise UserError(f"{path}: the console needs a name with letters a-z or digits; rename the file")
    return name


def _kind(path: Path) -> tuple[str, str]:
    if path.suffix.lower() not in _KINDS:
        raise UserError(f"{path}: --add takes {_TAKES}")
    return _KINDS[path.suffix.lower()]


def _by_board_path(paths: list[Path]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in paths:
        target = storage.path(_kind(path), console_name(path))
        if target in found:
            raise UserError(f"{found[target]} and {path} would both be named '{console_name(path)}'; rename one")
        found[target] = path
    return found


def _matrices(config: Config) -> dict[str, tuple[int, int]]:
    """The width and height of each."""
    shapes = [(spec.name, spec.width or spec.pixels, spec.pixels) for spec in config.outputs]
    shapes += [(zone.name, zone.width, zone.pixels) for zone in config.segments]
    return {name: (width, pixels // width) for name, width, pixels in shapes if pixels > width}


def _matrix_of_each(paths: list[Path], names: list[str], config: Config) -> dict[Path, str]:
    """The name of the matrix for each picture among `paths`."""
    found = [path for path in paths if path.suffix.lower() in pictures.SUFFIXES]
    matrices = _matrices(config)
    if not found:
        if names:
            raise UserError("--matrix goes with a picture, as in: --add logo.png --matrix wall")
        return {}
    if not matrices:
        raise UserError(f"{found[0]}: a picture needs a matrix; add a [[segment]] with a width to the config")
    if not names and len(matrices) > 1:
        raise UserError(f"{found[0]}: choose its matrix with --matrix: {', '.join(matrices)}")
    for name in names:
        if name not in matrices:
            raise UserError("--matrix: " + text.unknown("matrix", name, matrices))
    if len(names) > 1 and len(names) != len(found):
        raise UserError(f"give --matrix once, or once for each picture; there are {len(names)} for {len(found)}")
    return dict(zip(found, names if len(names) > 1 else (names or list(matrices)) * len(found), strict=True))


def _picture(path: Path, matrix: str, installation: Installation) -> pictures.Picture:
    width, height = _matrices(installation.config)[matrix]
    _check_ram(path, 3 * width * height, installation, is_picture=True)
    with progress.step(f"fitting {path.name} to '{matrix}'"):
        return pictures.Picture(path, width, height)


def _widest(config: Config) -> int:
    """The most channels that `play` can use. A map's gaps take channels too, so segments may take more than outputs."""
    specs = {spec.name: spec for spec in config.outputs}
    gaps = 0
    for zone in config.segments:
        of_its_pixels = sum(count * specs[name].input_bytes() for name, _, count, _ in zone.runs)
        gaps += max(0, config.input_bytes([zone.name]) - of_its_pixels)
    return config.input_bytes([]) + gaps


def _fseq(path: Path, args: argparse.Namespace, installation: Installation) -> Fseq:
    source, offset, channels = Fseq(path), args.channel_offset, _widest(installation.config)
    if args.join_ranges:
        source.join_ranges(offset)
    _check_ram(path, source.width(offset, channels), installation)
    if lost := source.beyond(offset + channels):
        spans = ", ".join(f"{first:,} to {last:,}" for first, last in lost[:4]) + " and more" * (len(lost) > 4)
        if args.join_ranges:
            spans = f"{lost[0][0]:,} to {lost[-1][1]:,} of the joined ranges"
        message = f"channels {spans} are left out, since the outputs take {offset + 1:,} to {offset + channels:,}"
        can_join = len(source.ranges) > 1 and not args.join_ranges
        _say(path, f"warning: {message}" + "; --join-ranges plays its ranges one after another" * can_join)
    return source


def _summary(source: Fseq | pictures.Picture, encoder: Encoder, matrix: str) -> str:
    if isinstance(source, Fseq):
        shape = f"{encoder.count:,} frames of {encoder.channels:,} channels at {source.step_ms} ms"
    elif source.pictures > 1:
        shape = f"{plural(source.pictures, 'frame')} in {source.count * source.step_ms / 1000:g} s on '{matrix}'"
    else:
        shape = f"a still picture on '{matrix}'"
    return f"{shape}, {encoder.size:,} bytes; "


def _check_ram(path: Path, channels: int, installation: Installation, is_picture: bool = False) -> None:
    """Refuse a frame of this size if the board has no RAM for it, and warn of the features that it displaces."""
    of_fseq, of_picture = ([], [channels]) if is_picture else ([channels], [])
    budget = Plan(installation.config, installation.board.facts, installation.plan.hz, of_fseq, (), of_picture).budget
    if channels > (budget.picture_bytes if is_picture else budget.sequence_bytes):
        advice = "use fewer pixels, or export fewer channels"
        raise UserError(f"{path}: a frame has {channels:,} channels, and {budget.notes[0]}; {advice}")
    for note in budget.notes:
        if note not in installation.plan.budget.notes:
            _say(path, f"warning: beside it, {note}")


def _room(installation: Installation) -> int:
    board = installation.board
    with progress.step("building the firmware"):
        image = bundle.filesystem(bundle.firmware_files() | bundle.config_files(installation), board)
    return board.filesystem_bytes - SECTOR * (len(bundle.used_sectors(image)) + bundle.SPARE_SECTORS)


def _say(path: Path, message: str) -> None:
    print(f"{path.name}: {message}", file=sys.stderr)
