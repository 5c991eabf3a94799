"""A DMX512 receiver: which packets are whole, and what they show."""

from collections.abc import Mapping
from math import isnan
from typing import Any

import numpy as np

from piolux_host.models.arrays import Times
from piolux_host.models.dmx_line import RECEIVER, SECOND_NS, TRANSMITTER, Packets, Rules, read_packets
from piolux_host.models.judge import Judge
from piolux_host.models.report import Frame, Report, Window
from piolux_host.models.uart import BREAK_FROM_NS
from piolux_host.trace import Trace

MOST_SLOTS = {"dmx512": 512, "sm17500p": 4096}


def decode(name: str, wires: Mapping[str, Trace], **options: Any) -> Report:
    return receive(name, wires, **options)[0].report


def receive(
    name: str,
    wires: Mapping[str, Trace],
    *,
    baud: float | None = None,
    channels: int | None = None,
    stop_bits: int = 2,
    transmit: bool = False,
) -> tuple[Judge, Packets | None]:
    """As `decode`, but leaves the report open and hands over the packets, for the SM17500P to go on."""
    judge = Judge(Report(name, "w", 8), wires.values())
    rules = Rules(TRANSMITTER if transmit else RECEIVER, baud, stop_bits, extended=name == "sm17500p")
    packets = read_packets(judge, wires, rules)
    if packets is None:
        return judge, None
    whole = (packets.counts > 0) & ~packets.is_command
    if whole[-1] and not _last_is_whole(packets, wires["data"], channels, MOST_SLOTS[name]):
        whole[-1] = False
        judge.note_cut("ends")
    if not packets.intact[whole].all():
        judge.note("packets with a framing error are left out")
    kept = np.flatnonzero(whole & packets.intact)

    starts, sizes = packets.start_ns[kept], packets.counts[kept] - 1
    codes = packets.slots[packets.firsts[kept]]
    judge.limit("slot count", Window(None, MOST_SLOTS[name], "slots"), sizes, starts)
    if channels is not None:
        judge.expect("channel count", channels, sizes[codes == 0], starts[codes == 0], "slots")
    for code in np.unique(codes[codes > 0]):
        judge.note(f"packets with start code 0x{code:02X} are not shown")

    shown = _after_next_mark(packets) if rules.extended else packets.end_ns
    column = packets.slots.astype(np.uint16)[:, None]
    for index, code in zip(kept[sizes > 0].tolist(), codes[sizes > 0].tolist(), strict=True):
        first, shown_ns = packets.firsts[index], float(shown[index])
        judge.report.frames.append(
            Frame(
                float(packets.start_ns[index]),
                float(packets.end_ns[index]),
                None if code or isnan(shown_ns) else shown_ns,
                column[first + 1 : first + packets.counts[index]],
                start_code=code,
            )
        )
    return judge, packets


def _last_is_whole(packets: Packets, trace: Trace, channels: int | None, most: int) -> bool:
    """Whether the trace's last packet has ended.

    No break follows it, and DMX allows more slots after any pause under a second. So this goes by the expected size,
    by the packet before, and last by how long the line has been idle.
    """
    idle_ns, size = trace.end_ns - packets.end_ns[-1], packets.counts[-1] - 1
    if trace.edges_ns[-1] >= packets.end_ns[-1] - 1:
        return False
    if size == (channels or most) or idle_ns >= SECOND_NS:
        return True
    code = packets.slots[packets.firsts[-1]]
    if len(packets.counts) > 1 and not packets.is_command[-2] and packets.slots[packets.firsts[-2]] == code:
        size_before = packets.counts[-2] - 1
        if size < size_before or idle_ns < packets.start_ns[-1] - packets.end_ns[-2] - 1:
            return False
        if size == size_before:
            return True
    least = channels if channels and not code else 1
    return bool(size >= least and idle_ns >= BREAK_FROM_NS + 2 * packets.pause_ns)


def _after_next_mark(packets: Packets) -> Times:
    """When each packet's successor ends its mark after break; NaN if none does, or a command comes first."""
    return np.append(np.where(packets.is_command, np.nan, packets.mark_end_ns)[1:], np.nan)
