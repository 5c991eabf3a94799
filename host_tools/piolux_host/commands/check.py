"""Check a logic analyser's capture against a chip's datasheet.

Reads sigrok .sr, VCD and Saleae CSV. The exit status is 0 only if the capture holds a whole frame,
breaks no limit, and was sampled finely enough to tell.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from piolux_host import models
from piolux_host.captures import read_capture
from piolux_host.captures.probes import parse_rate, with_resolution
from piolux_host.captures.roles import find_roles
from piolux_host.config.quantities import whole
from piolux_host.errors import UserError
from piolux_host.models.report import Report
from piolux_host.reports import progress
from piolux_host.reports.text import format_quantity, format_report, plural, report_json
from piolux_host.trace import Trace


def _rate(text: str) -> float:
    try:
        return parse_rate(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _role(text: str) -> tuple[str, str]:
    wire, equals, probe = text.partition("=")
    return (wire.strip().lower(), probe.strip()) if equals else ("data", text)


_COUNT = {"type": whole(1, 1_000_000), "metavar": "N"}
_SWITCH = {"action": "store_true", "default": None}
_RANGE = {"type": whole(1, 1_000_000), "nargs": 2, "metavar": ("LOW", "HIGH")}
# By the name that the models give each.
_MODEL_OPTIONS: dict[str, tuple[dict[str, Any], str]] = {
    "pixels": (_COUNT, "expect this many pixels"),
    "channels": (_COUNT, "DMX, SM16227: expect this many channels"),
    "gain": ({"type": whole(0, 255), "nargs": "+", "metavar": "CODE"}, "expect these gain codes"),
    "gain_mode": (_SWITCH, "SM16726: SET is grounded"),
    "awake": (_SWITCH, "SM16705PD: the chip was awake before the capture began"),
    "power_up": (_SWITCH, "clocked chips, SM16227: the capture began before the first clock"),
    "trailer_bits": ({"type": whole(0, 1024), "metavar": "N"}, "RZ: expect N bits after the last pixel"),
    "transcoded": (_SWITCH, "RZ: the signal comes out of an SM17500P"),
    "baud": ({"type": _rate, "metavar": "RATE"}, "DMX, UCS1903: the bit rate, such as 500k (default: detect it)"),
    "stop_bits": ({"type": whole(1, 16), "metavar": "N"}, "DMX: expect at least this many (default 2)"),
    "transmit": (_SWITCH, "DMX: apply a transmitter's stricter limits"),
    "bits": ({"type": whole(1, 16), "metavar": "N"}, "SM16227: bit planes (default 12); custom: depth"),
    "width": (_COUNT, "SM16227 panel: columns"),
    "scan": (_COUNT, "SM16227 panel: rows scanned"),
    "register_clocks": (_COUNT, "SM16227: this many clocks under LE are a register write"),
    "t0h_ns": (_RANGE, "custom: the high time of a 0"),
    "t1h_ns": (_RANGE, "custom: the high time of a 1"),
    "reset_us": (_COUNT, "custom: the shortest reset"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("capture", type=Path, metavar="CAPTURE", help="a .sr, .vcd or .csv file")
    parser.add_argument("--chip", type=str.lower, required=True, help=f"one of {', '.join(models.CHIPS)}")
    parser.add_argument("--json", action="store_true", help="print the report, with every frame, as JSON")
    parser.add_argument(
        "--probe",
        type=_role,
        action="append",
        default=[],
        metavar="[WIRE=]PROBE",
        help="the probe, by name or number from 0, on data, clock, latch, oe or de (default: work it out)",
    )
    parser.add_argument("--invert", action="store_true", help="the probes saw the inverse, as on DMX's Data-")
    parser.add_argument(
        "--samplerate", type=_rate, metavar="RATE", help="the analyser's rate, such as 24MHz, for CSV and VCD"
    )
    group = parser.add_argument_group("what to expect of the signal")
    for name, (keywords, text) in _MODEL_OPTIONS.items():
        group.add_argument(_flag(name), help=text, **keywords)
    group.add_argument("--order", metavar="LETTERS", help="custom: a pixel's channels (default rgb)")


def run(args: argparse.Namespace) -> int:
    options = _model_options(args)
    with progress.step(f"reading {args.capture.name}"):
        probes = read_capture(args.capture)
    if args.samplerate:
        probes = with_resolution(probes, 1e9 / args.samplerate)
    if args.invert:
        probes = {name: replace(trace, initial=1 - trace.initial) for name, trace in probes.items()}
    if len(dict(args.probe)) < len(args.probe):
        raise UserError("two probes are given for one wire; write --probe WIRE=PROBE, such as clock=D1")
    with progress.step("checking the edges"):
        roles = find_roles(args.chip, probes, dict(args.probe), options)
        report = models.decode(args.chip, {wire: probes[name] for wire, name in roles.items()}, **options)
    report.notes += _probe_notes(probes, roles)
    verdict, reason = _verdict(report)

    trace = probes[next(iter(roles.values()))]
    if args.json:
        head = {"verdict": verdict, "reason": reason, "probes": roles, "resolution_ns": trace.resolution_ns}
        print(json.dumps(head | report_json(report)))
    else:
        sampling = f"{1e3 / trace.resolution_ns:.4g} MHz" if trace.resolution_ns else "exact times"
        wiring = ", ".join(f"{wire} on probe {name}" for wire, name in roles.items())
        print(f"capture: {format_quantity(trace.end_ns - trace.start_ns)}, {sampling}, {wiring}")
        print(f"{format_report(report)}\n\n{verdict.upper()}: {reason}")
    return 0 if verdict == "pass" else 1


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _model_options(args: argparse.Namespace) -> dict[str, Any]:
    flags = {name: name for name in _MODEL_OPTIONS if name in models.options_of(args.chip)}
    if args.chip == "custom":  # Its `channels` are letters, not a count.
        flags["order"] = flags.pop("channels")
    if args.chip == "sm17500p":  # Its `gain` is a stored setting, not something to expect of the signal.
        del flags["gain"]
    given = {flag: value for flag in (*_MODEL_OPTIONS, "order") if (value := getattr(args, flag)) is not None}
    if wrong := [flag for flag in given if flag not in flags]:
        raise UserError(f"{args.chip} has no {_flag(wrong[0])}; it takes {', '.join(map(_flag, flags))}")
    return {flags[flag]: value for flag, value in given.items()}


def _probe_notes(probes: dict[str, Trace], roles: dict[str, str]) -> list[str]:
    notes = [f"probe {name} never changes" for name in roles.values() if not len(probes[name].edges_ns)]
    if others := [name for name, t in probes.items() if len(t.edges_ns) and name not in roles.values()]:
        notes.append(f"active but not checked: {', '.join(others)}; choose with --probe")
    return notes


def _verdict(report: Report) -> tuple[str, str]:
    if report.violations:
        return "fail", ", ".join(f"{name} ({count})" for name, count in report.violation_counts.items())
    if not report.frames and not report.writes:
        return "fail", "no whole frame; check the chip and probes, or capture for longer"
    if report.frames and all(frame.start_code for frame in report.frames):
        return "fail", "no packet has start code 0; if the probe was on Data-, add --invert"
    if unjudged := [timing.name for timing in report.timings if not timing.judged]:
        return "inconclusive", f"the sample rate is too coarse to judge {', '.join(unjudged)}"
    if report.unseen:
        return "inconclusive", f"the capture does not show the {', '.join(report.unseen)}"
    return "pass", f"{plural(len(report.frames), 'whole frame')} within every limit"
