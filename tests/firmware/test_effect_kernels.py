"""The real machine code of the effects' kernels, on the emulated Cortex-M0+, against their plain definitions."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import effect_definitions as definitions
from kernel_rig import GUARD, flat, load

value = st.sampled_from([0, 1, 255, 256, 32767, 32768, 65534, 65535]) | st.integers(0, 65535)
word = st.integers(0, 2**32 - 1)
signed = st.integers(-(2**30), 2**30 - 1)
cell_steps = st.integers(0, 2**16) | st.integers(-(2**17), 2**18) | signed
entry_steps = st.integers(0, 2**18) | st.sampled_from([2**18 - 1, 2**17, 2**16 + 1, 55924]) | signed
values = st.lists(value, min_size=1, max_size=20)
pixels = st.lists(st.tuples(value, value, value), min_size=1, max_size=8)
palettes = st.randoms(use_true_random=True).map(
    lambda r: [
        ([r.choice([0, 255, r.randrange(256)]) for _ in "rgb"], (entry + (r.random() > 0.1)) % 64)
        for entry in range(64)
    ]
)


@pytest.fixture(scope="module")
def cpu():
    return load("fields", "paint", "stencil")


@given(st.integers(1, 9), st.integers(0, 16000), signed, signed)
def test_ramp(cpu, count, x, step, start):
    plane = cpu.plane([0] * count)
    cpu.ramp(plane, cpu.args(count, x), start, step)
    assert list(plane) == [*definitions.ramp(count, x, step, start), GUARD]


def test_bell_for_every_value(cpu):
    plane = cpu.plane(range(65536))
    cpu.bell(plane, 65536)
    assert list(plane) == [*map(definitions.bell, range(65536)), GUARD]
    assert plane[0] == plane[65535] == 0 and plane[32768] > 65500


@given(values, st.integers(0, 65535), st.integers(-32767, 32767))
def test_shape(cpu, levels, zero, gain):
    plane = cpu.plane(levels)
    cpu.shape(plane, len(levels), zero, gain)
    assert list(plane) == [*(definitions.shape(one, zero, gain) for one in levels), GUARD]


@given(st.integers(1, 9), st.integers(0, 16000), st.integers(0, 2**29), st.integers(0, 2**24 - 1), word)
def test_scatter(cpu, count, x, seed, time, multiplier):
    plane = cpu.plane([0] * count)
    cpu.scatter(plane, cpu.args(count, x, multiplier), time, seed)
    assert list(plane) == [*(definitions.scatter(x + i, seed, time, multiplier) for i in range(count)), GUARD]


@settings(max_examples=150)
@given(st.integers(1, 30), st.integers(0, 16000), cell_steps, signed, signed, word)
def test_noise(cpu, count, x, step, start, y, multiplier):
    plane = cpu.plane([0] * count)
    cpu.noise(plane, cpu.args(count, x, multiplier, y), start, step)
    expected = [definitions.noise(start + (x + i) * step, y, multiplier) for i in range(count)]
    assert list(plane) == [*expected, GUARD]


def paint_span(cpu, count, x, rgb_address, entries):
    """Each call has a new palette, which the kernel must unpack into the table."""
    cpu.palette = cpu.array("B", flat([*colour, 4 * into] for colour, into in entries))
    cpu.table = cpu.args(0, cpu.unpacker(), *[0] * 256, GUARD)
    return cpu.args(count, x, 0, 0, rgb_address, cpu.address(cpu.palette), cpu.address(cpu.table))


@given(values, palettes)
def test_paint(cpu, tones, entries):
    rgb = cpu.plane([0] * 3 * len(tones))
    cpu.paint(cpu.plane(tones), paint_span(cpu, len(tones), 0, cpu.address(rgb), entries))
    assert (cpu.table[0], cpu.table[-1]) == (cpu.address(cpu.palette), GUARD)
    assert list(rgb) == [*flat(definitions.paint(tone, entries) for tone in tones), GUARD]


@pytest.mark.parametrize("before", [0, 1])
@settings(max_examples=100)
@given(st.integers(1, 24), st.integers(0, 16000), entry_steps, signed | st.integers(-(2**20), 0), palettes)
def test_gradient(cpu, before, count, x, step, start, entries):
    """With one value `before` it, the row is not on a word boundary."""
    rgb = cpu.plane([GUARD] * before + [0] * 3 * count)
    cpu.gradient(paint_span(cpu, count, x, cpu.address(rgb) + 2 * before, entries), start, step)
    tones = definitions.ramp(count, x, step, start)
    assert list(rgb) == [GUARD] * before + [*flat(definitions.paint(tone, entries) for tone in tones), GUARD]


@given(pixels, st.lists(value, min_size=8, max_size=8))
def test_dim(cpu, rgb, levels):
    target = cpu.plane(flat(rgb))
    cpu.dim(cpu.plane(levels), cpu.args(len(rgb), 0, 0, 0, cpu.address(target)))
    expected = [definitions.dim(one, level) for pixel, level in zip(rgb, levels, strict=False) for one in pixel]
    assert list(target) == [*expected, GUARD]


def test_dim_takes_full_white_through_every_level(cpu):
    assert [definitions.dim(65535, level) for level in range(65536)] == list(range(65536))
    for first in range(0, 65536, 4096):  # All at once would not fit in the chip's RAM.
        levels, white = range(first, first + 4096), cpu.plane([65535] * 3 * 4096)
        cpu.dim(cpu.plane(levels), cpu.args(4096, 0, 0, 0, cpu.address(white)))
        assert list(white) == [*flat([level] * 3 for level in levels), GUARD]


@given(
    st.integers(1, 30), st.binary(min_size=1, max_size=9), st.integers(0, 8), st.integers(1, 4), st.integers(-20, 30)
)
def test_stencil(cpu, count, columns, row, scale, along):
    plane, args = (
        cpu.plane([7] * count),
        cpu.args(count, len(columns), 1 << row, scale, along // scale, scale - along % scale),
    )
    cpu.stencil(plane, cpu.array("B", columns), args)
    assert list(plane) == [*(definitions.stencil(columns, 1 << row, scale, along + i) for i in range(count)), GUARD]
