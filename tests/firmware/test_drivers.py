"""The drivers alone, as a library."""

import numpy as np
import pytest

from piolux_host import emulation
from piolux_host.config import installation
from piolux_host.emulation.board import BoardError
from piolux_host.simulation import probe
from rig import output

SPECS = installation.check(
    {
        "output": [
            output("wash", "sm16705pd", 2, pixels=40),
            output("strip", "sm16714pht", 14, pixels=4, order="grbw"),
            output("dots", "sm16726", 4, clock=5, pixels=2, gain_mode=True),
            output("sign", "sm16227", 6, clock=7, latch=8, oe=9, channels=20),
            output("bus", "sm17500p", 10, de=11, channels=4, baud=750_000),
        ]
    }
).config.outputs
SCRIPT = """
import time
from machine import Pin
from piolux import SM16227, SM16705PD, SM16714PHT, SM16726, SM17500P
with SM16705PD(Pin(2), 40) as wash:
    wash[-1] = (1, 2, 3, 4, 65535)
    begun = time.ticks_us()
    wash.write()
    print(time.ticks_diff(time.ticks_us(), begun))
with SM16714PHT(14, 4, order="grbw", gain="17mA") as strip:
    strip.fill((9, 8, 7, 6))
    strip[1::2] = [(1, 2, 3, 4), (5, 6, 7, 8)]
    strip.gain = (1, 2, 3, "20mA")
    strip.write()
    print(len(strip), strip[1], strip[:1], strip.gain, list(strip)[3])
with SM16726(4, 5, 2, gain_mode=True, gain=[1, 2, 3]) as dots:
    dots[1] = (10, 20, 30)
    dots.write()
with SM16227(6, 7, 8, 9, 20) as sign:
    sign[18:] = [1, 4095]
    sign.write()
    sign.wait()
with SM17500P(10, 4, de=11, baud=750_000) as bus:
    bus[0:4] = b"\\x00\\x03\\x80\\xff"
    bus.write()
    time.sleep_ms(4)
"""


@pytest.fixture
def bare():
    with emulation.create("cpython", {}) as board:
        yield board


def test_one_write_lights_each_chip_with_no_glitch_at_start_or_stop(engine):
    with emulation.create(engine, {}) as board:
        board.wires.pull_up([9, 10])
        write_us, reads = board.execute(SCRIPT).splitlines()
        board.run(2)
        reports = {spec.name: probe.observe(board, spec) for spec in SPECS}
        assert [board.wires.level(pin) for pin in (2, 4, 5, 6, 7, 8, 9, 10, 11, 14)] == [0] * 6 + [1, 1, 0, 0]
    assert not any(report.violations or "mid-frame" in str(report.notes) for report in reports.values())
    lit = {spec.name: probe.levels(spec, reports[spec.name].shown[-1]).tolist() for spec in SPECS}
    assert lit["wash"] == [[0] * 5] * 39 + [[1, 2, 3, 4, 65535]]
    assert lit["strip"] == [[9, 8, 7, 6], [1, 2, 3, 4], [9, 8, 7, 6], [5, 6, 7, 8]]
    assert lit["dots"] == [[0, 0, 0], [10, 20, 30]]
    assert np.ravel(lit["sign"]).tolist() == [0] * 18 + [1, 4095]
    assert np.ravel(lit["bus"]).tolist() == [0, 3, 128, 255]
    assert (reports["strip"].shown[-1].gain, reports["dots"].shown[-1].gain) == ((2, 1, 3, 14), (1, 2, 3, 2))
    assert reads == "4 (1, 2, 3, 4) [(9, 8, 7, 6)] (1, 2, 3, 14) (5, 6, 7, 8)"
    wake_frame = reports["wash"].frames[0]
    assert 1000 * int(write_us) < wake_frame.end_ns - wake_frame.start_ns  # It did not wait for the wire.


@pytest.mark.parametrize(
    "code, message",
    [
        ("s[3] = 0", "pixel 3 is not among 0 to 2"),
        ("s[0] = (1, 2)", "a pixel has 3 values"),
        ("s[0:2] = [(9, 9, 9), (1, 2, 256)]", "0 to 255, not 256"),
        ("s[0:2] = [(9, 9, 9)]", "the slice has 2 pixels"),
        ("s.gain = 3", "has no gain"),
        ("s.deinit(); s.deinit(); s.write()", "deinitialised"),
        ("piolux.WS2811(2, 1)", "GP2 is in use"),
        ("piolux.WS2812C", "did you mean 'ws2812b'"),
        ("piolux.WS2811(3, 1, odrer='rgb')", "did you mean 'order'"),
        ("[piolux.WS2811(pin, 1) for pin in range(3, 11)]", "no PIO state machine"),
        ("[piolux.DMX512(pin, 1) for pin in range(3, 9)]", "too few DMA channels"),
        ("import machine; machine.freq(12_000_000); piolux.SM16803P(3, 1)", "12 MHz cannot meet"),
    ],
)
def test_misuse_is_named_and_changes_nothing(bare, code, message):
    bare.execute("import piolux; s = piolux.WS2812B(2, 3)")
    with pytest.raises(BoardError, match=message):
        bare.execute(code)
    assert bare.execute("print(s[0])") == "(0, 0, 0)\n"


def test_drivers_give_their_hardware_back(bare):
    bare.execute("""
from piolux import SM16227, SM17500P
for n in range(1, 30):
    with SM17500P(2, n) as bus, SM16227(3, 4, 5, 6, 1, clock_hz=500_000 * n) as sign:
        bus.write()
        sign.write()
""")
    assert not any(machine.enabled for pio in bare.chip.mcu.pio for machine in pio.machines)
    assert not any(channel.active for channel in bare.chip.mcu.dma.channels)
