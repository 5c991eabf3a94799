"""The SM17500P: a DMX receiver one packet behind, which passes 128 bytes on to simpler chips."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from piolux_host.errors import UserError
from piolux_host.models import dmx, sm17500p_output
from piolux_host.models.commissioning import Fixture, apply_command
from piolux_host.models.dmx_line import Packets
from piolux_host.models.fixture import Settings
from piolux_host.models.judge import Judge
from piolux_host.models.report import Report, Write
from piolux_host.models.uart import RATES
from piolux_host.trace import Trace

_SIGNAL_LOST_NS = 2e9
# Records lie about 1 ms apart, so only a longer idle shows that no more follow.
_COMMAND_OVER_NS = 3e6


def decode(name: str, wires: Mapping[str, Trace], **options: Any) -> Report:
    """Any stored setting among the options asks for `output`. The chip is the first of its run."""
    stored = {field.name: options.pop(field.name) for field in fields(Settings) if field.name in options}
    settings = Settings(**stored)
    if settings.gain_bits and max(settings.gain) >> settings.gain_bits:
        raise UserError(f"the gain codes {settings.gain} do not fit in {settings.gain_bits} bits")
    judge, packets = _receive(wires, options)
    confirmations = []
    run = [Fixture(settings)]
    for write in judge.report.writes:
        after = apply_command(judge, write, run)
        if after[0] is not run[0]:
            confirmations.append((write.time_ns, after[0]))
        run = after
    if stored:
        trace = wires["data"]
        updates = _updates(judge.report, trace, packets, settings, confirmations)
        judge.report.output = sm17500p_output.render(updates, trace.start_ns, trace.end_ns)
    return judge.report


def commission(wires: Mapping[str, Trace], run: Sequence[Settings], **options: Any) -> tuple[list[Fixture], Report]:
    """Play a line into a run of fixtures, nearest first; the options are those of DMX."""
    judge, _ = _receive(wires, options)
    fixtures = [Fixture(settings) for settings in run]
    for write in judge.report.writes:
        fixtures = apply_command(judge, write, fixtures)
    return fixtures, judge.report


def _receive(wires: Mapping[str, Trace], options: Mapping[str, Any]) -> tuple[Judge, Packets | None]:
    if not RATES[0] <= (options.get("baud") or RATES[0]) <= RATES[-1]:
        raise UserError(f"an sm17500p takes {RATES[0]} to {RATES[-1]} bit/s, not {options['baud']}")
    judge, packets = dmx.receive("sm17500p", wires, **options)
    if packets is not None:
        whole = packets.is_command & packets.intact & (packets.counts > 1)
        if whole[-1] and wires["data"].end_ns - packets.end_ns[-1] < max(_COMMAND_OVER_NS, 2 * packets.pause_ns):
            whole[-1] = False
            judge.note_cut("ends")
        commands = np.flatnonzero(whole)
        codes = packets.slots[packets.firsts[commands]]
        wrong = judge.expect("command start code", 0, codes, packets.start_ns[commands], "code")
        judge.report.writes = [
            Write(float(packets.end_ns[index]), tuple(packets.data(index).tolist()))
            for index in commands[~wrong].tolist()
        ]
    return judge, packets


def _updates(
    report: Report,
    trace: Trace,
    packets: Packets | None,
    settings: Settings,
    confirmations: Sequence[tuple[float, Fixture]],
) -> list[sm17500p_output.Update]:
    """All that changes the output, in order: power-on, packets, confirmations and loss of signal."""
    events: list[tuple[float, Any]] = [(f.shown_ns, f.values[:, 0]) for f in report.frames if f.shown_ns]
    events += confirmations
    if packets is not None:
        # A line held low is as silent as an idle one.
        last_sign = np.where(packets.counts > 0, packets.end_ns, packets.start_ns)
        silences = np.append(packets.start_ns[1:], trace.end_ns) - last_sign
        events += [(time, None) for time in (last_sign[silences >= _SIGNAL_LOST_NS] + _SIGNAL_LOST_NS).tolist()]

    updates = [sm17500p_output.Update(trace.start_ns, settings, settings.fill(settings.idle_colour))]
    showing_data = False
    for time_ns, event in sorted(events, key=lambda timed: timed[0]):
        if isinstance(event, Fixture):
            settings = event.settings
            data = settings.fill(event.confirmation or settings.idle_colour)
        elif event is not None:
            data = settings.select(event)
        elif showing_data and not settings.hold:
            data = settings.fill(settings.power_on)
        else:
            continue
        showing_data = isinstance(event, np.ndarray)
        updates.append(sm17500p_output.Update(time_ns, settings, data))
    return updates
