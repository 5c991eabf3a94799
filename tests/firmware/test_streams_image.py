"""USB streams on the real image, where stdin is MicroPython's own. The tests share one boot."""

import subprocess
import sys

import pytest

from piolux_host.emulation.serial_port import SerialPort
from piolux_host.senders.usb import PROTOCOLS, adalight, awa, enttec, tpm2
from rig import Rig, output
from stream_rig import OLA_PROBES, SILENCE_MS, ask, at_repl, counts, payload, shown

pytestmark = pytest.mark.xdist_group("one boot")  # In one order, so that board time is the same in every run.

FAST = {"clock_hz": 10_000_000}
CONFIG = {
    "output": [
        output("a", "sm16716", 2, clock=3, pixels=100, **FAST),
        output("deep", "sm16705pd", 4, pixels=3, bytes_per_channel=2),
        output("long", "sm16716", 5, clock=6, pixels=1490, **FAST),
    ]
}
each_protocol = pytest.mark.parametrize("frame", PROTOCOLS.values(), ids=PROTOCOLS)


@pytest.fixture(scope="module")
def booted(image):
    rig = Rig(CONFIG, "micropython")
    rig.first_reply_ms = -rig.board.now_ns / 1e6
    rig.answers = [ask(rig.board, OLA_PROBES[0])]
    rig.first_reply_ms += rig.board.now_ns / 1e6
    return rig


@pytest.fixture
def rig(booted):
    booted.wires.clear()
    yield booted
    assert not booted.board.resets


def send(rig, *parts, pause_ms=1.0, settle_ms=7.0):
    for part in parts:
        rig.board.send(part)
        rig.board.run_until(lambda: not rig.board.usb.unsent, 200)
        rig.board.run(pause_ms)
    rig.board.run(settle_ms)


def test_olas_discovery(rig):
    assert rig.first_reply_ms < 200
    answers = rig.answers + [ask(rig.board, probe) for probe in OLA_PROBES[1:]]
    assert [len(answer) for answer in answers] == [8, 18, 4, 5, 5]
    assert answers[2].hex().isdigit()


@each_protocol
def test_all_byte_values_in_300_split_at_many_points(rig, frame):
    points = [1, 2, 3, 4, 5, 6, 7, 63, 64, 65, 256, -2, -1]
    sent = [payload(300, at + 2) for at in points]
    for at, data in zip(points, sent, strict=True):
        send(rig, frame(data)[:at], frame(data)[at:], settle_ms=4)
    rig.board.run(6)
    assert shown(rig)[-len(sent) :] == sent
    assert not rig.board.received


@each_protocol
def test_lengths_around_multiples_of_64(rig, frame):
    """Of the payload and of the whole message."""
    extra = len(frame(b"...")) - 3
    sizes = {base - less + step for base in (64, 128, 192, 256) for less in (0, extra) for step in (-1, 0, 1)}
    sent = [payload(size, size) for size in sorted(sizes) if frame is not adalight or not size % 3]
    for data in sent:
        send(rig, frame(data), settle_ms=4)
    rig.board.run(6)
    assert [lit[: len(data)] for lit, data in zip(shown(rig)[-len(sent) :], sent, strict=True)] == sent


def test_4800_channels_from_xlights_with_16_bit_data(rig):
    data = payload(4800)
    send(rig, enttec(data), settle_ms=30)
    assert shown(rig)[-1] == data[:300]
    assert rig.frames("deep")[-1].astype(">u2").tobytes() == data[300:330]
    assert shown(rig, "long")[-1] == data[330:]


