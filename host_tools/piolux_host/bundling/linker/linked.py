"""The linker's result: the board's files, and the map from the source's names to theirs."""

from dataclasses import dataclass
from typing import Any

from piolux_host.bundling.linker.program import PACKAGE


@dataclass(frozen=True)
class Linked:
    files: dict[str, bytes]
    modules: list[str]
    units: dict[str, list[str]]  # The source's modules in each of the board's.
    needs: dict[str, list[str]]  # The units that each one loads.
    passing: list[str]  # The units that get unloaded.
    symbols: dict[str, str]  # The name of each in its unit.
    attributes: dict[str, str]
    classes: dict[str, str]  # What the board calls each, in errors too.
    constants: dict[str, Any]
    moved: dict[str, str]
    aliases: dict[str, str]
    functions: dict[str, dict[str, str]]  # By unit, and by what a traceback says of each: "line 7, in *".


def board_path(unit: str) -> str:
    return f"/lib/{PACKAGE}/{unit.partition('.')[2] or '__init__'}.mpy"
