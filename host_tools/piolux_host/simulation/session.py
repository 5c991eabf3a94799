"""Run an installation on an emulated board, and gather what the chip models see."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from PIL import Image

from piolux.chips.spec import CLOCKED, DMX, LATCHED, RZ, Spec
from piolux_host import emulation
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board, BoardTimeout
from piolux_host.errors import UserError
from piolux_host.models.report import Report
from piolux_host.reports import picture
from piolux_host.simulation import probe

PREVIEW_STEP_MS = 80
_LEAD_IN_NS = 1e6
_DMX_LEAD_IN_NS = 40_000


@contextmanager
def quick_board(installation: Installation, files: Mapping[str, bytes]) -> Iterator[Board]:
    """The installation on the `cpython` engine. If it hangs, that is reported as a mistake in the user's effect."""
    try:
        with emulation.start(installation, "cpython", files) as board:
            yield board
    except BoardTimeout as error:
        raise UserError(f"the controller stopped answering; does an effect's draw() never return? ({error})") from error


def type_commands(board: Board, commands: Iterable[str]) -> list[tuple[str, str]]:
    """Each command with its reply."""
    replies = []
    for command in commands:
        reply = board.command(command)
        if reply.startswith("error: "):
            raise UserError(f"{command[:60]!r}: {reply.removeprefix('error: ')}")
        replies.append((command, reply))
    return replies


def settling_ms(installation: Installation) -> float:
    """Long enough for a change to pass both buffers, the wire, and an SM17500P's delay."""
    return 5 * max(bank.frame_us for bank in installation.plan.banks) / 1000 + 15


def light(spec: Spec, report: Report) -> picture.Light:
    if not report.shown:
        return np.zeros((spec.leds(), spec.colours))
    return probe.levels(spec, report.shown[-1]) / ((1 << report.bits) - 1)


def start_of_interest_ns(reports: Mapping[Spec, Report]) -> float:
    """Where a VCD begins: shortly before the first frame, which leaves out the silent boot.

    sigrok's DMX decoder mistakes a line that opens with a long idle for an inverted one. So with DMX it begins just
    before the last DMX line's first packet, provided that every output still has a frame after that.
    """
    firsts = {spec: report.frames[0].start_ns for spec, report in reports.items() if report.frames}
    dmx_ns = max((first for spec, first in firsts.items() if spec.chip.kind == DMX), default=0) - _DMX_LEAD_IN_NS
    lasts = [report.frames[-1].start_ns for report in reports.values() if report.frames]
    if 0 < dmx_ns < min(lasts, default=0) - _LEAD_IN_NS:
        return dmx_ns
    return max(0, min(firsts.values(), default=0) - _LEAD_IN_NS)


def scope(board: Board, spec: Spec, report: Report) -> picture.Scope:
    """The start of the last frame, at a scale that shows its first bits."""
    kind = spec.chip.kind
    if kind == RZ:
        span_ns = 32.0 * spec.chip.timing[4]
    elif kind == DMX:
        span_ns = 1000 * (spec.break_us + spec.mark_us + 5 * spec.slot_gap_us) + 60e9 / spec.baud
    else:
        clocks = {CLOCKED: 140, LATCHED: 4 * min(spec.width or spec.channels, 64) + 60}[kind]
        span_ns = clocks * 1e9 / spec.clock_hz
    start_ns = max(0.0, (report.frames[-1].start_ns if report.frames else 0) - span_ns / 30)
    wires = {name: trace.window(start_ns, start_ns + span_ns) for name, trace in probe.traces(board, spec).items()}
    return picture.Scope(f"{spec.name} ({spec.chip_name})", wires)


def preview(
    installation: Installation, files: Mapping[str, bytes], commands: list[str], seconds: float
) -> tuple[list[Image.Image], str]:
    """A picture every PREVIEW_STEP_MS of the show, from the wires of the quick `cpython` engine, and the last `status`.

    The board runs just long enough for each picture, and its timer skips the rest.
    """
    config = installation.config
    run_ms = 3.5 * max(bank.frame_us for bank in installation.plan.banks) / 1000 + 2
    lights: dict[str, picture.Light] = {}
    pictures = []
    with quick_board(installation, files) as board:
        type_commands(board, commands)
        board.run(settling_ms(installation))
        for _ in range(max(1, round(1000 * seconds / max(PREVIEW_STEP_MS, run_ms)))):
            for spec in config.outputs:
                report = probe.observe(board, spec)
                if report.shown or spec.name not in lights:  # A still output sends nothing new.
                    lights[spec.name] = light(spec, report)
            pictures.append(picture.leds(config, lights))
            pictures[-1].info["duration"] = max(PREVIEW_STEP_MS, round(run_ms))
            board.wires.clear()
            board.chip.skip(max(0, PREVIEW_STEP_MS - run_ms))
            board.run(run_ms)
        return pictures, board.command("status")
