"""The real machine code of each kernel, on the emulated Cortex-M0+, against its plain definition."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import definitions
from kernel_rig import GUARD, flat, load

value = st.sampled_from([0, 1, 255, 256, 32767, 32768, 65534, 65535]) | st.integers(0, 65535)
word = st.integers(0, 2**32 - 1)
values = st.lists(value, min_size=1, max_size=20)
pixels = st.lists(st.tuples(value, value, value), min_size=1, max_size=8)
amounts = st.sampled_from([0, 32768]) | st.integers(0, 32768)


@pytest.fixture(scope="module")
def cpu():
    return load("bits", "blend", "colour", "frames", "gather", "lead", "moves", "peaks", "planes")


@given(st.integers(0, 3), st.integers(0, 20))
def test_clear(cpu, words_before, size):
    buffer = cpu.array("B", [7] * 40)
    cpu.clear(buffer, cpu.args(4 * words_before, size))
    assert list(buffer) == [7] * 4 * words_before + [0] * size + [7] * (40 - 4 * words_before - size)


@given(st.lists(word, min_size=1, max_size=6), st.sampled_from([(0x00550055, 9), (0x0F0F, 20), (0x11111111, 3)]))
def test_swap_within(cpu, words, exchange):
    buffer = cpu.args(1, *words, 2)
    cpu.swap_within(buffer, cpu.args(4, 4 * len(words), *exchange))
    assert list(buffer) == [1, *definitions.swap_within(words, *exchange), 2]


@given(st.lists(word, min_size=8, max_size=8), st.sampled_from([(0x0F0F0F0F, 4), (0x33333333, 2)]), st.integers(0, 2))
def test_swap_across(cpu, words, exchange, log):
    buffer, apart = cpu.args(*words, 2), 1 << log
    cpu.swap_across(buffer, cpu.args(4 * (apart - 1), 32, *exchange, 4 * apart))
    assert list(buffer) == [*definitions.swap_across(words, *exchange, apart, apart - 1), 2]


@given(st.lists(word, min_size=16, max_size=16))
def test_transpose_32(cpu, words):
    buffer = cpu.args(1, *words, 2)
    cpu.transpose_32(buffer, cpu.args(4, 64))
    assert list(buffer) == [1, *definitions.transpose_32(words), 2]


@given(st.randoms(), st.integers(1, 3), st.integers(1, 3), st.sampled_from([1, 3, 6, 16]), st.integers(0, 15))
def test_bit_plane(cpu, random, rows, halves, gathered, bit):
    staged = [random.randrange(65536) for _ in range(rows * halves * gathered)]
    buffer = cpu.array("H", [GUARD] * (1 + rows * (halves + 1)))
    cpu.bit_plane(buffer, cpu.args(2, 2 * halves + 2, rows, halves, gathered, bit), cpu.plane(staged))
    expected = definitions.bit_plane(staged, rows, halves, gathered, bit)
    assert list(buffer) == [GUARD, *flat([*row, GUARD] for row in expected)]


@given(values, st.integers(0, 65281), amounts, value, st.sampled_from([0, 28672]), st.integers(0, 32000))
def test_shade(cpu, levels, scale, level, threshold, step, weight):
    curve = [round(65535 * (piece / 256) ** 2) for piece in range(257)]
    slopes = [b - a for a, b in zip(curve, curve[1:], strict=False)]
    table = flat((slope, 256 * (curve[piece] - slope * piece)) for piece, slope in enumerate(slopes))
    stored, source, count = cpu.args(*table), cpu.plane(flat((one, 9) for one in levels)), len(levels)
    target = cpu.array("B", [7] * 4 * count)
    head, tail = (count, cpu.address(source), 4), (cpu.address(stored), scale, step)
    runs = cpu.args(*head, 0, 4, *tail, 0, weight, *head, 4 * count - 1, -4, *tail, -1, weight, 0)
    total_ma = cpu.shade(runs, target, level, threshold)
    narrow, narrow_ma = definitions.shade(levels, table, scale, level, threshold, step, False, weight)
    wide, wide_ma = definitions.shade(levels, table, scale, level, threshold, step, True, weight)
    assert list(target) == flat((a, 7, b & 255, b >> 8) for a, b in zip(narrow, wide[::-1], strict=True))
    assert total_ma == narrow_ma + wide_ma


@given(values, st.integers(1, 30), st.integers(0, 19))
def test_repeat(cpu, pattern, count, start):
    target, start = cpu.plane([0] * count), start % len(pattern)
    cpu.repeat(target, cpu.plane(pattern), cpu.args(count, len(pattern), start))
    assert list(target) == [*definitions.repeat(pattern, count, start), GUARD]


@given(st.lists(st.tuples(value, value), min_size=1, max_size=20), amounts)
def test_mix(cpu, pairs, amount):
    ours, theirs = zip(*pairs, strict=True)
    target = cpu.plane(ours)
    cpu.mix(target, cpu.plane(theirs), len(pairs), amount)
    assert list(target) == [*definitions.mix(ours, theirs, amount), GUARD]


@given(st.binary(min_size=5, max_size=20), st.integers(0, 3), st.integers(1, 2))
def test_widen(cpu, data, offset, size):
    expected = definitions.widen(data[offset:], size)
    target, source = cpu.plane([0] * len(expected)), cpu.array("B", data)
    cpu.widen(target, cpu.address(source) + offset, len(expected), size)
    assert list(target) == [*expected, GUARD]


@pytest.mark.parametrize("channels", [1, 3, 4, 5])
@given(pixels, st.booleans(), st.booleans(), st.integers(0, 65536), st.integers(0, 65536))
def test_place(cpu, channels, rgb, reverse, extract, cool, warm):
    target, size = cpu.plane([0] * channels * len(rgb)), 2 * channels
    walk = (size * (len(rgb) - 1), -size) if reverse else (0, size)
    cpu.place(target, cpu.plane(flat(rgb)), cpu.args(len(rgb), *walk, channels, -extract, cool, warm))
    expected = [definitions.place(pixel, channels, extract, cool, warm) for pixel in rgb]
    assert list(target) == [*flat(expected[::-1] if reverse else expected), GUARD]


@given(st.lists(st.tuples(value, value), min_size=1, max_size=20), st.sampled_from([0, 65536]) | st.integers(0, 65536))
def test_blend(cpu, pairs, amount):
    goal, origin = zip(*pairs, strict=True)
    target = cpu.plane(goal)
    cpu.blend_halves(target, cpu.plane(origin), len(pairs), amount)
    assert list(target) == [*definitions.blend(goal, origin, amount), GUARD]
    target, origin = cpu.plane(goal), [one >> 8 for one in origin]
    cpu.blend_bytes(target, cpu.array("B", origin), len(pairs), amount)
    assert list(target) == [*definitions.blend(goal, [257 * one for one in origin], amount), GUARD]


def test_narrow_rounds_every_value(cpu):
    target = cpu.array("B", [7] * 65537)
    cpu.narrow(target, cpu.plane(range(65536)), 65536)
    assert list(target) == [*(round(one / 257) for one in range(65536)), 7]


@given(
    st.sampled_from([0, 4, 40]) | st.integers(0, 40),
    st.sampled_from([0, 8, 20]) | st.integers(0, 40),
    st.integers(0, 50),
)
def test_copy(cpu, to, start, count):
    buffer = cpu.array("B", range(100))
    cpu.copy(cpu.address(buffer) + to, cpu.address(buffer) + start, count)
    assert list(buffer) == definitions.copy(range(100), to, start, count)


@given(st.lists(st.integers(0, 7) | st.just(65535), min_size=1, max_size=9), st.integers(1, 10), st.integers(0, 8))
def test_gather(cpu, cells, size, have):
    source, table, count = cpu.array("B", range(1, 100)), cpu.plane(cells), len(cells)
    for address, stride, order in (
        (cpu.address(table), 2, cells),
        (cpu.address(table) + 2 * count - 2, -2, cells[::-1]),
        (0, 0, range(count)[::-1]),
    ):
        target = cpu.array("B", [200] * (count * size + 1))
        cpu.gather(target, source, cpu.args(count, size, have, address, stride))
        assert list(target) == [*definitions.gather(list(source)[: have * size], order, size), 200]


@given(st.lists(st.tuples(*[st.integers(0, 255)] * 3), min_size=1, max_size=40), st.integers(0, 32000))
def test_peak_load(cpu, lights, weight):
    wire = cpu.array("B", [255, *flat((level, 255) for level in flat(lights))])
    assert cpu.peak_load(wire, cpu.args(1, len(lights), 2, 3, weight)) == definitions.peak_load(lights, weight)


def test_lead(cpu):
    buffer = cpu.array("B", [7] * 8)
    cpu.lead(buffer, cpu.args(1, 2, 3, 10, 20, 30))
    assert list(buffer) == [7, 10, 7, 20, 7, 30, 7, 7]
