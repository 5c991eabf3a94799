"""Streams on the second USB serial port. The `cpython` engine runs its fallbacks, and the image its fast way."""

import struct
import subprocess
import sys

import pytest

from piolux_host.config import installation
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.emulation.usb_host import descriptors
from piolux_host.senders.usb import PROTOCOLS, adalight, awa, enttec_message, tpm2
from rig import output
from stream_rig import OLA_PROBES, SILENCE_MS, at_repl, counts, payload, shown

SIZE = 9000
STRIP = output("a", "sm16716", 2, clock=3, pixels=SIZE // 3, clock_hz=20_000_000)
CONFIG = {"stream": {"second_port": True, "hold": True}, "output": [STRIP]}
SENDERS = [*PROTOCOLS.values(), awa]
# What micropython-lib's usb-device-cdc 0.1.4 adds to the configuration, when it runs on the same image.
FROM_MICROPYTHON_LIB = bytes.fromhex(
    "080b020202020000 090402000102020000 0524002001 0524010003 04240206 0524060203 07058303080010"
    "09040300020a000000 07050402400000 07058402400000"
)
WITH_THE_HEAP_LOCKED = """
import micropython
def serve():
    micropython.heap_lock()
    while not app.console.readable():
        app.engine.step()
    micropython.heap_unlock()
"""
IN_THE_MIDDLE_OF_A_TURN = """
import time
port = app.engine.task("usb").second_port
def late(steps):
    arrive(), time.sleep_ms(1), time.ticks_ms()
    yield from steps
port.steps = late(port.steps)
port.serve()
"""


def start(boot, engine):
    rig = boot(CONFIG, engine)
    rig.board.run_until(lambda: rig.board.usb.second.offered, 100)
    return rig


@pytest.fixture
def rig(boot, engine):
    return start(boot, engine)


@pytest.fixture
def real(boot, image):
    return start(boot, "micropython")


def send(rig, *parts, pause_ms=1.0):
    line = rig.board.usb.second
    for part in parts:
        line.send(part)
        rig.board.run_until(lambda: not line.unsent, 500)
        rig.board.run(pause_ms)


def lit(rig):
    rig.board.run(20)
    rig.wires.clear()
    rig.ok("brightness 100")  # Sends the frame again.
    rig.board.run(20)
    return shown(rig)[-1]


def lights_up(rig, seed):
    data = payload(SIZE, seed)
    send(rig, adalight(data))
    return lit(rig) == data


def control(board, *request):
    answers = []
    board.usb.request(*request, answers.append)
    board.run_until(lambda: answers, 50)
    return answers[0]


def test_frames_arrive_however_they_fall_into_packets(rig):
    """The host sends no empty packet after a whole one, so nothing tells the board that such a frame has ended."""
    sent = 0
    for frame in SENDERS:
        extra = len(frame(b"...")) - 3
        whole_packets = [size for size in range(3, SIZE, 3) if (size + extra) % 64 == 0]
        for size in (3, whole_packets[0], whole_packets[20], SIZE):
            data, sent = payload(size, sent), sent + 1
            send(rig, frame(data))
            assert lit(rig)[:size] == data
        for at in (1, 5, 64, 2944, -1):
            data, sent = payload(3000, sent), sent + 1
            send(rig, frame(data)[:at], frame(data)[at:], pause_ms=7)
            assert lit(rig)[:3000] == data
    assert counts(rig) == (sent, 0, "")


def test_a_flood_loses_nothing_and_the_console_answers_meanwhile(rig):
    frames = [payload(SIZE, seed) for seed in range(12)]
    rig.wires.clear()
    rig.board.usb.second.send(b"".join(SENDERS[at % 4](data) for at, data in enumerate(frames)))
    rig.board.run(30)
    assert "faults: none" in rig.ok("status") and rig.board.usb.second.unsent
    send(rig, b"", pause_ms=40)
    seen = [frame for frame in shown(rig) if any(frame)]
    assert set(seen) <= set(frames) and seen[-1] == frames[-1]
    assert counts(rig) == (12, 0, "")


def test_questions_are_answered_on_the_port_that_asked(rig):
    line = rig.board.usb.second
    rig.board.send(b"".join(OLA_PROBES) + b"\xc9\xaa")
    rig.board.run(150)
    on_console = bytes(rig.board.received)
    rig.board.received.clear()
    assert on_console.startswith(enttec_message(77, b"\xf0\x7fpiolux")) and on_console.endswith(b"\xe7\xac")
    assert not line.received
    send(rig, b"".join(OLA_PROBES) + b"\xc9\xaa", pause_ms=20)
    assert (line.received, rig.board.received) == (on_console, b"")


def test_text_and_damage_do_no_harm(rig):
    send(rig, b"fill a red\n\r\x03\r\x01", pause_ms=SILENCE_MS)
    for at in (4, 64, 6400):
        send(rig, tpm2(payload(SIZE))[:at], pause_ms=SILENCE_MS)
    assert not (rig.board.received or rig.board.usb.second.received or any(lit(rig)))
    assert counts(rig) == (0, 4, "(1 corrupt, 3 cut)")
    assert lights_up(rig, 1)
    send(rig, adalight(payload(SIZE, 2))[4000:], pause_ms=0)
    assert lights_up(rig, 3)


def test_bytes_that_land_in_the_middle_of_a_turn_end_a_silence(boot):
    rig, frame = start(boot, "cpython"), tpm2(payload(300))
    rig.board.run(2 * SILENCE_MS)
    rig.board.runtime.builtins["arrive"] = lambda: rig.board.usb.second.send(frame[:40])
    rig.board.execute(IN_THE_MIDDLE_OF_A_TURN)
    rig.board.begin("run()")
    send(rig, frame[40:])
    assert (lit(rig)[:300], counts(rig)) == (payload(300), (1, 0, ""))


def test_frames_from_both_ports_never_mix(rig):
    one, other = payload(300, 1), payload(300, 2)
    rig.board.send(tpm2(one))
    assert lit(rig)[:300] == one
    send(rig, tpm2(other)[:100], pause_ms=7)
    rig.board.send(tpm2(bytes(300)))
    rig.board.run(20)
    send(rig, tpm2(other)[100:])
    assert lit(rig)[:300] == other
    assert counts(rig) == (2, 1, "(1 while the other port sent)")


def test_reload_and_ctrl_c_keep_both_ports(rig):
    board, departures = rig.board, rig.board.usb.departures
    send(rig, adalight(payload(SIZE))[:640])
    rig.ok("reload", "# started")
    assert lights_up(rig, 1) and counts(rig) == (1, 0, "")
    board.send(b"\x03")
    board.run_until(lambda: at_repl(board), 300)
    board.usb.second.send(adalight(payload(SIZE, 2)))
    board.run(30)
    board.send(b"run()\r") if board.engine == "micropython" else board.begin("run()")
    send(rig, b"", pause_ms=30)
    board.received.clear()
    assert lit(rig) == payload(SIZE, 2)
    assert board.usb.departures == departures


def test_a_steady_stream_allocates_nothing(real):
    board = real.board
    assert lights_up(real, 1)
    board.execute(WITH_THE_HEAP_LOCKED)
    board.send(b"serve(); run()\x04")
    board.run(30)
    send(real, *(frame(payload(SIZE + 300 * at, at)) for at, frame in enumerate(SENDERS)))
    board.run(30)
    assert board.received == b"OK"
    board.received.clear()
    assert lit(real) == payload(SIZE + 900, 3)[:SIZE] and counts(real)[:2] == (5, 0)
    assert "faults: none" in real.ok("status")


def test_the_descriptors(real):
    board = real.board
    device = control(board, 0x80, 6, 0x100, 0, 18)
    assert struct.unpack_from("<BBBxHH", device, 4) == (0xEF, 2, 1, 0x2E8A, 5)  # A device with associations.
    head, *rest = descriptors(board.usb.configuration)
    assert struct.unpack_from("<HB", head, 2) == (len(board.usb.configuration), 4)
    ours = rest[10:]
    association, interface, header, calls, abstract, union, notify, data, *bulk = ours
    assert association[1:6] == bytes([11, interface[2], 2, 2, 2])  # Two interfaces: CDC, abstract control model.
    assert interface[1:7] == bytes([4, 2, 0, 1, 2, 2]) and data[1:6] == bytes([4, 3, 0, 2, 10])
    assert [(one[1], one[2], len(one)) for one in (header, calls, abstract, union)] == [
        (0x24, subtype, length) for subtype, length in ((0, 5), (1, 5), (2, 4), (6, 5))
    ]
    assert (union[3], union[4], calls[4]) == (interface[2], data[2], data[2])
    assert (notify[2] >> 7, notify[3]) == (1, 3) and notify[6] > 0
    assert sorted(struct.unpack_from("<BBH", one, 2) for one in bulk) == [(4, 2, 64), (0x84, 2, 64)]
    addresses = [one[2] for one in rest if one[1] == 5]
    assert len(set(addresses)) == len(addresses) == 6

    names = [control(board, 0x80, 6, 0x300 + at, 0x409, 255) for at in (1, association[7], interface[8], 0xEE)]
    assert [name and name[2:].decode("utf-16") for name in names] == ["MicroPython", *["piolux stream"] * 2, None]
    assert b"".join([association[:-1] + b"\0", interface[:-1] + b"\0", *ours[2:]]) == FROM_MICROPYTHON_LIB

    controls = struct.unpack_from("<30I", board.chip.mcu.usb_dpram, 8)
    assert max(word & 0xFFC0 for word in controls) + 128 < 0x440  # TinyUSB stays below the landing buffer.
    assert "faults: none" in real.ok("status")


def test_class_requests_while_frames_are_made(real):
    board, coding = real.board, struct.pack("<IBBB", 2_000_000, 2, 0, 8)
    real.ok("effect a rainbow")
    for _ in range(5):
        assert control(board, 0x21, 0x20, 0, 2, coding) == b""
        assert control(board, 0xA1, 0x21, 0, 2, 7) == coding
        assert control(board, 0x21, 0x22, 0, 2, b"") == control(board, 0x21, 0x23, 100, 2, b"") == b""  # DTR, break.
        assert control(board, 0xA1, 0x01, 0, 2, 8) is None  # A modem's request.
        assert control(board, 0x81, 10, 0, 3, 1) == b"\0"  # GET_INTERFACE, which TinyUSB answers.
    assert not board.received and lights_up(real, 1)


def test_a_new_cable_a_sleeping_host_and_a_soft_reset(real):
    board, usb = real.board, real.board.usb
    assert usb.departures == 1
    for seed, switch, away in ((1, usb.set_plugged, False), (2, usb.set_suspended, True)):
        send(real, adalight(payload(SIZE))[:1280])
        switch(away)
        board.run(SILENCE_MS + 20)
        switch(not away)
        board.run_until(lambda: usb.connected, 100)
        assert lights_up(real, seed)
    board.send(b"\x03")
    board.run_until(lambda: at_repl(board), 300)
    board.send(b"\x04")
    board.run(50)
    usb.second.send(adalight(payload(SIZE, 3)))  # It meets a transfer that outlived the heap.
    board.received.clear()
    board.wait_for_console()
    assert lights_up(real, 4) and usb.departures == 1 and "faults: none" in real.ok("status")


@pytest.mark.long
def test_a_board_that_started_without_a_host_has_both_ports(real):
    real.board.usb.set_plugged(False)
    real.board.power_cycle()
    real.board.run(3000)
    real.board.usb.set_plugged(True)
    real.board.wait_for_console()
    assert lights_up(real, 1)


def test_mpremote_keeps_its_port_through_its_soft_reset(real):
    """Over TCP, where a board that leaves the bus hangs up."""
    with SerialPort(real.board, tcp=True) as port:
        command = [sys.executable, "-m", "mpremote", "connect", port.url, "eval", "6 * 7"]
        assert subprocess.run(command, capture_output=True, text=True, timeout=120).stdout.strip() == "42"


@pytest.mark.long
def test_deploy_switches_the_port_on_and_then_keeps_it(boot, image, tmp_path):
    rig, config = boot({"output": [STRIP]}, "micropython"), tmp_path / "config.toml"
    with SerialPort(rig.board, tcp=True) as port:
        for pin in (5, 3):
            keys = "".join(f"{key} = {value!r}\n" for key, value in (STRIP | {"clock": pin}).items())
            config.write_text(f"gamma = 1.0\n[stream]\nsecond_port = true\n[[output]]\n{keys}")
            assert installation.load(config).config.stream_port
            command = [sys.executable, "-m", "piolux_host", "deploy", config, "--port", port.url]
            done = subprocess.run(command, capture_output=True, text=True, timeout=170)
            assert done.returncode == 0 and "USB stream" in done.stdout, done.stderr
    assert rig.board.usb.departures == 1 and lights_up(rig, 1)
