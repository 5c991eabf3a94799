"""Fault trials on the real image. tests/host/test_power_cuts.py cuts the power."""

import json
import os
import re

import numpy as np
import pytest

from piolux_host.bundling import bundle
from piolux_host.config import installation
from piolux_host.config.boards import cache_folder
from rig import output

LED, OE, DMX = 25, 9, 10
STRIP = output("a", "ws2812b", 2, pixels=8)
SIGN = output("sign", "sm16227", 6, clock=7, latch=8, oe=OE, channels=16, bits=4)
BUS = output("bus", "dmx512", DMX, channels=4)
HANG = {"/effects/hang.py": b"def draw(row, fx):\n while True: pass"}
PIO_AND_DMA = """
import gc, rp2
from array import array
free = []
for block in (0, 1):
    loaded = []
    try:
        while True:
            program = rp2.PIOASMEmit().prog
            program[0] = array("H", [0])
            rp2.PIO(block).add_program(program)
            loaded.append(program)
    except OSError:
        free.append(len(loaded))
    for program in loaded:
        rp2.PIO(block).remove_program(program)
loaded = []
try:
    while True:
        loaded.append(rp2.DMA())
except OSError:
    free.append(len(loaded))
for program in loaded:
    program.close()
free.append(sum(not rp2.StateMachine(number).active() for number in range(8)))
gc.collect()
print(free + [gc.mem_free()])
"""


def store(board, path, content):
    board.execute(f"with open({path!r}, 'wb') as f: f.write({content!r})")


def resume(board, reload=True):
    """From the raw REPL back to the console."""
    board.send(b"\x02" + (b"reload(); " if reload else b"") + b"run()\r")
    board.run(20)
    board.wait_for_console()


def blinks(rig):
    rig.wires.clear()
    rig.board.run(300)
    return len(rig.wires.trace(LED).edges_ns) >= 2


@pytest.fixture(params=["1.28", "1.25"])
def version(request, image, monkeypatch):
    """Runs a test on the present MicroPython image and on the oldest that piolux supports."""
    if request.param == "1.25":
        oldest = os.environ.get("PIOLUX_OLDEST_MICROPYTHON") or next(
            cache_folder().glob("RPI_PICO-*-v1.25.0.uf2"), None
        )
        if not oldest:
            pytest.skip("the MicroPython 1.25 image is not in the image cache")
        monkeypatch.setenv("PIOLUX_MICROPYTHON", str(oldest))


