"""A run of SM17500P fixtures taking commissioning commands.

The bytes come from one unofficial source and nobody is known to have confirmed them on a chip. Which
fixture takes which record is an inference from the datasheet's ADRI-to-ADRO chain.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, count, repeat
from typing import Any

import numpy as np

from piolux_host.models.dmx_line import COMMAND_END
from piolux_host.models.fixture import GAIN_WIDTHS, Settings
from piolux_host.models.judge import Judge
from piolux_host.models.report import Write

RED, GREEN, YELLOW, PURPLE = (255, 0, 0, 0), (0, 255, 0, 0), (255, 255, 0, 0), (255, 0, 255, 0)
_HEADER_BYTES = 4


@dataclass(frozen=True)
class Fixture:
    """`confirmation` is the R G B W colour with which it answered the last command that it took."""

    settings: Settings
    confirmation: Sequence[int] | None = None


@dataclass(frozen=True)
class _Command:
    """`read` turns a record into settings, or None if it is malformed; `picks` numbers each fixture's record.

    All but the first fixture confirm with `colour`, or without one in their power-on colour.
    """

    record_bytes: int
    read: Callable[[bytes], dict[str, Any] | None]
    picks: Callable[[Sequence[Fixture]], Iterable[int]]
    colour: Sequence[int] | None


def _address(record: bytes) -> dict[str, Any] | None:
    high, low = record
    address = (high & 15) << 8 | low
    return {"address": address} if high >> 4 == ~high & 15 and address else None


def _parameters(record: bytes) -> dict[str, Any]:
    flags = record[5]
    return {
        "power_on": tuple(record[:4]),
        "sm16813": record[4] == 1,
        "gain_bits": GAIN_WIDTHS[flags >> 5 & 3],
        "protocol": "rz" if flags & 0x10 else "dmx",
        "colours": 4 if flags & 0x08 else 3,
        "hold": not flags & 0x02,
    }


def _by_own_count(run: Sequence[Fixture]) -> Iterable[int]:
    return accumulate((fixture.settings.own_count for fixture in run), initial=0)


_COMMANDS = {
    b"\xa5\x5a" + COMMAND_END: _Command(2, _address, lambda run: count(), GREEN),
    b"\xa7\x58" + COMMAND_END: _Command(2, _address, _by_own_count, GREEN),
    b"\xa6\x59" + COMMAND_END: _Command(
        1, lambda r: {"own_count": r[0]} if r[0] else None, lambda run: count(), PURPLE
    ),
    b"\xa3\x5c" + COMMAND_END: _Command(6, _parameters, lambda run: repeat(0), None),
    b"\xac\x53" + COMMAND_END: _Command(4, lambda r: {"gain": tuple(r)}, lambda run: repeat(0), YELLOW),
}


def apply_command(judge: Judge, write: Write, run: Sequence[Fixture]) -> list[Fixture]:
    """The run after one command. A fixture whose record is missing or malformed stays as it was."""
    judge.note("commissioning commands rest on one unofficial source; the chip's response is an inference")
    data = bytes(write.words)
    command = _COMMANDS.get(data[:_HEADER_BYTES])
    judge.expect("command header", 1, np.array([command is not None]), np.array([write.time_ns]), "known")
    if command is None:
        return list(run)
    size = command.record_bytes + len(COMMAND_END)
    chunks = [data[at : at + size] for at in range(_HEADER_BYTES, len(data), size)]
    records = [
        command.read(c[: -len(COMMAND_END)]) if c[command.record_bytes :] == COMMAND_END else None for c in chunks
    ]
    valid = np.array([record is not None for record in records])
    judge.expect("command record", 1, valid, np.full(len(records), write.time_ns), "valid")

    after = list(run)
    for position, (fixture, pick) in enumerate(zip(run, command.picks(run), strict=False)):
        if pick < len(records) and (record := records[pick]):
            settings = replace(fixture.settings, **record)
            after[position] = Fixture(settings, (command.colour or settings.idle_colour) if position else RED)
    return after
