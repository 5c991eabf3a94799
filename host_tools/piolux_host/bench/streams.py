"""Times USB streams and a sequence on the MicroPython image, in board time."""

import re
from collections.abc import Callable

import numpy as np

from piolux import storage
from piolux_host import emulation
from piolux_host.bench import Row
from piolux_host.bench.meter import Meter, frame_rate, strips
from piolux_host.config import installation
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.emulation.usb_host import Line, UsbHost
from piolux_host.senders.usb import PROTOCOLS, adalight, awa
from piolux_host.sequences.encoder import Encoder
from piolux_host.simulation import probe

_OUTPUTS, _CHANNELS, _STEP_MS = 4, 1800, 25
_SEQUENCE_FRAMES, _PLAYED_FRAMES = 16, 40
_CASES = (("Adalight", 1800), ("TPM2", 1800), ("Enttec", 1800), ("Enttec", 512))
_STREAM_BYTES, _LEAD_FRAMES = 24_000, 3
_SENDERS: dict[str, Callable[[bytes], bytes]] = {**PROTOCOLS, "AWA": awa}
_LIVE_OUTPUTS, _LIVE_PIXELS, _LIVE_RATE, _LEAST_BYTES_PER_S = 8, 500, 55, 700_000
_LIVE_FRAMES, _MARK_BITS = 30, 6
_COUNTED = r"USB stream: (\d+)"
_BARE_LOOP = f"""
import micropython, sys
micropython.kbd_intr(-1)
read, buffer = sys.stdin.buffer.readinto, bytearray({_CHANNELS})
print("reading")
while True:
    read(buffer)
"""


