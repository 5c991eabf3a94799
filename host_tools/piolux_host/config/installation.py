"""A config file, read and checked with the board's own validator and planner."""

import json
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from piolux import storage
from piolux.chips.spec import ConfigError
from piolux.config.plan import Plan
from piolux.config.records import Config
from piolux.config.validator import VERSION, validate
from piolux_host.config.boards import BoardType, all_boards
from piolux_host.errors import UserError
from piolux_host.textfile import read_text

MAX_BYTES = 256 * 1024
MAX_NESTING = 8
_STRINGS_AND_COMMENTS = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#.*')


@dataclass(frozen=True)
class Installation:
    raw: dict[str, Any]
    config: Config
    board: BoardType
    plan: Plan

    def stored(self) -> bytes:
        """The config as the board keeps it."""
        raw = {key: value for key, value in self.raw.items() if key.lower() != "version"}
        return json.dumps({"version": VERSION, **raw}, separators=(",", ":")).encode()


def load(path: Path) -> Installation:
    return parse(read_text(path, max_bytes=MAX_BYTES), str(path))


def parse(text: str, source: str = "config") -> Installation:
    _check_nesting(text, source)
    try:
        raw = tomllib.loads(_lower_booleans(text))
    except ValueError as error:
        raise UserError(f"{source}: {_syntax_message(text, error)}") from error
    try:
        return check(raw)
    except ConfigError as error:
        line = _line_of(text, *error.place)
        raise UserError(f"{source}{f', line {line}' if line else ''}: {error}") from error


def check(raw: dict[str, Any]) -> Installation:
    config = validate(raw, all_boards())
    board = all_boards()[config.board]
    if config.clock_mhz and not _pll_reaches(config.clock_mhz):
        nearest = min(filter(_pll_reaches, range(20, 251)), key=lambda mhz: abs(mhz - config.clock_mhz))
        raise config.origin.error("clock_mhz", f"the PLL cannot make {config.clock_mhz} MHz; try {nearest}")
    hz = 1_000_000 * (config.clock_mhz or board.facts["clock_mhz"])
    installation = Installation(raw, config, board, Plan(config, board.facts, hz))
    size = len(installation.stored())
    if size > storage.MAX_JSON_BYTES:
        message = f"without comments the config is {size} bytes, and the board takes {storage.MAX_JSON_BYTES}"
        raise config.origin.error("", message)
    return installation


def _pll_reaches(mhz: int) -> bool:
    """A VCO of 750 to 1600 MHz, a multiple of the 12 MHz crystal, and two dividers up to 7."""
    return any(750 <= mhz * a * b <= 1600 and mhz * a * b % 12 == 0 for a in range(1, 8) for b in range(1, 8))


def _check_nesting(text: str, source: str) -> None:
    depth = 0
    for number, line in enumerate(text.split("\n"), 1):
        bare = _STRINGS_AND_COMMENTS.sub("", line)
        deepest = max(key.count(".") for key in bare.split(","))
        for bracket in re.findall(r"[][{}]", bare):
            depth += 1 if bracket in "[{" else -1
            deepest = max(deepest, depth)
        if deepest > MAX_NESTING:
            raise UserError(f"{source}, line {number}: nested more than {MAX_NESTING} deep")


def _lower_booleans(text: str) -> str:
    """TOML knows only `true` and `false`; people also write `True`."""
    pattern = rf"{_STRINGS_AND_COMMENTS.pattern}|(=\s*(?i:true|false)\b)"
    return re.sub(pattern, lambda found: found[0].lower() if found[1] else found[0], text)


def _syntax_message(text: str, error: ValueError) -> str:
    found = re.search(r" \(at line (\d+), column \d+\)", str(error))
    if not found:
        return str(error)[:200]
    line = text.split("\n")[int(found[1]) - 1].strip()
    hint = "; text goes in straight quotes" if re.search(r"=\s*(\d*[A-Za-z]|[“”‘’])", line) else ""
    return f"line {found[1]}: {str(error).removesuffix(found[0]).lower()} in {line[:60]!r}{hint}"


def _line_of(text: str, section: str, index: int, key: str) -> int:
    """The line of a key, or else of its table; 0 if neither is found."""
    seen, inside, table_line = -1, not section, 0
    for number, line in enumerate(text.lower().split("\n"), 1):
        header = re.match(r"\s*\[\[?\s*([\w-]+)\s*\]\]?\s*(#|$)", line)
        if header:
            seen += header[1] == section
            inside = header[1] == section and seen == index
            if inside or (not section and header[1] == key and not table_line):
                table_line = number
        elif inside and key and re.match(rf"\s*[\"']?{re.escape(key.lower())}[\"']?\s*=", line):
            return number
    return table_line
