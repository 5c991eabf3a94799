"""Times USB streams and a sequence on the MicroPython image, in board time."""

import re

import numpy as np

from piolux import storage
from piolux_host import emulation
from piolux_host.config import installation
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.senders.usb import PROTOCOLS
from piolux_host.sequences.encoder import Encoder
from piolux_host.simulation import probe

Row = tuple[str, str, str, bool]

_OUTPUTS, _CHANNELS, _STEP_MS = 4, 1800, 25
_SEQUENCE_FRAMES, _PLAYED_FRAMES = 16, 40
_CASES = (("Adalight", 1800), ("TPM2", 1800), ("Enttec", 1800), ("Enttec", 512))
_STREAM_BYTES, _LEAD_FRAMES = 24_000, 3
_BARE_LOOP = f"""
import micropython, sys
micropython.kbd_intr(-1)
read, buffer = sys.stdin.buffer.readinto, bytearray({_CHANNELS})
print("reading")
while True:
    read(buffer)
"""


def measure() -> list[Row]:
    pixels = _CHANNELS // 3 // _OUTPUTS
    outputs = [{"name": f"s{n}", "chip": "ws2812b", "pin": 2 + n, "pixels": pixels} for n in range(_OUTPUTS)]
    setup = installation.check({"gamma": 1.0, "output": outputs})
    noise = np.random.default_rng(1).integers(0, 256, (_SEQUENCE_FRAMES, _CHANNELS), np.uint8)  # The dearest to decode.
    encoder = Encoder(_STEP_MS)
    for frame in noise:
        encoder.add(frame)
    with emulation.start(setup, "micropython", {storage.path(storage.SEQUENCES, "noise"): encoder.content()}) as board:
        assert isinstance(board, MicroPythonBoard)
        rows = [_sequence(board, setup)]
        board.command("fill all black")
        board.wires.recording = False
        rates = [_stream(board, PROTOCOLS[name](noise[0, :channels].tobytes())) for name, channels in _CASES]
        bare = _bare(board)
    for (name, channels), (rate, whole) in zip(_CASES, rates, strict=True):
        measured = f"{100 * rate / bare:.0f} % ({rate / 1000:.0f} of {bare / 1000:.0f} KB/s)"
        what = f"USB stream, {name}, {channels} channels"
        rows.append(
            (what, "90 % of bare readinto", measured + ("" if whole else ", frames lost"), whole and rate >= 0.9 * bare)
        )
    return rows


def _sequence(board: Board, setup: Installation) -> Row:
    board.command("status")  # Loading a command's module is not part of playing.
    board.command("play noise")
    board.run(2 * _STEP_MS)
    board.wires.clear()
    board.run((_PLAYED_FRAMES + 1) * _STEP_MS)
    shown = probe.observe(board, setup.config.outputs[0]).shown
    rate = 1e9 * (len(shown) - 1) / (shown[-1].start_ns - shown[0].start_ns)
    dropped = _number(board, r"sequence noise: .* (\d+) dropped")
    met = not dropped and len(shown) >= _PLAYED_FRAMES and round(rate) == 1000 // _STEP_MS
    return (
        f"Sequence, {_CHANNELS} channels",
        "40 frames/s, none dropped",
        f"{rate:.1f} frames/s, {dropped} dropped",
        met,
    )


def _stream(board: MicroPythonBoard, frame: bytes) -> tuple[float, bool]:
    """Bytes a second, and whether every frame arrived."""
    counted = r"USB stream: (\d+)"
    before, frames = _number(board, counted), _LEAD_FRAMES + _STREAM_BYTES // len(frame)
    rate = _rate(board, frame * frames, _LEAD_FRAMES * len(frame))
    return rate, _number(board, counted) - before == frames


def _bare(board: MicroPythonBoard) -> float:
    board.execute("pass")
    board.send(_BARE_LOOP.encode() + b"\x04")
    board.run_until(lambda: b"reading" in board.received, 1000)
    return _rate(board, bytes(_STREAM_BYTES), _LEAD_FRAMES * _CHANNELS)


def _rate(board: MicroPythonBoard, data: bytes, lead_bytes: int) -> float:
    """How fast the host gets rid of `data`, once `lead_bytes` have filled the board's buffers."""
    board.send(data)
    board.run_until(lambda: len(board.usb.unsent) <= len(data) - lead_bytes, 5000, 0.1)
    begun_ns, left = board.now_ns, len(board.usb.unsent)
    board.run_until(lambda: not board.usb.unsent, 5000, 0.1)
    return 1e9 * left / (board.now_ns - begun_ns)


def _number(board: Board, pattern: str) -> int:
    found = re.search(pattern, board.command("status"))
    return int(found[1]) if found else 0


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
