"""The SM16227: a shift register, a latch and 16 current sinks, in a chain or as a scanned panel."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from piolux_host.errors import UserError
from piolux_host.models.arrays import Ints, Mask, Times, last_level, pulses, spans, time_low, words_at
from piolux_host.models.judge import Judge
from piolux_host.models.planes import Cycles, Planes, find_cycles
from piolux_host.models.report import Frame, Report, Window, Write
from piolux_host.models.sampling import judge_clock, judge_glitches, shortest_pulse
from piolux_host.trace import Trace

_FASTEST_HZ = 25e6
_OUTPUTS = 16
_MOST_BITS = 16
# Stands in for the longest plane where a trace has too few latches to show it.
_LONG_PLANE_NS = 500_000
_OE_PULSE = Window(35, None)
# Delay from /OE plus the current's fall time, at the slower of the datasheet's two supplies.
_TURN_OFF = Window(58 + 40, None)
_NEVER = Window(0, 0)


@dataclass(frozen=True)
class _Latches:
    """`shifted` counts the clocks from the start of the trace to the end of each LE pulse, `counts` its own."""

    time_ns: Times
    shifted: Ints
    counts: Ints
    is_register: Mask
    loaded: Mask
    chain: int
    power_up: bool


def decode(
    name: str,
    wires: Mapping[str, Trace],
    *,
    channels: int | None = None,
    bits: int = 12,
    register_clocks: int | None = None,
    width: int | None = None,
    height: int | None = None,
    scan: int | None = None,
    power_up: bool | None = None,
) -> Report:
    data, address = _numbered(wires, "data") or [wires["data"]], _numbered(wires, "address")
    is_panel = "data0" in wires or bool(address) or width is not None
    colours = "rgb" if len(data) in (3, 6) else "w"
    scan, bands = scan or 1 << len(address), len(data) // len(colours)
    if bits > _MOST_BITS:
        raise UserError(f"bits must be {_MOST_BITS} or fewer, not {bits}")
    if scan > 1 << len(address):
        raise UserError(f"{len(address)} address wires cannot scan {scan} rows")
    if height not in (None, scan * bands):
        raise UserError(f"{bands} bands of {scan} rows make a height of {scan * bands}, not {height}")

    clock, latch, oe = wires["clock"], wires["latch"], wires["oe"]
    judge = Judge(Report(name, colours, bits), wires.values())
    judge_clock(judge, clock, _FASTEST_HZ, data)
    length = width if is_panel else channels
    if power_up is None:
        power_up = _starts_at_rest(clock, latch, oe, bits)
    latches = _read_latches(judge, clock, latch, length, register_clocks, power_up)
    planes, shifted = _read_planes(judge, latches, oe, address)
    _judge_blanking(judge, oe, address)
    cycles = find_cycles(judge, planes, scan, bits, latches.power_up)

    chain, length = latches.chain, length or latches.chain
    values = np.zeros((len(cycles.planes), bands, scan, length, len(colours)), np.uint16)
    for number, wire in enumerate(data):
        stream = wire.levels_at(clock.rising_ns)
        if number == 0:
            judge.report.writes = _register_writes(latches, stream)
        if len(values):
            greys = _greys(stream, shifted - chain, chain, cycles)
            band, colour = divmod(number, len(colours))
            # In a chain, the last bit shifted stays on OUT0 of the nearest chip.
            values[:, band, ..., colour] = (greys if is_panel else greys[..., ::-1])[..., :length]
    pictures = values.reshape(len(values), bands * scan * length, len(colours))
    for start, end, picture in zip(cycles.start_ns.tolist(), cycles.end_ns.tolist(), pictures, strict=True):
        judge.report.frames.append(Frame(start, end, start, picture))
    return judge.report


def _numbered(wires: Mapping[str, Trace], stem: str) -> list[Trace]:
    count = sum(name.startswith(stem) and name != stem for name in wires)
    names = [f"{stem}{number}" for number in range(count)]
    if not all(name in wires for name in names):
        raise UserError(f"the {stem} wires must be numbered from {stem}0 without a gap")
    return [wires[name] for name in names]


def _starts_at_rest(clock: Trace, latch: Trace, oe: Trace, bits: int) -> bool:
    """A running display never leaves the clock still for longer than from one latch to the next."""
    periods = np.diff(latch.rising_ns)
    if len(periods) >= 2 * _MOST_BITS:
        usual_ns = float(np.quantile(periods, 0.99, method="higher"))
    else:
        # The longest plane may be the one that the trace starts in.
        falls, rises = pulses(oe, 0)
        if not len(falls) and not len(periods):
            return False
        top_ns = (rises - falls).min() * 2 ** (bits - 1) if len(falls) else 0
        usual_ns = max(_LONG_PLANE_NS, top_ns, periods.max(initial=0))
    clocks = clock.rising_ns
    return bool((clocks[0] if len(clocks) else clock.end_ns) - clock.start_ns > 1.1 * usual_ns)


def _read_latches(
    judge: Judge,
    clock: Trace,
    latch: Trace,
    length: int | None,
    register_clocks: int | None,
    power_up: bool,
) -> _Latches:
    opens, closes = pulses(latch, 1)
    judge.measure("LE pulse", shortest_pulse(_FASTEST_HZ), closes - opens, opens)
    clocks = clock.rising_ns
    # A clock at the very edge of LE is a race, unless sampling may have put it there.
    reach = -judge.slack_ns / 2 if judge.resolution_ns else judge.slack_ns
    shifted = np.searchsorted(clocks, closes + reach)
    under = np.maximum(shifted - np.searchsorted(clocks, opens - reach), 0)
    is_register = under == (register_clocks or -1)
    judge.expect("clocks under LE", 0, under[~is_register], opens[~is_register], "clocks")

    counts = np.diff(shifted, prepend=0)
    if latch.initial and len(opens):  # The clocks under an LE pulse that the trace starts in are that pulse's.
        counts[0] -= np.searchsorted(clocks, latch.edges_ns[0] + reach)
    # The first latch may have had more clocks before the trace began.
    known = counts if power_up or latch.initial else counts[1:]
    loaded = np.full(len(counts), bool(length or len(known)))
    length = length or max(int(np.median(known)) if len(known) else 0, 1)
    chain = length + -length % _OUTPUTS
    judged = loaded & ~is_register
    loaded &= counts >= chain
    judged[:1] &= (len(known) == len(counts)) | loaded[:1]
    judge.expect("clocks per latch", chain, counts[judged], opens[judged], "clocks")
    return _Latches(opens, shifted, counts, is_register, loaded, chain, power_up)


def _read_planes(judge: Judge, latches: _Latches, oe: Trace, address: list[Trace]) -> tuple[Planes, Ints]:
    """The latches that were lit, and the clock count at each."""
    falls, rises = pulses(oe, 0)
    judge.measure("/OE pulse", _OE_PULSE, rises - falls, falls)
    judge_glitches(judge, "/OE", oe, _FASTEST_HZ)
    starts = latches.time_ns
    bounds = np.concatenate(([oe.start_ns], starts, [oe.end_ns]))
    lit = time_low(oe, bounds[:-1], bounds[1:])
    if latches.power_up:
        judge.limit("light before the first latch", _NEVER, lit[:1], bounds[:1], judge.slack_ns)
    lit, writes = lit[1:], latches.is_register
    judge.limit("light after a register write", _NEVER, lit[writes], starts[writes], judge.slack_ns)

    is_plane = (lit > judge.slack_ns / 2) & ~writes
    is_plane[:1] &= latches.loaded[:1]
    ends_lit = not last_level(oe)
    if ends_lit:
        is_plane[-1:] = False
    if ends_lit and len(falls):
        longest = Window(None, 4 * float((rises - falls).max()))
        # Until a whole cycle has gone by, the longest plane is not known.
        settled = np.count_nonzero(is_plane) >= judge.report.bits << len(address)
        last = oe.edges_ns[-1:] if settled else oe.edges_ns[:0]
        judge.limit("left lit", longest, oe.end_ns - last, last)

    loaded = latches.loaded.copy()
    loaded[-1:] &= not _may_light_again(judge, starts, oe)
    falls, rises = spans(oe, 0)
    starts, nexts = starts[is_plane], bounds[2:][is_plane]
    rows = _rows(address, np.maximum(starts, falls[np.searchsorted(rises, starts, "right")]))
    ends = np.minimum(nexts, rises[np.searchsorted(falls, nexts) - 1])
    if address and len(starts):
        owners = np.searchsorted(starts, falls, "right") - 1
        owned = (owners >= 0) & (falls < nexts[owners])
        judge.expect("light on a wrong row", rows[owners[owned]], _rows(address, falls[owned]), falls[owned], "row")
    return Planes(starts, ends, lit[is_plane], rows, loaded[is_plane]), latches.shifted[is_plane]


def _may_light_again(judge: Judge, latch_ns: Times, oe: Trace) -> bool:
    """Where planes are lit in several pulses, the trace may end between two of the last one's."""
    rises, falls = pulses(oe, 1)
    owners = np.searchsorted(latch_ns, rises)
    gaps = (falls - rises)[(owners > 0) & (owners == np.searchsorted(latch_ns, falls))]
    return bool(len(gaps) and oe.end_ns - oe.edges_ns[-1] <= gaps.max() + judge.slack_ns)


