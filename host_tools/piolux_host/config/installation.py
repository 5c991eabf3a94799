"""A config file, read and checked with the board's own validator and planner."""

import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from piolux import storage
from piolux.chips.spec import ConfigError
from piolux.config.plan import Plan, clock_mhz
from piolux.config.records import Config
from piolux.config.validator import VERSION, validate
from piolux_host.config import cautions, ledmap, misplaced, password
from piolux_host.config.boards import BoardType, all_boards
from piolux_host.config.toml_file import TomlFile
from piolux_host.errors import UserError
from piolux_host.schedule.prepare import prepared
from piolux_host.textfile import read_text

MAX_BYTES = 256 * 1024


@dataclass(frozen=True)
class Installation:
    """`raw` is the config with its maps read in. `file` finds the line for a message, if there was a file."""

    raw: dict[str, Any]
    config: Config
    board: BoardType
    plan: Plan
    file: TomlFile = TomlFile()

    def remarks(self) -> list[str]:
        """Warnings of what may not be meant, and notes of what there is no RAM for."""
        warnings = cautions.of(self.config, self.raw, self.board, self.file)
        return [f"warning: {line}" for line in warnings] + [f"note: {line}" for line in self.plan.budget.notes]

    def stored(self) -> bytes:
        """The config as the board keeps it."""
        raw = _without(self.raw, "version")
        return json.dumps({"version": VERSION, **raw}, separators=(",", ":"), ensure_ascii=False).encode()

    def offline(self) -> "Installation":
        """The same show without a network or a clock chip, on a board that can be emulated.

        Any other board is replaced by a Pico. That raises ConfigError if the config is too much for one.
        """
        raw = _without(self.raw, "network", "web")
        if self.board.facts["emulation"] == "none":
            raw = _without(raw, "board")
        clocks = {key: _without(table, "ntp", "ds3231") for key, table in raw.items() if key.lower() == "clock"}
        return check(raw | clocks)


def _without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key.lower() not in keys}


def load(path: Path) -> Installation:
    """A command's config. Warnings go to stderr."""
    installation = parse(read_text(path, max_bytes=MAX_BYTES), str(path), path.parent)
    for line in installation.remarks():
        print(line, file=sys.stderr)
    return installation


def parse(text: str, source: str = "config", folder: Path = Path()) -> Installation:
    """`folder` is where the files are that the config names."""
    file = TomlFile(source, text)
    raw = file.read()
    try:
        return replace(check(ledmap.resolve(raw, folder)), file=file)
    except ConfigError as error:
        raise UserError(file.at(*error.place) + misplaced.explain(error, raw)) from error


def check(raw: dict[str, Any]) -> Installation:
    raw = prepared(password.from_environment(raw))
    config = validate(raw, all_boards())
    board = all_boards()[config.board]
    if config.clock_mhz and not _pll_reaches(config.clock_mhz):
        nearest = min(filter(_pll_reaches, range(20, 251)), key=lambda mhz: abs(mhz - config.clock_mhz))
        raise config.origin.error("clock_mhz", f"the PLL cannot make {config.clock_mhz} MHz; try {nearest}")
    hz = 1_000_000 * clock_mhz(config, board.facts)
    installation = Installation(raw, config, board, Plan(config, board.facts, hz))
    stored = installation.stored()
    if len(stored) > storage.MAX_JSON_BYTES:
        message = f"without comments the config is {len(stored)} bytes, and the board takes {storage.MAX_JSON_BYTES}"
        raise config.origin.error("", message + "; a map takes about 5 bytes a cell" * (b'"map"' in stored))
    return installation


def _pll_reaches(mhz: int) -> bool:
    """A VCO of 750 to 1600 MHz, a multiple of the 12 MHz crystal, and two dividers up to 7."""
    return any(750 <= mhz * a * b <= 1600 and mhz * a * b % 12 == 0 for a in range(1, 8) for b in range(1, 8))
