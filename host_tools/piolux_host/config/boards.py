"""The boards that piolux knows: one TOML file each."""

import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from piolux_host import resources
from piolux_host.errors import UserError

FLASH_START = 0x10000000
SECTOR = 4096
OLDEST_MICROPYTHON = (1, 25)  # main.py, which can import nothing before it knows, has the same figure.


def cache_folder() -> Path:
    return Path(os.environ.get("PIOLUX_CACHE") or platformdirs.user_cache_dir("piolux", appauthor=False))


def require_micropython(version: tuple[int, ...], holder: str, advice: str, board: "BoardType | None" = None) -> None:
    needed = board.oldest_micropython if board else OLDEST_MICROPYTHON
    if version[:2] < needed:
        found, oldest = (".".join(map(str, numbers)) for numbers in (version, needed))
        raise UserError(f"{holder} has MicroPython {found}, and piolux needs {oldest} or later; {advice}")


@dataclass(frozen=True)
class BoardType:
    """`facts` is the whole file; the firmware gets a copy, to plan with."""

    name: str
    facts: dict[str, Any]

    @property
    def title(self) -> str:
        return str(self.facts["title"])

    @property
    def oldest_micropython(self) -> tuple[int, ...]:
        return tuple(self.facts["oldest_micropython"])

    @property
    def filesystem_bytes(self) -> int:
        return int(self.facts["flash"]["filesystem_bytes"])

    @property
    def filesystem_offset(self) -> int:
        return int(self.facts["flash"]["bytes"]) - self.filesystem_bytes

    @property
    def uf2_family(self) -> int:
        return int(self.facts["flash"]["uf2_family"])

    def is_named(self, machine: str) -> bool:
        """Whether MicroPython's name for its board, such as "Raspberry Pi Pico2 with RP2350", means this one."""
        name, _, chip = machine.partition(" with ")
        return name.replace(" ", "") == self.title.replace(" ", "") and "RISCV" not in chip

    @property
    def cached_image(self) -> Path:
        return cache_folder() / str(self.facts["image"]["file"])

    def local_image(self) -> Path | None:
        """The MicroPython image, if one is at hand without the network."""
        chosen = os.environ.get("PIOLUX_MICROPYTHON")
        if chosen and not Path(chosen).is_file():
            raise UserError(f"PIOLUX_MICROPYTHON names {chosen}, which is not a file")
        path = Path(chosen) if chosen else self.cached_image
        return path if path.is_file() else None


@cache
def all_boards() -> dict[str, BoardType]:
    paths = sorted(resources.BOARDS.glob("*.toml"))
    return {p.stem: BoardType(p.stem, {"name": p.stem, **tomllib.loads(p.read_text("utf-8"))}) for p in paths}
