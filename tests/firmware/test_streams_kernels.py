"""The machine code of the stream and sequence kernels, against plain Python."""

import itertools
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fseq_files import decode_page
from kernel_rig import load
from stream_rig import payload

GUARD = b"\xee" * 8
index = st.integers(0, 511)


@pytest.fixture(scope="module")
def cpu():
    return load("checksum", "delta", "landing", "ring", "search")


operation = st.one_of(
    st.sampled_from([b"\0", b"\1", b"\2", b"\x40\0\0", b"\x40\x09\0", b"\x80\2\0ab", b"\xc0\5\0\1", b"\x80\0\1"]),
    st.builds(lambda count: bytes([0x40 | count]), st.integers(1, 20)),
    st.builds(lambda data: bytes([0x80 | len(data)]) + data, st.binary(min_size=1, max_size=9)),
    st.builds(lambda count, back: bytes([0xC0 | count, back]), st.integers(1, 20), st.integers(0, 6)),
    st.binary(max_size=3),
)


@settings(max_examples=400)
@given(st.lists(operation, max_size=8).map(b"".join), st.integers(0, 2), st.integers(5, 60), st.integers(0, 5))
def test_decode(cpu, page, cut, channels, channel):
    page = page[: max(0, len(page) - cut)]
    expected = bytearray(range(channels))
    source, frame = cpu.array("B", page + b"\1"), cpu.array("B", GUARD + expected + GUARD)
    first, start = cpu.address(source), cpu.address(frame) + len(GUARD)
    args = cpu.array("i", (first, first + len(page), start + channel, start, start + channels))
    result, at, channel = decode_page(page, 0, expected, channel)
    assert ["frame", "page", "corrupt"][cpu.decode(args)] == result
    assert bytes(frame) == GUARD + expected + GUARD
    assert result == "corrupt" or (args[0] - first, args[2] - start) == (at, channel)


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([b"a", b"b", b"ab", b"\xe1\0`c", b"cdefgh"]), max_size=12).map(b"".join),
    st.text("ab", min_size=1, max_size=6).map(str.encode),
    st.sampled_from([b"a", b"c"]),
)
def test_find(cpu, data, wanted, beyond):
    expected = next(at for at in range(len(data) + 1) if wanted.startswith(data[at : at + len(wanted)]))
    assert cpu.find(cpu.array("B", data + beyond * 4), len(data), cpu.array("B", wanted), len(wanted)) == expected


def ring_at(cpu, get, put, size=512):
    """Some zeros, a ring, and its bytes, which count up from 0."""
    memory = cpu.array("B", bytes(32) + bytes(range(256)) * 2)
    struct.pack_into("<IHHH", memory, 16, cpu.address(memory) + 32, size, get, put)
    return memory, cpu.address(memory) + 16


@given(index, index, st.integers(0, 600), st.integers(0, 5), st.integers(-5, 511))
def test_peek_and_advance(cpu, get, put, most, offset, count):
    memory, ring = ring_at(cpu, get, put)
    waiting = bytes((get + at) & 255 for at in range((put - get) % 512))[:most]
    target = cpu.array("B", b"\xee" * 620)
    assert cpu.peek(ring, target, offset, most) == len(waiting)
    assert bytes(target) == (b"\xee" * offset + waiting).ljust(620, b"\xee")
    assert cpu.advance(ring, count) == (put - get - count) % 512
    assert struct.unpack_from("<HH", memory, 22) == ((get + count) % 512, put)


@settings(max_examples=100)
@given(st.integers(0, 600), st.integers(0, 600), st.sampled_from([512, 512, 256]), st.booleans(), st.booleans())
def test_locate(cpu, get, put, size, same_byte, bytes_in_range):
    memory, ring = ring_at(cpu, get, put, size)
    start = cpu.address(memory)
    found = cpu.locate(start, start + (544 if bytes_in_range else 32), (get - same_byte) & 255)
    assert found == (ring if max(get, put) < size == 512 and same_byte and bytes_in_range else 0)


@given(st.sampled_from([16, 4096]), st.data())
def test_append_and_peek_on_other_sizes(cpu, size, draw):
    get, put, count = (draw.draw(st.integers(0, size - 1)) for _ in range(3))
    memory = cpu.array("B", bytes(16) + b"\xee" * (size + 8))
    ring, source = cpu.address(memory), cpu.array("B", payload(size + 3))
    struct.pack_into("<IHHH", memory, 0, ring + 16, size, get, put)
    before = (put - get) % size
    fitting = min(count, size - 1 - before)
    assert cpu.append(ring, source, 3, count) == fitting
    target = cpu.array("B", bytes(size))
    assert cpu.peek(ring, target, 0, size) == before + fitting
    assert bytes(target[: before + fitting]) == b"\xee" * before + bytes(source[3 : 3 + fitting])
    assert bytes(memory[-8:]) == GUARD
    assert cpu.advance(ring, before) == fitting


@given(st.lists(st.sampled_from([-1, 0, 63, 64, 9999]), min_size=1, max_size=4))
def test_only_pointer(cpu, offsets):
    buffer = cpu.array("B", bytes(64))
    words = cpu.array("I", [cpu.address(buffer) + offset for offset in [*offsets, 0]])
    start = cpu.address(words)
    inside = [start + 4 * at for at, offset in enumerate(offsets) if 0 <= offset < 64]
    found = cpu.only_pointer(start, start + 4 * len(offsets), buffer, 64)
    assert found == (inside[0] if len(inside) == 1 else 0)


@pytest.mark.parametrize("data", [b"\xff" * 30_000, payload(9000), bytes(3)], ids=len)
@pytest.mark.parametrize("step", [77, 4096])
def test_add_up(cpu, data, step):
    sums, source = cpu.array("i", [0] * 4), cpu.array("B", data)
    for at in range(0, len(data), step):
        cpu.add_up(source, at, min(step, len(data) - at), sums)
    running = list(itertools.accumulate(data))
    expected = [running[-1], sum(running), sum(value ^ at % 256 for at, value in enumerate(data))]
    assert [value % 255 for value in sums[:3]] == [value % 255 for value in expected] and sums[3] == len(data)
