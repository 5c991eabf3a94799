"""Looking at a board that takes USB streams."""

import re

import numpy as np

from piolux_host.senders.usb import enttec_message
from rig import distinct

SILENCE_MS = 215
# What OLA 0.10.9 sends to a new port: maker, device, serial number, and parameters twice.
OLA_PROBES = [bytes.fromhex(text) for text in ("7e4d0000e7", "7e4e0000e7", "7e0a0000e7", *["7e0302000000e7"] * 2)]


def payload(size, seed=0):
    """Seeded noise in which any 256 bytes from a multiple of 256 hold every value."""
    rng = np.random.default_rng(seed)
    return b"".join(rng.permutation(256).astype("u1").tobytes() for _ in range(size // 256 + 1))[:size]


def counts(rig):
    """Frames taken and dropped, and the rest of the status line."""
    found = re.search(r"USB stream: (\d+) .*frames, (\d+) dropped(.*)", rig.ok("status"))
    return int(found[1]), int(found[2]), found[3].strip()


def shown(rig, name="a"):
    """The frames on an 8-bit output since `wires.clear()`, with repeats left out."""
    return distinct([frame.astype("u1").tobytes() for frame in rig.frames(name)])


def ask(board, message):
    """The payload of the reply to an Enttec message."""
    board.send(message)
    board.run_until(lambda: len(board.received) > 4 and len(board.received) >= 5 + board.received[2], 200)
    answer = bytes(board.received)
    board.received.clear()
    assert answer == enttec_message(message[1], answer[4:-1])
    return answer[4:-1]


def at_repl(board):
    """Whether the controller has stopped and said so."""
    return b"run() resumes the show" in board.received
