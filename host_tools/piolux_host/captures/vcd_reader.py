"""Reads the one-bit wires of a value change dump. An unknown or floating wire keeps its last level.

pyvcd has a reader too, but it takes minutes over ten million edges.
"""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from piolux_host.captures.probes import (
    MAX_TIME_NS,
    CaptureError,
    by_name,
    check_edge_count,
    check_probe_count,
    infer_resolution,
    parse_rate,
    with_resolution,
    without_spikes,
)
from piolux_host.trace import Trace

_MAX_HEADER_CHARS = 1 << 20
_UNIT_NS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0, "ps": 1e-3, "fs": 1e-6}
_BRACKETS = {"$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end"}


class _Wire:
    __slots__ = ("initial", "level", "ticks")

    def __init__(self) -> None:
        self.initial = 0
        self.level: int | None = None
        self.ticks = array("d")


def read_vcd(blocks: Iterator[tuple[int, str]]) -> dict[str, Trace]:
    header, body = _split(blocks)
    tick_ns = _timescale_ns(header)
    variables = _variables(header)
    names = [(name, code) for name, code, is_wire in variables if is_wire]
    check_probe_count(len(names))
    wires = {code: _Wire() for _, code in names}
    start, end = _read_changes(body, wires, {code for _, code, _ in variables}, MAX_TIME_NS / tick_ns)
    traces = {}
    for code, wire in wires.items():
        edges_ns = np.frombuffer(wire.ticks)
        edges_ns *= tick_ns
        trace = Trace(wire.initial, without_spikes(edges_ns), end * tick_ns)
        traces[code] = trace.window(start * tick_ns, trace.end_ns)
    probes = by_name((name, traces[code]) for name, code in names)
    stated_ns = _stated_resolution_ns(header)
    return with_resolution(probes, infer_resolution(probes) if stated_ns is None else stated_ns)


def _split(blocks: Iterator[tuple[int, str]]) -> tuple[str, Iterable[tuple[int, str]]]:
    header = ""
    for _, text in blocks:
        header, found, rest = (header + text).partition("$enddefinitions")
        if found:
            return header, chain([(header.count("\n") + 1, rest)], blocks)
        if len(header) > _MAX_HEADER_CHARS:
            break
    raise CaptureError(f"no $enddefinitions: the header is cut off or over {_MAX_HEADER_CHARS:,} characters")


def _timescale_ns(header: str) -> float:
    match = re.search(r"\$timescale\s+([1-9]\d{0,8})\s*([munpf]?s)\s+\$end", header.lower())
    if not match:
        raise CaptureError("the header has no valid $timescale, such as '$timescale 1 ns $end'")
    return int(match[1]) * _UNIT_NS[match[2]]


def _variables(header: str) -> list[tuple[str, str, bool]]:
    """Name, identifier code and whether it is a one-bit wire."""
    found = re.findall(r"\$var\s+(\w+)\s+(\d+)\s+(\S+)\s+(\S.{0,255}?)\s+\$end", header)
    return [(name, code, size == "1" and kind not in ("real", "string", "event")) for kind, size, code, name in found]


def _stated_resolution_ns(header: str) -> float | None:
    """From the comment that `write_vcd` or sigrok leaves."""
    if match := re.search(r"piolux resolution (\d+\.\d+) ns", header):
        return float(match[1])
    if match := re.search(r"Acquisition with \S+ channels at ([1-9]\d{0,9}(?:\.\d+)? [kMG]?Hz)", header):
        return 1e9 / parse_rate(match[1])
    return None


def _read_changes(
    body: Iterable[tuple[int, str]], wires: dict[str, _Wire], codes: set[str], max_tick: float
) -> tuple[int, int]:
    """Fill the wires; return the first and last time."""
    changes = {f"{level}{code}": (wire, level) for code, wire in wires.items() for level in (0, 1)}
    start, now = -1, 0
    pending = ""  # "$comment" inside one, or a vector's value until its code follows.
    for first_line, text in body:
        for line, row in enumerate(text.split("\n"), first_line):
            for word in row.split():
                if pending == "$comment":
                    pending = "" if word == "$end" else pending
                    continue
                if pending:
                    word, pending = (pending[-1] if word in wires else "x") + word, ""
                if change := changes.get(word):
                    wire, level = change
                    if wire.level is None:
                        wire.initial = level
                    elif wire.level != level:
                        wire.ticks.append(now)
                    wire.level = level
                elif word[0] == "#":
                    try:
                        tick = int(word[1:])
                    except ValueError:
                        raise CaptureError(f"line {line}: {word[:40]!r} is not a time") from None
                    if not now <= tick <= max_tick:
                        cause = "runs backwards (is the file cut off?)" if tick < now else "is out of range"
                        raise CaptureError(f"line {line}: time {word[:40]} {cause}")
                    now = tick
                    if start < 0:  # Levels that stand before any time are those of time 0.
                        start = tick if all(wire.level is None for wire in wires.values()) else 0
                elif word[0] in "bBrRsS" or word == "$comment":
                    pending = word
                elif word not in _BRACKETS and not (word[0] in "01xXzZuU" and word[1:] in codes):
                    raise CaptureError(f"line {line}: {word[:40]!r} is not a change of a declared wire")
        check_edge_count(sum(len(wire.ticks) for wire in wires.values()))
    if pending:
        raise CaptureError(f"it is cut off after {pending[:40]!r}")
    if start < 0:
        raise CaptureError("it holds no samples")
    return start, now
