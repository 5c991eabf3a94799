"""What the USB code assumes of the chip and of MicroPython's memory."""

import struct

import numpy as np
import pytest

from piolux_host import emulation
from piolux_host.emulation.chip import RAM_START
from rig import output

CONFIG = {"startup": "effect a cycle", "output": [output("a", "ws2812b", 2, pixels=30)]}
SIE_STATUS, SUSPENDED = 0x50110050, 1 << 4


@pytest.mark.parametrize("way", ["sleep", "cable"])
def test_a_suspend_before_a_long_reply_does_not_stop_the_show(boot, image, way):
    rig = boot(CONFIG, "micropython")
    board, usb = rig.board, rig.board.usb
    whole = board.command("help")
    assert len(whole) > 600  # More than TinyUSB can queue.
    usb.send(b"help\n")
    board.run_until(lambda: not usb.unsent, 10, 0.01)
    usb.set_suspended(True) if way == "sleep" else usb.set_plugged(False)
    rig.wires.clear()
    board.run(400)
    assert board.chip.mcu.read_uint32(SIE_STATUS) & SUSPENDED and not board.received
    starts = [frame.start_ns for frame in rig.report("a").frames]
    assert np.diff([*starts, board.now_ns]).max() < 100e6  # A blocked write takes 500 ms.
    if way == "sleep":
        usb.set_suspended(False)
    else:  # A new cable resets the bus, and that reply is lost.
        usb.set_plugged(True)
        board.send(b"# a new session\n")
        board.run(100)
        board.received.clear()
        board.send(b"help\n")
    assert board.reply() == whole and not board.resets


@pytest.mark.parametrize(("heap_start", "found"), [(0x16000, True), (0x14000, False), (-RAM_START, False)])
def test_the_stdin_ring_is_sought_up_to_the_heap_and_no_further(heap_start, found):
    """With MicroPython 1.29 on a Pico W, static data reach past the first 64 KB."""
    with emulation.create("cpython", {}) as board:
        ram, at = board.chip.mcu.sram, 0x15000
        struct.pack_into("<IHHH", ram, at, RAM_START + at + 16, 512, 1, 1)
        ram[at + 16] = 0x77
        board.runtime.builtins["id"] = lambda thing: RAM_START + heap_start
        code = "from piolux.hw.internals.stdin import find_ring\ntry: print(find_ring(0x77))\nexcept ValueError: pass"
        assert board.execute(code) == (f"{RAM_START + at}\n" if found else "")