def _small_installation() -> Installation:
    return installation.check({"gamma": 1.0, "output": strips(_OUTPUTS, _CHANNELS // 3 // _OUTPUTS)})


def _noise(frames: int, channels: int) -> np.ndarray:
    return np.random.default_rng(1).integers(0, 256, (frames, channels), np.uint8)


def sequence() -> list[Row]:
    setup, encoder = _small_installation(), Encoder(_STEP_MS)
    for frame in _noise(_SEQUENCE_FRAMES, _CHANNELS):  # The dearest to decode.
        encoder.add(frame)
    with emulation.start(setup, "micropython", {storage.path(storage.SEQUENCES, "noise"): encoder.content()}) as board:
        return [_sequence(board, setup)]


def console_port() -> list[Row]:
    with emulation.start(_small_installation(), "micropython") as board:
        assert isinstance(board, MicroPythonBoard)
        board.wires.recording = False
        rates = [_stream(board, _SENDERS[name](_noise(1, channels).tobytes())) for name, channels in _CASES]
        bare = _bare(board)
    rows = []
    for (name, channels), (rate, whole) in zip(_CASES, rates, strict=True):
        measured = f"{100 * rate / bare:.0f} % ({rate / 1000:.0f} of {bare / 1000:.0f} KB/s)"
        what = f"USB console port, {name}, {channels} channels"
        rows.append(
            (what, "90 % of bare readinto", measured + ("" if whole else ", frames lost"), whole and rate >= 0.9 * bare)
        )
    return rows


def second_port() -> list[Row]:
    """Each protocol from a host that never pauses, and then at the pace of a show."""
    rows = []
    with Meter(strips(_LIVE_OUTPUTS, _LIVE_PIXELS), stream={"second_port": True}) as meter:
        for name, sender in _SENDERS.items():
            frames = [sender(_marked_frame(number)) for number in range(_LIVE_FRAMES)]
            bytes_per_s, flood_rate, whole = _flood(meter, frames)
            missing = _paced(meter, frames)
            problems = meter.problems() + ["frames lost"] * (not whole)
            figures = f"{bytes_per_s / 1000:.0f} KB/s, {flood_rate:.1f} new frames/s; "
            figures += f"at {_LIVE_RATE} frames/s {missing} of {_LIVE_FRAMES} missing"
            rows.append(
                (
                    f"USB second port, {name}, {_LIVE_OUTPUTS} x {_LIVE_PIXELS} RGB",
                    f">= {_LEAST_BYTES_PER_S // 1000} KB/s; {_LIVE_RATE} frames/s on the wire",
                    "; ".join([figures, *problems]),
                    bytes_per_s >= _LEAST_BYTES_PER_S and flood_rate >= _LIVE_RATE and not (missing or problems),
                )
            )
    return rows


def _marked_frame(number: int) -> bytes:
    """Noise, with the number in lit and dark pixels at both ends. Dithering alone would make any frame look new."""
    frame = np.random.default_rng(number).integers(0, 256, (_LIVE_OUTPUTS * _LIVE_PIXELS, 3), np.uint8)
    frame[:_MARK_BITS] = frame[-_MARK_BITS:] = [[255 * (number + 1 >> bit & 1)] for bit in range(_MARK_BITS)]
    return frame.tobytes()


def _first_seen_ns(meter: Meter) -> dict[int, float]:
    """When each number was first on the wire, at the start of the first output and the end of the last at once."""
    reports, seen = meter.reports(), dict[int, float]()
    for first, last in zip(reports[0].shown, reports[-1].shown, strict=True):
        head, tail = first.values[:_MARK_BITS, 0] > 0, last.values[-_MARK_BITS:, 0] > 0
        if head.any() and (head == tail).all():
            seen.setdefault(sum(int(lit) << bit for bit, lit in enumerate(head)) - 1, first.start_ns)
    return seen


def _darken(meter: Meter, port: Line) -> None:
    """Send a black frame, so that the stream holds the outputs before the measurement begins."""
    port.send(adalight(bytes(3 * meter.pixels)))
    meter.board.run(6 * meter.frame_ms)
    meter.board.wires.clear()


def _flood(meter: Meter, frames: list[bytes]) -> tuple[float, float, bool]:
    """Bytes a second, new frames a second on the wire, and whether every frame arrived."""
    board = meter.board
    assert isinstance(board, MicroPythonBoard)
    _darken(meter, board.usb.second)
    before = _number(board, _COUNTED)
    rate = _rate(board, board.usb.second, b"".join(frames), _LEAD_FRAMES * len(frames[0]))
    board.run(4 * meter.frame_ms)
    times = sorted(_first_seen_ns(meter).values())[_LEAD_FRAMES:]
    new_rate = 1e9 * (len(times) - 1) / (times[-1] - times[0]) if len(times) > 1 else 0
    return rate, new_rate, _number(board, _COUNTED) - before == len(frames)


def _paced(meter: Meter, frames: list[bytes]) -> int:
    """How many frames never reach the wire."""
    board = meter.board
    assert isinstance(board, MicroPythonBoard)
    _darken(meter, board.usb.second)
    for frame in frames:
        board.usb.second.send(frame)
        board.run(1000 / _LIVE_RATE)
    board.run(5 * meter.frame_ms)  # The last frame may wait behind three: queued, prepared and on the wire.
    return len(frames) - len(_first_seen_ns(meter))


def _sequence(board: Board, setup: Installation) -> Row:
    board.command("status")  # Loading a command's module is not part of playing.
    board.command("play noise")
    board.run(2 * _STEP_MS)
    board.wires.clear()
    board.run((_PLAYED_FRAMES + 1) * _STEP_MS)
    shown = probe.observe(board, setup.config.outputs[0]).shown
    rate = frame_rate(shown)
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
    before, frames = _number(board, _COUNTED), _LEAD_FRAMES + _STREAM_BYTES // len(frame)
    rate = _rate(board, board.usb, frame * frames, _LEAD_FRAMES * len(frame))
    return rate, _number(board, _COUNTED) - before == frames


def _bare(board: MicroPythonBoard) -> float:
    board.execute("pass")
    board.send(_BARE_LOOP.encode() + b"\x04")
    board.run_until(lambda: b"reading" in board.received, 1000)
    return _rate(board, board.usb, bytes(_STREAM_BYTES), _LEAD_FRAMES * _CHANNELS)


def _rate(board: Board, port: Line | UsbHost, data: bytes, lead_bytes: int) -> float:
    """How fast the host gets rid of `data`, once `lead_bytes` have filled the board's buffers."""
    port.send(data)
    board.run_until(lambda: len(port.unsent) <= len(data) - lead_bytes, 5000, 0.1)
    begun_ns, left = board.now_ns, len(port.unsent)
    board.run_until(lambda: not port.unsent, 5000, 0.1)
    return 1e9 * left / (board.now_ns - begun_ns)


def _number(board: Board, pattern: str) -> int:
    found = re.search(pattern, board.command("status"))
    return int(found[1]) if found else 0


ROWS: dict[str, Callable[[], list[Row]]] = {
    "sequence": sequence,
    "usb-console": console_port,
    "usb-second": second_port,
}
