"""FSEQ files and effects, from `--add` to what the board stores."""

import argparse
import re
import struct
import tracemalloc
from hashlib import sha256

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from fseq_files import decode, encode, fseq
from full_heap import crowded
from piolux_host.bundling import additions, bundle
from piolux_host.config import installation
from piolux_host.errors import UserError
from piolux_host.sequences.fseq import Fseq
from rig import output

SETUP = installation.check({"output": [output("a", "ws2812b", 2, pixels=600)]})
NOISE = np.random.default_rng(5).integers(0, 256, (10, 30), np.uint8)
HASHES = {"v1": "e26bca88f3fd", "v2": "4d8f8ae47a90", "v2-trailing-bytes": "c617838472c1"}


@pytest.fixture
def add(tmp_path):
    def run(contents, *options, free_bytes=1 << 20, site=SETUP):
        parser = argparse.ArgumentParser()
        additions.add_arguments(parser)
        for name, content in contents.items():
            if content is not None:
                (tmp_path / name).write_bytes(content)
        args = parser.parse_args([*options, *(f"--add={tmp_path / name}" for name in contents)])
        return additions.files(args, site, free_bytes)

    return run


def frames_of(files):
    (content,) = files.values()
    return [list(frame) for frame in decode(content)]


def patched(content, at, data):
    return content[:at] + data + content[at + len(data) :]


@pytest.mark.parametrize("name", HASHES)
def test_a_sample_has_its_hash_before_and_after_conversion(samples, add, name):
    path = samples / f"{name}.fseq"
    converted = add({path.name: path.read_bytes()})[f"/sequences/{name}.seq"]
    for frames in (Fseq(path).frames(), decode(converted)):
        assert sha256(b"".join(frames)).hexdigest()[:12] == HASHES[name]


@pytest.mark.parametrize(
    "content",
    [
        fseq(NOISE, major=1),
        b"FSEQ" + fseq(NOISE, major=1)[4:],
        fseq(NOISE),
        fseq(NOISE) + b"after the last frame",
        fseq(NOISE, "zlib"),
        fseq(NOISE, "zstd", spare_blocks=5) + b"after the last block",
        patched(fseq(NOISE, "zstd"), 21, b"\0"),  # No index of blocks.
    ],
    ids=range(7),
)
def test_every_kind_of_file_gives_the_same_frames(add, content):
    assert frames_of(add({"x.fseq": content})) == NOISE.tolist()


def test_more_than_255_blocks(add):
    frames = np.arange(900).reshape(300, 3) % 251
    assert frames_of(add({"x.fseq": fseq(frames, "zstd", per_block=1)})) == frames.tolist()


def test_frames_beyond_the_count_are_left_out(add):
    assert frames_of(add({"x.fseq": fseq(NOISE, "zlib", count=6)})) == NOISE[:6].tolist()


@pytest.mark.parametrize("compression", ["raw", "zlib", "zstd"])
def test_sparse_ranges_keep_their_places(add, compression):
    content = fseq([[1, 2, 3, 4, 5]], compression, ranges=[(5004, 2), (5000, 3)])
    assert frames_of(add({"x.fseq": content}, "--channel-offset=5001")) == [[4, 5, 0, 1, 2]]
    with pytest.raises(UserError, match="none of channels 1 to 1,800.* 5,001 to 5,006; try --channel-offset 5000"):
        add({"x.fseq": content})


def test_only_the_channels_that_the_outputs_take_are_stored(add):
    frames = np.random.default_rng(1).integers(0, 256, (2, 5000))
    assert frames_of(add({"x.fseq": fseq(frames)}, "--channel-offset", "7")) == frames[:, 7:1807].tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"", "it is empty"),
        (b"<?xml version", "not an FSEQ file"),
        (b"ESEQ" + bytes(40), "an effect file"),
        (fseq(NOISE)[:20], "a header takes 28 bytes, and the file has 20"),
        (fseq(NOISE)[:-1], "10 frames of 30 channels take 342 bytes, and the file has 341"),
        (fseq(NOISE, "zstd")[:-1], r"blocks end after \d+ bytes, and the file has"),
        (fseq(NOISE, count=2**32 - 1), "4,294,967,295 frames of 30 channels take"),
        (fseq(NOISE, "zstd", count=2**32 - 1), "promises 4,294,967,295 frames"),
        (fseq(NOISE, "zlib", count=11), "promises 11 frames of 30 channels, and holds 10"),
        (patched(fseq(NOISE, "zstd"), 10, b"\xff" * 4), "4,294,967,295 channels"),
        (patched(fseq(NOISE), 7, b"\3"), "version 3.0"),
        (patched(fseq(NOISE), 18, b"\0"), "0 ms a frame"),
        (patched(fseq(NOISE), 20, b"\7"), "compression type 7"),
        (patched(fseq(NOISE), 4, b"\4\0"), "frames start at byte 4"),
        (patched(fseq(NOISE, "zlib"), 32, b"\5"), "do not run in order"),
        (patched(fseq(NOISE, "zlib"), 100, b"\xff\0"), "corrupt near frame 3"),
        (fseq(NOISE, ranges=[(0, 31)]), "ranges list 31 channels"),
    ],
    ids=range(18),
)
def test_a_bad_file_is_refused_with_its_sizes(add, content, message):
    with pytest.raises(UserError, match="x.fseq: .*" + message):
        add({"x.fseq": content})


