"""The receiver's kernels against plain Python, and its PIO program on a second emulator."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pioemu import ShiftRegister, State, emulate

from dmx_rig import PIN, play
from kernel_rig import load
from piolux_host.trace import Trace
from rig import output

TICK_NS, SAMPLE_NS = 48, 192


@pytest.fixture(scope="module")
def cpu():
    return load("pulses")


def bits_in(length, scale):
    return (length * scale + 32768) >> 16


def read_slots(pairs, scale):
    """Returns where it stopped, the slots, whether there was a fault, and the lows seen."""
    slots, line, fault, seen = [], [], False, [0] * 256
    for at, (low, high) in enumerate(pairs):
        if low == 255 or low < 32:
            return at, slots, fault, seen
        seen[low] += 1
        zeros, ones = bits_in(254 - low, scale), 10 if high == 255 else bits_in(254 - high, scale)
        line += [0] * zeros
        if not zeros or not ones or len(line) > 9:
            line, fault = [], True
            continue
        line += [1] * ones
        if len(line) > 9:
            slots.append(sum(bit << place for place, bit in enumerate(line[1:9])))
            line = []
    return len(pairs), slots, fault, seen


@given(seed=st.integers(0, 1 << 32), nine=st.integers(59, 197), first=st.integers(0, 9), size=st.integers(0, 40))
def test_read_slots(cpu, seed, nine, first, size):
    random = np.random.default_rng(seed)
    lengths = np.rint(random.geometric(0.5, (150, 2)) * nine / 9 + random.normal(0, 1, (150, 2)))
    pairs = np.where((lengths > 254) | (random.random((150, 2)) < [0.004, 0.1]), 255, 254 - lengths).astype(int)
    pairs[random.random((150, 2)) < 0.005] = 253
    scale = (9 << 16) // nine
    ring, target = cpu.array("H", pairs[:, 0] << 8 | pairs[:, 1]), cpu.array("B", [0] * (size + 1))
    args = cpu.array("i", [0, 0, scale, 0, 0, -first, size, cpu.address(target), 0] + [0] * 256)
    for end in sorted(random.integers(0, 150, 3).tolist()) + [150]:
        args[1] = end
        cpu.read_slots(ring, args)
    at, slots, fault, seen = read_slots(pairs.tolist(), scale)
    assert (args[0], args[5], args[8], list(args[9:])) == (at, len(slots) - first, fault, seen)
    assert bytes(target) == bytes(slots[first : first + size]).ljust(size + 1, b"\0")


@given(seed=st.integers(0, 1 << 32), samples=st.integers(59, 197), bits=st.integers(3, 9))
def test_misfit(cpu, seed, samples, bits):
    seen, scale = np.random.default_rng(seed).integers(0, 200, 256).tolist(), (bits << 16) // samples
    expected = sum(seen[254 - n] * abs(bits_in(n, scale) * samples - n * bits) for n in range(1, 255))
    assert cpu.misfit(cpu.array("i", [0] * 9 + seen), samples, bits, scale) == expected


def on_pioemu(program, trace):
    levels = trace.levels_at(np.arange(0, trace.end_ns, TICK_NS)).tolist()

    def pin(clock: int) -> int:
        return levels[clock]

    steps = emulate(
        program.code,
        stop_when=lambda _, state: state.clock >= len(levels),
        initial_state=State(output_shift_register=ShiftRegister(253, 0)),
        input_source=pin,
        auto_push=True,
        push_threshold=16,
        shift_isr_right=False,
        wrap_top=program.wrap,
    )
    return [state.receive_fifo.pop() for _, state in steps if state.receive_fifo]


def test_the_program_measures_alike_on_both_emulators(boot):
    # In samples: a break, pulses of every usual length, idle, a low too short for a break, idle.
    lengths = np.array([460, 21, *np.random.default_rng(1).integers(6, 200, 40), 30, 400, 330, 400])
    runs = [(index & 1, samples * SAMPLE_NS) for index, samples in enumerate(lengths)]
    rig = boot({"output": [output("a", "ws2811", 2, pixels=1)], "dmx_in": {"pin": PIN}})
    play(rig, [(1, 1e6)])
    capture = "app.engine.task('dmx in')._capture"
    start = int(rig.board.execute(f"print({capture}.head())"))
    play(rig, runs)
    ours = rig.board.execute(f"print(*{capture}.ring[{start} : {capture}.head()])").split()
    program = rig.installation.config.dmx_in.program
    for pairs in on_pioemu(program, Trace.from_runs([(1, 1000), *runs])), map(int, ours):
        left = np.array([divmod(pair, 256) for pair in pairs]).ravel()
        usual = lengths < 250
        assert np.abs(254 - left[usual] - lengths[usual]).max() <= 1
        assert left[~usual].tolist()[:2] == [255, 255] and left[-2] < 32 and left[-1] == 255
    assert len(program.code) <= 14