@pytest.mark.parametrize(
    "path, content, message",
    [
        ("/config.json", b'{"version": 1, "outp', "/config.json is corrupt"),
        ("/config.json", b"[]", "/config.json is corrupt"),
        ("/config.json", b'{"version": 2, "lasers": 1}', "version 2, but this piolux reads up to 1"),
        ("/config.json", b" " * 40000, "over 32768 bytes"),
        ("/board.json", b"{}", "KeyError"),
        ("/state.scene", b"\xff\x00", "/state.scene is corrupt"),
        ("/state.scene", b'{"version": 1, "commands": [], "pixels": [["a", 24]]}\n123', "/state.scene is corrupt"),
        ("/state.scene", b'{"version": 1, "commands": [5], "pixels": []}\n', "/state.scene is corrupt"),
        ("/state.scene", b'{"version": 1, "commands": ["reload", ""], "pixels": []}\n', "can stand here"),
        ("/state.scene", b'{"version": 7}\n', "has version 7"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_damaged_file_is_named_and_kept(boot, path, content, message):
    rig = boot({"output": [STRIP]}, files={path: content})
    assert re.search(f"fault: .*{re.escape(message)}", rig.ok("status")) and blinks(rig)
    rig.board.command("save")
    readable = message == "can stand here"  # Only its command is refused, so `save` may replace it.
    assert content in rig.board.files().values() or readable


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_edited_on_windows_reads_on_the_board(boot, encoding):
    content = json.dumps({"OUTPUT": [STRIP | {"pin": "GP2"}], "startup": "FILL A Red"}, indent=1).replace("\n", "\r\n")
    assert boot({"output": [STRIP]}, files={"/config.json": content.encode(encoding)}).lit("a")[0] == [255, 0, 0]


def test_bad_files_a_full_disk_and_too_little_ram(boot, image):
    state = b'{"version": 1, "commands": ["play gone", "fill a 1 2 3"], "pixels": []}\n'
    files = {"/config.json": b'{"version": 1, "outp', "/state.scene": state}
    rig = boot({"output": [STRIP, SIGN, BUS]}, "micropython", files)
    board, good = rig.board, rig.installation.stored()

    def safe_and_says(cause):
        assert cause in rig.ok("status") and cause in rig.error("fill all red") and blinks(rig)
        assert [board.chip.mcu.gpio[pin].value.name for pin in (2, 7, OE, DMX)] == ["LOW", "LOW", "HIGH", "HIGH"]

    safe_and_says("/config.json is corrupt")
    store(board, "/config.json", b'{"version": 2}')
    resume(board)
    safe_and_says("version 2")

    store(board, "/config.json", good.replace(b'"pixels":8', b'"pixels":5000'))
    board.execute("hog = [bytearray(10_000) for _ in range(9)]")
    resume(board)
    safe_and_says("too little RAM")

    store(board, "/config.json", good)
    board.execute("del hog")
    resume(board)
    assert re.search("fault: saved state: 'play gone': unknown sequence", rig.ok("status"))
    assert rig.lit("a")[0] == [1, 2, 3] and blinks(rig)
    assert board.files()["/state.scene"] == state


def test_a_full_file_system_keeps_the_old_state(boot, image):
    site = installation.check({"output": [STRIP | {"pixels": 300}]})
    files = {"/state.scene": b'{"version": 1, "commands": ["fill a 1 2 3"], "pixels": []}\n'}
    image = bundle.filesystem(bundle.firmware_files() | bundle.config_files(site) | files, site.board)
    free = sum(image[at : at + 4096] == b"\xff" * 4096 for at in range(0, len(image), 4096))
    rig = boot(site.raw, "micropython", files | {"/filler": bytes((free - 24) * 4088)})
    rig.board.execute(
        "try:\n for n in range(99):\n  with open('/f%d' % n, 'w') as f: f.write('x' * 2000)\nexcept OSError: pass",
        20_000,
    )
    resume(rig.board, reload=False)
    rig.ok("set a 0 9")
    assert "/state.scene is unchanged: the file system is full" in rig.error("save")
    assert rig.lit("a")[0] == [9, 2, 3]
    assert rig.board.files()["/state.scene"] == files["/state.scene"] and "/writing.tmp" not in rig.board.files()


def test_the_watchdog_ends_a_hang_but_leaves_the_repl_alone(boot, image):
    rig = boot({"watchdog_ms": 500, "output": [STRIP]}, "micropython", HANG)
    board = rig.board
    board.execute("fill('a', 1, 2, 3)")
    board.run(1200)
    assert board.resets == 0 and rig.frames("a")[-1, 0].tolist() == [1, 2, 3]
    resume(board, reload=False)
    board.send(b"effect a hang\n")
    board.run_until(lambda: board.resets, 700, 20)
    board.received.clear()
    board.run(300)
    board.send(b"Ada\x00\x00\x55\x03\x03\x03")  # A sender that was never stopped meets the start.
    board.wait_for_console()
    assert "restarted by the watchdog after a hang (1 in a row)" in rig.ok("status") and blinks(rig)
    assert rig.board.resets == 1 and "1 Adalight frames, 0 dropped" in rig.ok("status")


@pytest.mark.long
def test_a_power_on_state_that_hangs_is_no_boot_loop(boot, image):
    rig = boot({"watchdog_ms": 500, "output": [STRIP]}, "micropython", HANG)
    board = rig.board
    store(board, "/state.scene", b'{"version": 1, "commands": ["effect a hang"], "pixels": []}\n')
    resume(board, reload=False)
    board.send(b"reload\n")
    board.run_until(lambda: board.resets == 2, 6000, 20)
    board.received.clear()
    board.wait_for_console()
    assert "(2 in a row); the power-on state is skipped" in rig.ok("fill a red", "status")
    board.run(1500)
    assert board.resets == 2 and rig.lit("a")[0] == [255, 0, 0] and "/state.scene" in board.files()


def test_a_host_that_stops_reading_and_a_wrapping_clock_do_not_disturb_the_show(boot, image):
    rig = boot({"startup": "effect a cycle", "output": [STRIP | {"pixels": 60}]}, "micropython")
    board = rig.board
    for leave in (board.usb.set_reading, board.usb.set_plugged):
        leave(False)
        rig.wires.clear()
        board.send(b"status\n" * 3)  # More than the USB stack can queue.
        board.run(200)
        starts = [frame.start_ns for frame in rig.report("a").frames]
        assert np.diff([*starts, board.now_ns]).max() < 100e6  # A blocked write would take 500 ms.
        leave(True)
        assert all(board.reply().endswith("ok") for _ in range(3))

    # 2**30 ms is a whole number of 2**30 us, so both counters wrap at once.
    while board.chip.uptime_ns < 3 << 28 << 20:
        board.chip.skip(1 << 28)
        board.run(10)
    board.chip.skip(2**30 - 150 - board.chip.uptime_ns / 1e6)
    rig.ok("effect a cycle speed=400")
    rig.wires.clear()
    board.run(200)
    assert 0 < board.chip.uptime_ns / 1e6 - 2**30 < 200
    starts = [frame.start_ns for frame in rig.report("a").frames]
    steps = np.abs(np.diff(rig.frames("a")[3:, 0], axis=0)).sum(axis=1)
    assert np.diff(starts).max() < 4e6 and steps.min() > 0 and steps.max() < 9
    assert "faults: none" in rig.ok("status")


def cycle_configs(rig):
    other = installation.check({"gamma": 1.0, "startup": "fill all 15", "output": [SIGN | {"channels": 32, "pin": 5}]})
    return [other.stored(), rig.installation.stored()]


def dark_and_stopped(rig):
    mcu = rig.board.chip.mcu
    running = [m for pio in mcu.pio for m in pio.machines if m.enabled] + [c for c in mcu.dma.channels if c.active]
    return rig.wires.level(OE) == 1 and not running


def soft_reset_leaves_it_dark_and_free(rig, count=True):
    """From the raw REPL, as mpremote does it: main.py does not run."""
    board = rig.board
    board.received.clear()
    board.send(b"\x04")
    board.run_until(lambda: board.received.endswith(b"exit\r\n>"), 1000)
    assert dark_and_stopped(rig)
    if count:
        assert json.loads(board.execute(PIO_AND_DMA))[:4] == [32, 32, 12, 8]


@pytest.mark.parametrize("cycles", [1, pytest.param(100, marks=pytest.mark.long)])
def test_ctrl_c_and_soft_reset_leak_nothing_and_leave_the_sign_dark(boot, version, cycles):
    """The first cycle stops the controller; the others a program with the driver, which loads sooner."""
    rig = boot({"startup": "fill all 15", "output": [SIGN]}, "micropython")
    board = rig.board
    for cycle in range(cycles):
        if cycle:
            program = (
                f"import piolux; s = piolux.SM16227(6, 7, 8, 9, {cycle}, bits=4); s.fill(15); s.write(); print('lit')"
            )
            board.send(program.encode() + b"\nwhile True: pass\x04")
            board.run_until(lambda: b"lit" in board.received, 2000)
        rig.wires.clear()
        board.run(5 + cycle / 100)  # So that the reset meets the refresh at many points.
        assert rig.report("sign", channels=cycle or 16).frames[-1].values.min() == 15
        board.execute("pass")
        soft_reset_leaves_it_dark_and_free(rig, cycle % 11 == 0)


@pytest.mark.long
def test_100_times_ctrl_c_and_a_new_config_leak_nothing(boot, version):
    rig = boot({"startup": "fill all 15", "output": [SIGN]}, "micropython")
    board, configs, free = rig.board, cycle_configs(rig), []
    board.wires.recording = False
    for cycle in range(100):
        store(board, "/config.json", configs[cycle % 2])
        resume(board)
        if cycle % 10 == 9:
            free.append(json.loads(board.execute(PIO_AND_DMA)))
    assert {tuple(one[:4]) for one in free} == {(22, 32, 10, 7)}
    heaps = [one[4] for one in free]
    assert max(heaps[-3:]) >= max(heaps[:3]) - 100, heaps  # One block a cycle would be over 1100.
    soft_reset_leaves_it_dark_and_free(rig)
