"""Seeded damage to streams, console lines and sequence files. Nothing may crash or hang."""

import random

import numpy as np
import pytest

from fseq_files import decode, encode, fseq, stored
from piolux.control.commands import COMMANDS
from piolux_host.errors import UserError
from piolux_host.senders.usb import PROTOCOLS, enttec_message, tpm2
from piolux_host.sequences.convert import convert
from piolux_host.sequences.fseq import Fseq
from rig import output
from stream_rig import SILENCE_MS, at_repl, payload, shown

CONFIG = {"output": [output("a", "ws2812b", 2, pixels=8), output("b", "sm16705pd", 3, pixels=2)]}
FRAMES = np.repeat(np.random.default_rng(1).integers(0, 256, (12, 10), np.uint8), 3, axis=1)
WORDS = "a b all save delete x rainbow red #ff00 speed=9 size= = : x:1 0 1 -1 255 65536 1e9 0x10 17mA 0.5 nan % \\"


def damaged(rng, content):
    data = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(data), rng.choice([6, 48, 9999])) + 1)
        new = rng.choice([b"", b"\0", b"\xff" * 4, b"\x03", b"\n", rng.randbytes(rng.randint(1, 4))])
        data[at : at + rng.choice([0, len(new), len(new), len(new), 1, 9999])] = new
    return bytes(data)


@pytest.mark.parametrize("seed", range(3))
def test_streams(boot, seed):
    """Once a stream is under way, damage to it is never answered as a command, nor taken for Ctrl-C."""
    rng, rig = random.Random(seed), boot(CONFIG)
    for turn in range(25):
        rig.wires.clear()
        data = tpm2(bytes(24))
        for _ in range(12):
            message = rng.choice([*PROTOCOLS.values(), lambda body: enttec_message(rng.randrange(99, 256), body)])
            frame = message(rng.randbytes(3 * rng.randint(1, 12)))
            data += frame[:1] + damaged(rng, frame[1:]) if rng.random() < 0.6 else frame
        while data:
            size = rng.choice([64, 64, 128])
            rig.board.send(data[:size])
            rig.board.run(rng.choice([0, 0.3, 1]))
            data = data[size:]
        rig.board.run(SILENCE_MS + 20)
        assert b"ok\r\n" not in rig.board.received and not at_repl(rig.board)
        rig.board.send(b"\n")
        rig.board.run(SILENCE_MS)
        rig.board.received.clear()
        rig.board.send(tpm2(payload(24, turn)))
        rig.settle()
        assert shown(rig)[-1] == payload(24, turn)
    assert "faults: none" in rig.ok("status")


@pytest.mark.parametrize("seed", range(2))
def test_console_words(boot, seed):
    """Every line gets one reply, and an error is in words, not the name of an exception."""
    rng, rig = random.Random(seed), boot(CONFIG, files=stored(x=encode(FRAMES)))
    rig.wires.recording = False
    for _ in range(400):
        line = " ".join(
            [rng.choice(sorted(COMMANDS)), *rng.choices(WORDS.split(), k=rng.choice([0, 1, 1, 2, 2, 3, 5]))]
        )
        assert "Error" not in rig.board.command(line), line
        assert not rig.board.received


def test_console_bytes(boot):
    rng, rig = random.Random(1), boot(CONFIG)
    for _ in range(40):
        lines = [damaged(rng, b"fill a 1 2 3\r\n") for _ in range(5)] + [rng.randbytes(rng.choice([0, 3, 700]))]
        rig.board.send(b"".join(lines).replace(b"\x03", b"\x1b") + b"\n")
        rig.board.run(SILENCE_MS + 150)
        rig.board.received.clear()
        assert "faults: none" in rig.ok("status")


def test_fseq_files(tmp_path):
    rng, path = random.Random(1), tmp_path / "x.fseq"
    originals = [
        fseq(FRAMES, major=1),
        *(fseq(FRAMES, kind, ranges=[(3, 20), (40, 10)]) for kind in ("raw", "zlib", "zstd")),
    ]
    converted = 0
    for _ in range(1500):
        path.write_bytes(damaged(rng, rng.choice(originals)))
        try:
            source = Fseq(path)
            content = convert(source, source.window(0, 100), 100_000).content()
        except UserError:
            continue
        assert len(decode(content)) == source.count
        converted += 1
    assert 150 < converted < 1350


def test_sequence_files(boot):
    rng, good = random.Random(1), encode(FRAMES, 1)
    rig = boot(CONFIG, files=stored(**{f"s{n}": damaged(rng, good) for n in range(150)}, good=good))
    rig.wires.recording = False
    replies = []
    for n in range(150):
        replies.append(rig.board.command(f"play s{n}"))
        rig.board.run(15)
    assert "ok" in replies and all(reply == "ok" or "/sequences/" in reply for reply in replies)
    assert "Error" not in rig.ok("play good", "status")
