"""A chip model's report, for people and as JSON."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from piolux_host.models.report import Frame, Report, Timing, Window

_PIXELS_SHOWN = 8
_SLOTS_SHOWN = 16
_COLUMNS = 80
# For each unit its larger ones, as (the least value shown in it, its size, its name).
_LARGER_UNITS = {"ns": ((1e9, 1e9, "s"), (1e6, 1e6, "ms"), (2000, 1e3, "us")), "bit/s": ((0, 1e3, "kbit/s"),)}


def format_summary(name: str, report: Report) -> str:
    """Two lines for an output that keeps every limit: its counts and its first values."""
    frames, violations = plural(len(report.shown), "frame"), plural(report.violation_count, "violation")
    head = f"{name} ({report.chip}): {frames}, {violations}"
    margins = [timing for timing in report.timings if timing.window.unit == "ns" and math.isfinite(timing.margin)]
    if margins and not report.violation_count:
        least = min(margins, key=lambda timing: timing.margin)
        head += f"; least margin {format_quantity(least.margin)} ({least.name})"
    title = f"  last frame ({report.channels}): " if len(report.channels) > 1 else "  last frame: "
    values = [_cut(title + line.strip()) for line in _frame_lines(report)[1:2]]
    return "\n".join([head, *values, *_violation_lines(report)])


def _cut(line: str) -> str:
    return line if len(line) <= _COLUMNS else line[: _COLUMNS - len("...")].rpartition("  ")[0] + "  ..."


def format_report(report: Report) -> str:
    counts = (
        f"{plural(len(report.frames), 'whole frame')}, {len(report.shown)} shown, "
        f"{plural(report.violation_count, 'violation')}"
    )
    sections = [
        [f"{report.chip}: {counts}"],
        _timing_lines(report),
        _frame_lines(report),
        _violation_lines(report),
        [f"  note: {note}" for note in report.notes],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def report_json(report: Report) -> dict[str, Any]:
    """The whole report in plain types. An open end of a window is None, and so is a margin to no limit."""
    return _plain(
        {
            "chip": report.chip,
            "channels": report.channels,
            "bits": report.bits,
            "timings": [asdict(timing) | {"margin": timing.margin} for timing in report.timings],
            "violations": [asdict(violation) for violation in report.violations],
            "violation_counts": report.violation_counts,
            "notes": report.notes,
            "writes": [asdict(write) for write in report.writes],
            "frames": [asdict(frame) for frame in report.frames],
        }
    )


def format_quantity(value: float, unit: str = "ns") -> str:
    """In a unit that suits the value; micro is "u", which every terminal can print."""
    for least, scale, larger in _LARGER_UNITS.get(unit, ()):
        if abs(value) >= least:
            return f"{value / scale:.6g} {larger}"
    return f"{round(value, 1 if unit == 'ns' else 3) + 0.0:.10g} {unit}".rstrip()


def format_window(window: Window) -> str:
    low, high = (None if end is None else format_quantity(end, window.unit) for end in (window.low, window.high))
    if low and high:
        return low if low == high else f"{low} to {high}"
    return f">= {low}" if low else f"<= {high}" if high else "any"


def format_table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _timing_lines(report: Report) -> list[str]:
    rows = [("parameter", "least", "most", "window", "margin", "count", "")]
    for timing in report.timings:
        least, most, margin = (
            format_quantity(value, timing.window.unit) if math.isfinite(value) else "-"
            for value in (timing.least, timing.most, timing.margin)
        )
        remark = _remark(timing, report)
        rows.append((timing.name, least, most, format_window(timing.window), margin, str(timing.count), remark))
    return format_table(rows) if report.timings else []


def _remark(timing: Timing, report: Report) -> str:
    if timing.name in report.violation_counts:
        return "VIOLATED"
    if not timing.judged:
        return "too coarse to judge"
    return "within measuring error" if round(timing.margin, 3) < 0 else ""


def _frame_lines(report: Report) -> list[str]:
    if not report.frames:
        return []
    frame = (report.shown or report.frames)[-1]
    when = "never shown" if frame.shown_ns is None else f"shown at {_instant(frame.shown_ns)}"
    count, columns = frame.values.shape
    if columns == 1:
        what, limit = plural(count, "channel"), _SLOTS_SHOWN
        cells = [str(value) for value in frame.values[:limit, 0]]
    else:
        what, limit = f"{plural(count, 'pixel')} ({report.channels})", _PIXELS_SHOWN
        cells = [",".join(map(str, pixel)) for pixel in frame.values[:limit]]
    values = "  ".join(cells + ["..."] * (count > limit))
    return [f"  last frame, {when}: {what} of {report.bits} bits", f"    {values}", *_gain_lines(frame)]


def _gain_lines(frame: Frame) -> list[str]:
    rows = (("gain codes", frame.gain), ("mA at full", frame.channel_ma))
    return [f"    {label}: {' '.join(f'{value:.4g}' for value in values)}" for label, values in rows if values]


def _violation_lines(report: Report) -> list[str]:
    lines = [
        f"  violation at {_instant(violation.time_ns)}: {violation.name} is "
        f"{format_quantity(violation.measured, violation.window.unit)}, "
        f"must be {format_window(violation.window)}"
        for violation in report.violations
    ]
    unlisted = Counter(report.violation_counts) - Counter(violation.name for violation in report.violations)
    return lines + [f"  and {count} more of {name}" for name, count in unlisted.items()]


def _instant(time_ns: float) -> str:
    return f"{time_ns / 1e6:.6f} ms"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars.
        value = value.tolist()
    return None if isinstance(value, float) and not math.isfinite(value) else value
