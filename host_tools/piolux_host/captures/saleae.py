"""Reads the digital CSV exports of Saleae Logic 1 and 2, also after a spreadsheet has saved them.

Time [s],Channel 0,Channel 1        Time[s], Data[Hex]
0.000000000,1,0                     0.000000000000000, 1
"""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from piolux_host.captures.probes import (
    MAX_TIME_NS,
    CaptureError,
    EdgeCollector,
    infer_resolution,
    with_resolution,
)
from piolux_host.trace import Trace

_TIME = re.compile(r"(?i)time[ _]*(?:[\[(] *(s|ms|us|µs|ns) *[\])])?")
_UNIT_NS = {"s": 1e9, "ms": 1e6, "us": 1e3, "µs".casefold(): 1e3, "ns": 1.0}
_PACKED_PROBES = 16  # The most that Logic 1 records.
_MAX_TITLE_LINES = 100
_MAX_HEADER_CHARS = 1 << 16
_BLANK = ' ",;\t\xa0'


def read_csv(blocks: Iterator[tuple[int, str]]) -> dict[str, Trace]:
    line, text = next(blocks)
    lines = text.split("\n")
    index, delimiter, cells = _find_header(lines)
    table = _Table(delimiter, cells, line + index)
    collector = EdgeCollector(table.names)
    for first_line, block in chain([(line + index + 1, "\n".join(lines[index + 1 :]))], blocks):
        collector.add(*table.parse(block, first_line))
    probes = collector.traces(table.last_ns)
    return with_resolution(probes, infer_resolution(probes))


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Its index, delimiter and cells. A title may stand above it."""
    for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for delimiter in ",;\t":
            row = next(csv.reader([line[:_MAX_HEADER_CHARS]], delimiter=delimiter, skipinitialspace=True))
            cells = [cell.strip() for cell in row if cell.strip()]
            if len(cells) > 1 and any(map(_TIME.fullmatch, cells)):
                return index, delimiter, cells
    raise CaptureError(
        "not a sigrok session, a VCD or a Saleae CSV, which starts like 'Time [s],Channel 0' "
        "(export times, not sample numbers)"
    )


class _Table:
    """The layout that the header announces, and the rows read by it."""

    def __init__(self, delimiter: str, header: list[str], line: int) -> None:
        times = [(column, match) for column, cell in enumerate(header) if (match := _TIME.fullmatch(cell))]
        if len(times) > 1:
            raise CaptureError(f"line {line}: several time columns; export digital probes only, in one table")
        self._time_column, title = times[0]
        self._unit_ns = _UNIT_NS[(title[1] or "s").casefold()]
        self._delimiter, self._header = delimiter, header
        self.names = [cell for cell in header if cell != title[0]]
        self._packed = [name.lower().replace(" ", "") for name in self.names] == ["data[hex]"]
        if self._packed:
            self.names = [f"Channel {bit}" for bit in range(_PACKED_PROBES)]
        self.last_ns = -np.inf

    def parse(self, block: str, first_line: int) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
        """The times in ns and the levels. Only a block that fails is gone through line by line."""
        try:
            return self._rows(block)
        except ValueError:
            for line, text in enumerate(block.split("\n"), first_line):
                try:
                    self._rows(text)
                except ValueError as error:
                    raise CaptureError(f"line {line}: {error}: {text.strip()[:60]!r}") from error
            raise

    def _rows(self, text: str) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
        cells = self._numbers(text)
        times_ns = np.round(cells[:, self._time_column] * self._unit_ns, 3)
        levels: NDArray[Any] = np.delete(cells, self._time_column, axis=1)
        if not (abs(times_ns) <= MAX_TIME_NS).all():
            raise ValueError("the time is out of range")
        if (np.diff(times_ns, prepend=self.last_ns) < 0).any():
            raise ValueError("time runs backwards")
        if self._packed:
            levels = levels.astype(np.int64) >> np.arange(_PACKED_PROBES) & 1
        elif ((levels != 0) & (levels != 1)).any():
            raise ValueError("a level is neither 0 nor 1 (export digital probes only)")
        if len(times_ns):
            self.last_ns = float(times_ns[-1])
        return times_ns, levels.astype(np.uint8)

    def _numbers(self, text: str) -> NDArray[np.float64]:
        if self._delimiter != ",":
            text = text.replace(",", ".")
        elif '"' in text:
            text = re.sub(r'"( *-?\d+),(\d[\deE+-]* *)"', r"\1.\2", text)
        text = text.replace('"', "").replace("\u2212", "-")
        rows = [row for line in text.split("\n") if (row := line.strip(_BLANK))]
        if not rows:
            return np.empty((0, len(self._header)))
        converters: Any = (
            {1 - self._time_column: lambda cell: int(cell, 16) % 2**_PACKED_PROBES} if self._packed else None
        )
        try:
            cells = np.loadtxt(rows, delimiter=self._delimiter, converters=converters, comments=None, ndmin=2)
        except ValueError as error:
            raise ValueError(self._why_no_numbers(rows[0])) from error
        if cells.shape[1] != len(self._header):
            raise ValueError(f"the header has {len(self._header)} columns and this row {cells.shape[1]}")
        return cells

    def _why_no_numbers(self, row: str) -> str:
        for name, cell in zip(self._header, map(str.strip, row.split(self._delimiter)), strict=False):
            if re.match(r"\d{4}-\d\d-\d\d", cell):
                return "the time is a date (export without ISO8601 timestamps)"
            if cell.upper() == "X":
                return "X marks a gap or a disabled channel (export a stretch without one)"
            if not re.fullmatch(r"[-+0-9.eE]+", cell):
                return f"column {name!r} holds {cell[:20]!r}, which is not a number"
        return "expected a time and a 0 or 1 for each probe"
