"""Signal generators for tests. Those named `*_runs` give (level, ns) pairs, to be joined or damaged."""

from dataclasses import replace

import numpy as np

from piolux_host.trace import Trace

IDLE_NS = 1_000_000


def bits_of(values, width=8):
    """The bits of any nest of values, most significant first."""
    return [int(value) >> shift & 1 for value in np.ravel(values) for shift in reversed(range(width))]


def sampled(trace, period_ns):
    """The trace as a logic analyser with that sample period records it."""
    times, counts = np.unique(np.ceil(trace.edges_ns / period_ns), return_counts=True)
    return Trace(trace.initial, times[counts % 2 == 1] * period_ns, trace.end_ns, trace.start_ns, period_ns)


def cut(wires, start_ns, end_ns):
    return {name: trace.window(start_ns, end_ns) for name, trace in wires.items()}


def rz_runs(bits, *, t0h=300, t1h=900, period=1250, t0l=None, t1l=None, reset=400_000):
    """One frame; the low of its last bit is the reset."""
    shapes = ((t0h, t0l or period - t0h), (t1h, t1l or period - t1h))
    runs = [run for bit in bits for run in zip((1, 0), shapes[bit], strict=True)]
    return [*runs[:-1], (0, reset)]


def rz(frames, *, lead=IDLE_NS, **timing):
    """`frames` holds a list of bits for each."""
    return Trace.from_runs([(0, lead), *(run for bits in frames for run in rz_runs(bits, **timing))])


def inverted(trace):
    return replace(trace, initial=1 - trace.initial)


def tm1814_bits(codes, pixels):
    """The current word, its complement and the pixels."""
    return bits_of(codes) + bits_of([255 - code for code in codes]) + bits_of(pixels)


def slot_runs(values, *, baud=250_000, stop_bits=2, between=0):
    bit = 1e9 / baud
    runs = []
    for value in values:
        runs += [(level, bit) for level in (0, *reversed(bits_of(value)))]
        runs += [(1, stop_bits * bit), (1, between)]
    return runs[:-1]


def dmx_runs(slots, *, start_code=0, break_ns=176_000, mark=12_000, after=0, period=1_204_000, **framing):
    """One packet, and idle for `after` ns or until `period` is over, whichever is longer."""
    runs = [(0, break_ns), (1, mark), *slot_runs([start_code, *slots], **framing)]
    return [*runs, (1, max(after, period - sum(ns for _, ns in runs)))]


def dmx(packets, *, lead=IDLE_NS, tail=IDLE_NS, **timing):
    runs = [run for slots in packets for run in dmx_runs(slots, **timing)]
    return Trace.from_runs([(1, lead), *runs, (1, tail)])


def command_runs(header, records, *, low=1.5e9, after=1.2e9):
    """An SM17500P commissioning command; header and records are bytes, or hex text."""
    header, *records = (bytes.fromhex(part) if isinstance(part, str) else part for part in (header, *records))
    runs = [(0, low), (1, 12_000)]
    for part in (b"\0" + header, *records):
        runs += [*slot_runs(part), (1, 1_000_000)]
    return [*runs, (1, after)]


class Bus:
    """Wires that change together: `set` levels, `wait`, and at the end take `wires()`."""

    def __init__(self, **levels):
        self.now = 0.0
        self.initial = levels
        self.edges = {name: [] for name in levels}

    def set(self, **levels):
        for name, level in levels.items():
            if level != (self.initial[name] + len(self.edges[name])) % 2:
                self.edges[name].append(self.now)
        return self

    def wait(self, ns):
        self.now += ns
        return self

    def pulse(self, name, ns, level=1):
        return self.set(**{name: level}).wait(ns).set(**{name: 1 - level})

    def shift(self, *, period=100, high=None, setup=None, **streams):
        """Clock out equally long lists of bits, one for each wire named. The clock rests low."""
        high = high or period / 2
        setup = period - high if setup is None else setup
        for levels in zip(*streams.values(), strict=True):
            self.wait(period - high - setup).set(**dict(zip(streams, levels, strict=True)))
            self.wait(setup).pulse("clock", high)
        return self

    def wires(self):
        return {name: Trace(self.initial[name], np.array(edges, float), self.now) for name, edges in self.edges.items()}


def clocked(bursts, *, lead=IDLE_NS, pause=IDLE_NS, **timing):
    """`bursts` holds lists of bits, each followed by a pause."""
    bus = Bus(data=0, clock=0).wait(lead)
    for bits in bursts:
        bus.shift(data=bits, **timing).wait(pause)
    return bus.wires()


def latched_bus(data=("data",), address_wires=0, lead=IDLE_NS):
    names = [*data, "clock", "latch", *(f"address{bit}" for bit in range(address_wires))]
    return Bus(**dict.fromkeys(names, 0), oe=1).wait(lead)


def plane(bus, lit_ns, *, row=None, latch_ns=40, blank=200, **shift):
    """Shift, latch and light one bit plane; the address changes `blank` ns after the light before."""
    bus.wait(blank)
    if row is not None:
        bus.set(**{name: row >> int(name[-1]) & 1 for name in bus.edges if name.startswith("address")})
    return bus.shift(**shift).wait(20).pulse("latch", latch_ns).wait(20).pulse("oe", lit_ns, level=0)


def latched(frames, *, bits=12, order=None, step=40, weights=None, bus=None, **timing):
    """An SM16227 chain: a refresh cycle for each list of channel values, planes in the given order."""
    bus = bus or latched_bus()
    for values in frames:
        outputs = [*values, *[0] * (-len(values) % 16)][::-1]
        for bit in order or range(bits):
            lit_ns = step * (weights[bit] if weights else 1 << bit)
            plane(bus, lit_ns, data=[int(value) >> bit & 1 for value in outputs], **timing)
    return bus.wait(1000).wires()


def panel(pictures, *, scan, bits=8, step=40, by_plane=False, **timing):
    """A scanned panel: a refresh cycle for each array of [height, width, colours]."""
    height, width, colours = np.shape(pictures[0])
    names = [f"data{number}" for number in range(height // scan * colours)]
    bus = latched_bus(names, (scan - 1).bit_length())
    places = [(row, bit) for row in range(scan) for bit in range(bits)]
    for picture in pictures:
        for row, bit in sorted(places, key=lambda place: place[by_plane]):
            lines = (np.asarray(picture)[row::scan] >> bit & 1).transpose(0, 2, 1).reshape(-1, width)
            plane(bus, step << bit, row=row, **dict(zip(names, lines.tolist(), strict=True)), **timing)
    return bus.wait(1000).wires()
