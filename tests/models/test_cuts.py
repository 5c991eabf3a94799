"""A legal signal, cut anywhere, gives no violation and no frame or write that was not sent.

The marker `long` tries every cut, and the short run an even share. Both take the variants of a signal in turn.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

import waves
from piolux_host.models import CHIPS, decode
from piolux_host.models.rz_chips import RZ_CHIPS, UCS1903_BY_BAUD, custom
from piolux_host.trace import Trace
from waves import IDLE_NS, bits_of, command_runs, cut, dmx_runs, sampled

CUSTOM = dict(t0h_ns=(100, 200), t1h_ns=(400, 500), reset_us=50, channels="ab", bits=12)
# Into a gap, from either end: each step is a tenth longer, so no window as wide as that is missed.
STEPS_NS = 1000 * 1.1 ** np.arange(160)


@dataclass
class Signal:
    """Each set of `options` must decode the whole signal into `count` frames.

    A cut must leave one `pause_ns` of the clock whole: without it, the edges are those of a faulty frame.
    """

    chip: str
    wires: dict
    count: int
    sample_ns: float
    options: list
    pause_ns: float = 0


def rz(chip, trailer=None, row=None):
    row = row or (custom(**CUSTOM) if chip == "custom" else RZ_CHIPS[chip])
    fields = {"reserved": 0, "mode": 0, "ones": 31}
    own = [bit for name, width in row.trailer for bit in bits_of(fields.get(name, 5), width)]
    frames = [bits_of(np.arange(len(row.channels)) * 37 + n, row.bits) + (trailer or own) for n in range(3)]
    t0h, t1h = np.mean(row.t0h_ns), np.mean(row.t1h_ns)
    period = max(1250, row.period.low, t1h + row.t1l_ns)
    trace = waves.rz(frames, t0h=t0h, t1h=t1h, period=period, reset=row.reset_us * 1000)
    base = CUSTOM if chip == "custom" else {"trailer_bits": len(trailer)} if trailer else {}
    known = {"pixels": 1, "awake": True, "gain": [5] * len(row.channels) if own and not trailer else None}
    return Signal(chip, {"data": trace}, 3, 1000 / 24, [base | known, base])


def tm1814():
    frames = [waves.tm1814_bits([0, 17, 32, 63], [n, 0, 255, 9]) for n in range(3)]
    trace = waves.inverted(waves.rz(frames, t0h=360, t1h=720, reset=200_000))
    return Signal("tm1814", {"data": trace}, 3, 1000 / 24, [{"pixels": 1, "gain": [0, 17, 32, 63]}, {}])


def clocked(chip, header, start, tail, pause=IDLE_NS, **options):
    frames = [
        [0] * header + [bit for pixel in ([n, 0, 255], [0] * 3, [128, n, 0]) for bit in (*start, *bits_of(pixel))]
        for n in range(3)
    ]
    wires = waves.clocked([bits + [0] * tail for bits in frames], pause=pause)
    return Signal(chip, wires, 3, 7, [options | {"pixels": 3}, options])


def pausing(at):
    """The clock rests before bit `at` of each frame; at 50, the header has come behind the frame before."""
    bits = [bit for n in range(3) for bit in [0] * 50 + [1, *bits_of([n, 0, 9])] * 3 + [0] * 3]
    wires = waves.clocked(np.split(bits, range(at, len(bits), len(bits) // 3)), pause=20_000)
    return Signal("sm16726", wires, 3, 7, [{"pixels": 3}, {}], 20_000)


def with_status():
    status = [0] * 52 + [1, 0, *bits_of([1, 2, 3], 3), 0, 1, *bits_of(0x13FF, 13)] * 2 + [0] * 2
    greys = [[0] * 52 + [1, 1, *bits_of([n, 0, 9])] * 2 + [0] * 2 for n in range(3)]
    wires = waves.clocked([status, greys[0], status, *greys[1:]])
    return Signal("sm16726", wires, 4, 7, [{"gain_mode": True, "pixels": 2, "gain": (1, 2, 3, 1)}, {"gain_mode": True}])


def ws2801():
    wires = waves.clocked([bits_of([n, 0, 255, 1, 2, 3]) for n in range(3)], pause=500_000)
    return Signal("ws2801", wires, 3, 7, [{"pixels": 2}, {}])


def latched(wires, count, size, **options):
    return Signal("sm16227", wires, count, 7, [options | size | {"power_up": False}, options | size, options])


def chain(**timing):
    frames = np.random.default_rng(5).integers(8, size=(3, 20))
    return latched(waves.latched(frames, bits=3, **timing), 3, {"channels": 20}, bits=3)


def chain_with_register():
    bus = waves.latched_bus()
    for values in np.random.default_rng(6).integers(8, size=(2, 1, 32)):
        bus.shift(data=[1, 0, 0] * 7).wait(20).set(latch=1).shift(data=[1] * 11).wait(20).set(latch=0)
        wires = waves.latched(values, bits=3, bus=bus)
    return latched(wires, 2, {"channels": 32}, bits=3, register_clocks=11)


def chain_that_shifts_while_lit():
    bus = waves.latched_bus()
    frames = np.random.default_rng(7).integers(2, size=(9, 32)).tolist()
    bus.shift(data=frames[0])
    for n, bits in enumerate([*frames[1:], frames[0]]):
        bus.wait(20).pulse("latch", 40).wait(20).set(oe=0).shift(data=bits).wait((4000 << n % 3) - 3200).set(oe=1)
    return latched(bus.wait(1000).wires(), 3, {"channels": 32}, bits=3)


def chain_lit_in_pulses():
    bus = waves.latched_bus()
    for n, bits in enumerate(np.random.default_rng(9).integers(2, size=(9, 16)).tolist()):
        waves.plane(bus, 100, data=bits)
        for _ in range(2 ** (n % 3) - 1):
            bus.wait(100).pulse("oe", 100, level=0)
    return latched(bus.wait(1000).wires(), 3, {"channels": 16}, bits=3)


def panel(by_plane):
    pictures = np.random.default_rng(8).integers(8, size=(3, 3, 16, 3))
    wires = waves.panel(pictures, scan=3, bits=3, by_plane=by_plane)
    return latched(wires, 3, {"width": 16, "height": 3}, bits=3, scan=3)


def dmx(chip, baud, de=False, codes=(0, 0, 0), **timing):
    packets = [
        dmx_runs([n, 255, 0, 0x55, 128][: 2 if code else 5], start_code=code, baud=baud, **timing)
        for n, code in enumerate(codes)
    ]
    wires = {"data": Trace.from_runs([(1, IDLE_NS), *sum(packets, []), (1, IDLE_NS)])}
    if de:
        driven = [run for *sent, idle in packets for run in ((1, sum(ns for _, ns in sent)), (0, idle[1]))]
        wires["de"] = Trace.from_runs([(0, IDLE_NS), *driven, (0, IDLE_NS)])
    known = {"channels": 5, "baud": baud, "stop_bits": timing.get("stop_bits"), "transmit": True}
    return Signal(chip, wires, len(codes), 125, [known, {}, {"channels": 5}])


def dmx_from_power_on():
    runs = [(0, 1.1e9), (1, 1.1e9), *dmx_runs([1, 2]), *dmx_runs([3, 4])]
    return Signal("dmx512", {"data": Trace.from_runs(runs)}, 2, 125, [{"channels": 2, "transmit": True}, {}])


def command(baud, rest_ns):
    before, after = (dmx_runs([n, 255, 3], baud=baud) for n in range(2))
    runs = [*before, (1, rest_ns), *command_runs("A55AD25A", ["F002D25A", "F005D25A"]), *after * 2, (1, 1000)]
    known = {"channels": 3, "baud": baud, "transmit": True}
    return Signal("sm17500p", {"data": Trace.from_runs([(1, IDLE_NS), *runs])}, 3, 125, [known, {}])


def transcoded(chip, known, **settings):
    trace = waves.dmx([[1, 2, 3, 4], [5, 6, 7, 8]], lead=10e6, period=10e6)
    output = decode("sm17500p", {"data": trace}, address=1, **settings).output
    base = {} if chip == "dmx512" else {"transcoded": True}
    return Signal(chip, {"data": output}, 2, 1000 / 24, [base | known, base])


RATES = (250_000, 500_000, 750_000)
SIGNALS = {
    **{chip: partial(rz, chip) for chip in (*RZ_CHIPS, "custom")},
    **{f"ucs1903, {baud}": partial(rz, "ucs1903", row=row) for baud, row in UCS1903_BY_BAUD.items()},
    "tm1814": tm1814,
    "own trailer": partial(rz, "sm16705pd", [0, 1]),
    "sm16726": partial(clocked, "sm16726", 50, [1], 3),
    "sm16726, no pause": partial(clocked, "sm16726", 50, [1], 3, pause=0),
    "sm16726, gain mode": partial(clocked, "sm16726", 52, [1, 1], 3, gain_mode=True),
    "sm16726, status": with_status,
    "sm16726, header behind": partial(pausing, 50),
    "sm16726, pause in a word": partial(pausing, 85),
    "sm16716": partial(clocked, "sm16716", 50, [1], 53),
    "apa102": partial(clocked, "apa102", 32, bits_of(0xE0), 33, gain=[0]),
    "sk9822": partial(clocked, "sk9822", 32, bits_of(0xF5), 33, pause=0),
    "ws2801": ws2801,
    "sm16227": chain,
    "sm16227, descending": partial(chain, order=[2, 1, 0]),
    "sm16227, slow": partial(chain, step=300_000),
    "sm16227, register": chain_with_register,
    "sm16227, overlapped": chain_that_shifts_while_lit,
    "sm16227, chopped": chain_lit_in_pulses,
    "panel by row": partial(panel, False),
    "panel by plane": partial(panel, True),
    **{f"dmx512, {baud}": partial(dmx, "dmx512", baud) for baud in RATES},
    **{f"dmx512, {baud}, de": partial(dmx, "dmx512", baud, de=True, stop_bits=3) for baud in RATES},
    "dmx512, slow slots": partial(dmx, "dmx512", 250_000, between=300_000),
    "dmx512, no idle": partial(dmx, "dmx512", 250_000, break_ns=1e6),
    **{f"dmx512, {baud}, codes": partial(dmx, "dmx512", baud, codes=(0xCC, 0, 0x17, 0)) for baud in RATES},
    "dmx512, power-on": dmx_from_power_on,
    **{f"sm17500p, {baud}": partial(dmx, "sm17500p", baud, de=baud == 500_000) for baud in RATES},
    "command, 250000": partial(command, 250_000, 0),
    "command, 750000": partial(command, 750_000, 1.2e9),
    "output, rz": partial(transcoded, "sm16703p", {"pixels": 1}),
    "output, gain": partial(transcoded, "sm16804p", {"gain": [3] * 4}, gain_bits=4, colours=4, gain=[3] * 4),
    "output, dmx": partial(transcoded, "dmx512", {"channels": 128, "stop_bits": 3}, protocol="dmx"),
}


def cut_times(wires):
    """Just before, at, just after and between the edges, and at steps through each gap."""
    first = next(iter(wires.values()))
    edges = np.unique(np.concatenate([[first.start_ns, first.end_ns], *(w.edges_ns for w in wires.values())]))
    gaps = np.diff(edges)
    hair = first.resolution_ns or 0.001
    times = [edges - hair, edges, edges + hair, edges[:-1] + gaps / 2]
    for start, gap in zip(edges, gaps, strict=False):
        steps = STEPS_NS[gap > STEPS_NS]
        times += [start + steps, start + gap - steps]
    times = np.concatenate(times)
    if first.resolution_ns:
        times = np.rint(times / hair) * hair
    return np.unique(times[(times > first.start_ns) & (times < first.end_ns)]).tolist()


def faults(report, whole, start_ns, end_ns):
    yield from report.violation_counts
    sent = {frame.end_ns: frame for frame in whole.frames}
    for frame in report.frames:
        twin = sent[min(sent, key=lambda end: abs(end - frame.end_ns))]
        if not np.array_equal(frame.values, twin.values) or frame.trailer != twin.trailer:
            yield "a frame that was not sent"
    if any(write.words not in [w.words for w in whole.writes] for write in report.writes):
        yield "a write that was not sent"
    inside = [frame for frame in whole.frames if start_ns < frame.start_ns and frame.end_ns < end_ns]
    if len(report.frames) < sum(not frame.gain_only for frame in inside) - 2:
        yield "a frame far from the cut is lost"


def sweep(signal, wires, options, spans):
    """Each kind of fault, with the cuts that gave it."""
    whole = decode(signal.chip, wires, **options)
    assert (len(whole.frames), whole.violations) == (signal.count, [])
    found = {}
    for span in spans:
        part = cut(wires, *span)
        if signal.pause_ns and np.diff(part["clock"].rising_ns).max(initial=0) < signal.pause_ns:
            continue
        for fault in faults(decode(signal.chip, part, **options), whole, *span):
            found.setdefault(fault, []).append(span)
    return found


def variants(signal):
    captured = {name: sampled(wire, signal.sample_ns) for name, wire in signal.wires.items()}
    return [(wires, options) for wires in (signal.wires, captured) for options in signal.options]


def test_every_chip_is_swept():
    assert {make().chip for make in SIGNALS.values()} == set(CHIPS)


@pytest.mark.parametrize("cuts", [90, pytest.param(None, marks=pytest.mark.long)], ids=["some", "all"])
@pytest.mark.parametrize("name", SIGNALS)
def test_a_cut_is_no_fault(name, cuts):
    signal = SIGNALS[name]()
    turns = variants(signal)
    for turn, (wires, options) in enumerate(turns):
        times, end_ns = cut_times(wires), next(iter(wires.values())).end_ns
        times = times[:: len(times) // cuts | 1 if cuts else 1][turn :: len(turns)]
        spans = [(0, time) for time in times] + [(time, end_ns) for time in times]
        spans += zip(times, times[len(times) // 4 :], strict=False)
        assert sweep(signal, wires, options, spans) == {}, options


@pytest.mark.parametrize("step", [97, pytest.param(1, marks=pytest.mark.long)], ids=["some", "all"])
@pytest.mark.parametrize(("protocol", "chip"), [("rz", "sm16703p"), ("dmx", "dmx512")])
def test_a_cut_input_gives_a_legal_output(protocol, chip, step):
    wires = command(500_000, 0).wires
    # Dark, the packets from address 1 or from the commanded 2, and the confirmation.
    sent = [[0, 0, 0], [0, 255, 3], [1, 255, 3], [255, 3, 0], [255, 0, 0]]
    for time in cut_times(wires)[::step]:
        for span in (0, time), (time, wires["data"].end_ns):
            output = decode("sm17500p", cut(wires, *span), protocol=protocol).output
            report = decode(chip, {"data": output}, **({"transcoded": True} if protocol == "rz" else {}))
            assert report.violations == [], span
            assert report.shown and all(frame.values.ravel()[:3].tolist() in sent for frame in report.shown), span