def _rows(address: list[Trace], times: Times) -> Ints:
    rows = np.zeros(len(times), np.int32)
    for bit, wire in enumerate(address):
        rows |= wire.levels_at(times).astype(np.int32) << bit
    return rows


def _judge_blanking(judge: Judge, oe: Trace, address: list[Trace]) -> None:
    if not address:
        return
    changes = np.unique(np.concatenate([wire.edges_ns for wire in address]))
    falls, rises = spans(oe, 0)
    latest = np.searchsorted(falls, changes - judge.slack_ns) - 1
    changes, latest = changes[latest >= 0], latest[latest >= 0]
    dark = changes - rises[latest]
    lit = dark < -judge.slack_ns
    judge.limit("address change while lit", _TURN_OFF, dark[lit], changes[lit])
    judge.measure("blanking before address change", _TURN_OFF, dark[~lit], changes[~lit])


def _greys(stream: NDArray[np.uint8], firsts: Ints, chain: int, cycles: Cycles) -> NDArray[np.uint16]:
    """The time that each output is lit, in grey steps: by cycle, row and order of shifting."""
    registers = sliding_window_view(stream, chain)
    total = np.zeros((*cycles.planes.shape[:2], chain), np.float32)
    for bit in range(cycles.planes.shape[2]):
        total += registers[firsts[cycles.planes[..., bit]]] * cycles.weights[..., bit, None].astype(np.float32)
    return np.rint(total).astype(np.uint16)


def _register_writes(latches: _Latches, stream: NDArray[np.uint8]) -> list[Write]:
    """A word for each chip that the write's own clocks reached."""
    clocks = np.minimum(latches.counts, latches.chain)
    whole = latches.is_register.copy()
    whole[:1] &= latches.power_up | latches.loaded[:1]
    writes = []
    for index in np.flatnonzero(whole).tolist():
        firsts = latches.shifted[index] - np.arange(_OUTPUTS, clocks[index] + 1, _OUTPUTS)
        writes.append(Write(float(latches.time_ns[index]), tuple(words_at(stream, firsts, _OUTPUTS).tolist())))
    return writes