def test_a_sequence_too_big_is_refused_before_its_end(add):
    frames = np.random.default_rng(1).integers(0, 256, (400, 1800))
    with pytest.raises(UserError, match=r"has 81,760 bytes free: 400 frames .* about 72\d,\d+ going by the first 45"):
        add({"x.fseq": fseq(frames)}, free_bytes=24 * 4096)


def test_a_frame_is_held_against_the_ram_that_the_config_leaves(add, capsys):
    site = crowded(12_000, chip="sk6812", input="rgb")  # Plain RGB would be decoded in place, with no buffer.
    with pytest.raises(
        UserError, match=r"a frame has [\d,]+ channels, and there is no RAM for sequences of"
    ) as refusal:
        add({"x.fseq": fseq(np.ones((1, 99_000)))}, site=site)
    most = int(re.search(r"more than (\d+) channels", str(refusal.value))[1])
    assert len(frames_of(add({"x.fseq": fseq(np.ones((1, most)))}, site=site))[0]) == most
    assert "warning: beside it, there is no RAM for USB streams" in capsys.readouterr().err
    with pytest.raises(UserError, match=f"a frame has {most + 1:,} channels"):
        add({"x.fseq": fseq(np.ones((1, most + 1)))}, site=site)


def test_the_largest_sequence_that_is_taken_fits_beside_the_firmware(add):
    frames = np.random.default_rng(1).integers(0, 256, (800, 1800))
    with pytest.raises(UserError, match="too big") as refusal:
        add({"x.fseq": fseq(frames)}, free_bytes=None)
    count = int(str(refusal.value).split()[-1]) - 1
    files = (
        bundle.firmware_files() | bundle.config_files(SETUP) | add({"x.fseq": fseq(frames[:count])}, free_bytes=None)
    )
    assert count > 400
    assert bundle.read_filesystem(bundle.filesystem(files, SETUP.board)) == files


def test_a_block_is_never_in_memory_whole(add):
    packer = zstandard.ZstdCompressor().compressobj()
    block = b"".join(packer.compress(bytes(100_000)) for _ in range(2000)) + packer.flush()
    header = struct.pack("<4sHBBHIIBxBBxx8xII", b"PSEQ", 40, 0, 2, 40, 100_000, 2000, 25, 1, 1, 0, len(block))
    tracemalloc.start()
    files = add({"x.fseq": header + block})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert decode(files["/sequences/x.seq"]) == [bytes(1800)] * 2000
    assert peak < 20e6


@given(st.integers(0, 2**32 - 1), st.sampled_from([1, 2, 63, 64, 1019, 1021, 2500]))
def test_any_frames_survive_the_encoder(seed, channels):
    rng = np.random.default_rng(seed)
    frames = [rng.integers(0, 256, channels, np.uint8)]
    for _ in range(8):
        frames.append(frames[-1].copy())
        for _ in range(rng.integers(0, 30)):
            part = frames[-1][rng.integers(channels) :][: rng.choice([1, 3, 5, 64, 900])]
            part[:] = np.resize(rng.integers(0, 256, rng.choice([1, 3, 4, 10, 900])), len(part))
    assert decode(encode(frames)) == [frame.tobytes() for frame in frames]


def test_runs_longer_than_a_count_can_say():
    frames = [bytes(70_000), bytes(69_999) + b"\1"]
    assert decode(encode([list(frame) for frame in frames])) == frames


def test_fills_and_still_frames_take_next_to_nothing():
    assert len(encode([[n, 2, 3] * 600 for n in range(100)] + [[99, 2, 3] * 600] * 100)) <= 20 + 100 * 9 + 100


def test_a_file_name_becomes_a_console_word(add, capsys):
    assert list(add({"Café  Night (2).FSEQ": fseq(NOISE)})) == ["/sequences/cafe_night_2.seq"]
    assert "play cafe_night_2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        ({"A b.fseq": b"", "a_B.fseq": b""}, [], "would both be named 'a_b'"),
        ({"灯.fseq": b""}, [], "rename the file"),
        ({"song.mp3": b""}, [], "takes a sequence"),
        ({"x.fseq": b""}, ["--channel-offset=-1"], "0 or more"),
        ({"x.py": b"def draw(row, fx:\n"}, [], "x.py.*SyntaxError"),
        ({"x.py": b"def paint(row, fx):\n    draw = 1\n"}, [], "must define draw"),
    ],
)
def test_other_mistakes(add, contents, options, message):
    with pytest.raises(UserError, match=message):
        add(contents, *options)


def test_an_effect_is_stored_as_utf_8(add):
    source = "# Glühen\ndef draw(row, fx):\n    pass\n"
    assert add({"Glow.py": source.replace("\n", "\r\n").encode("utf-16")}) == {"/effects/glow.py": source.encode()}