def test_bad_frames_are_neither_shown_nor_run(rig):
    nasty, good = b"\x03\nfill all red\n\r\x03\x00" * 10, payload(300, 77)
    send(rig, tpm2(bytes(300)))
    frames, dropped, _ = counts(rig)
    send(rig, enttec(nasty)[:-1] + b"\n", adalight(nasty)[:99], adalight(nasty), tpm2(nasty)[17:], tpm2(good))
    send(rig, tpm2(nasty * 27)[:-1] + b"\0", enttec(nasty)[:50], settle_ms=SILENCE_MS)
    assert not rig.board.received
    assert [lit for lit in shown(rig)[1:] if any(lit)] == [good]
    assert counts(rig)[:2] == (frames + 1, dropped + 4)


def test_a_stream_allocates_nothing_and_ctrl_c_works_around_it(rig):
    send(rig, tpm2(bytes(300)))  # Only the first frame allocates, to take the output.
    send(rig, tpm2(bytes(300))[:50], b"\r\x03", pause_ms=5)
    rig.board.run_until(lambda: at_repl(rig.board), SILENCE_MS + 50)
    rig.board.execute(
        """
import micropython
def serve(console, engine):
    micropython.kbd_intr(-1)
    print("ready")
    while not console._receiver.steps:
        console.serve(5)
    micropython.heap_lock()
    while console._receiver.steps:
        console.serve(engine.step())
    micropython.heap_unlock()
"""
    )
    rig.board.send(b"serve(app.console, app.engine); run()\x04")
    rig.board.run_until(lambda: rig.board.received.endswith(b"ready\r\n"), 100)
    rig.board.received.clear()
    send(rig, *(frame(payload(300, n)) for n, frame in enumerate([*PROTOCOLS.values(), awa])), pause_ms=6)
    assert shown(rig)[-4:] == [payload(300, n) for n in range(4)]
    assert "faults: none" in rig.ok("status")
    send(rig, tpm2(payload(300)), b"\x03")
    rig.board.run_until(lambda: rig.board.received.endswith(b"\x04>"), 100)
    send(rig, b"\x02run()\r", settle_ms=20)  # Out of the raw REPL, for the next test.
    rig.board.received.clear()


def test_mpremote_breaks_in_after_a_cut_frame(rig):
    send(rig, adalight(payload(300))[:100], settle_ms=0)
    with SerialPort(rig.board) as port:
        command = [sys.executable, "-m", "mpremote", "connect", port.url, "resume", "exec", "status()"]
        assert "USB stream" in subprocess.run(command, capture_output=True, text=True, timeout=120).stdout


@pytest.mark.long
def test_a_frame_that_trickles_in_does_not_trip_the_watchdog(boot, image):
    rig = boot({"watchdog_ms": 500, "output": CONFIG["output"][:1]}, "micropython")
    send(rig, *(bytes([byte]) for byte in enttec(b"\x03\n\r\x03\xe7~")), pause_ms=150)
    assert (shown(rig)[-1][:6], rig.board.resets, counts(rig)) == (b"\x03\n\r\x03\xe7~", 0, (1, 0, ""))


@pytest.mark.long
def test_24_outputs_of_300_pixels_take_a_whole_frame(boot, image):
    pins = [*range(23), 26]
    rig = boot({"output": [output(f"s{pin}", "ws2812b", pin, pixels=300) for pin in pins]}, "micropython")
    rig.wires.recording = False
    data = payload(21600)
    rig.board.send(tpm2(data))
    rig.board.run_until(lambda: not rig.board.usb.unsent, 1000)
    rig.wires.recording = True
    rig.wires.clear()
    rig.board.run(120)
    assert counts(rig) == (1, 0, "")
    assert shown(rig, "s26")[-1] == data[-900:]


@pytest.mark.parametrize("after_ms", [0, 30, 100, 400])
def test_ctrl_c_just_after_power_on_gives_no_traceback(booted, after_ms):
    board = booted.board
    board.power_cycle()
    board.run_until(lambda: board.usb.connected, 1000)
    board.run(after_ms)
    board.send(b"\x03")
    board.run_until(lambda: board.received.endswith(b">>> "), 5000, 5)
    assert at_repl(board) and b"Traceback" not in board.received
