"""Adafruit's LED_Animation, as pip installs it, and the examples of docs/library.md, on both official images."""

import re

import numpy as np
import pytest

from library_rig import PAGE, frames, start
from piolux_host.config import installation
from piolux_host.emulation.board import BoardError
from piolux_host.simulation import probe

pytestmark = pytest.mark.xdist_group("led_animation")
EXAMPLES = re.findall(r"(?s)```python\n(.*?)```", PAGE)


@pytest.fixture(scope="module", params=["micropython", "circuitpython"])
def board(request):
    with start(request.param, "led-animation") as board:
        yield board


def animate(name, arguments, steps):
    return f"""
from adafruit_led_animation.animation.{name.lower()} import {name}
animation = {name}(s, 0, {arguments})
for _ in range({steps}): assert animation.animate()
s.wait()"""


@pytest.mark.parametrize("chip, own, full", [("ws2812b", "", 1), ("sm16705pd", "", 257), ("ucs8903", "depth=8", 257)])
def test_a_comet_moves_along(board, chip, own, full):
    shown = np.array(frames(board, chip, animate("Comet", "(214, 0, 107), tail_length=3", 7), own, pin=2, pixels=8))
    assert shown[-5:, :, 0].argmax(axis=1).tolist() == [1, 2, 3, 4, 5]
    tail = [[full * int(level * (step * 0.95 / 3 + 0.05)) for level in (214, 0, 107)] for step in range(3)]
    assert shown[-1, :, :3].tolist() == [[0] * 3] * 3 + tail + [[0] * 3] * 2 and not shown[:, :, 3:].any()


@pytest.mark.long
@pytest.mark.parametrize("chip", ["ws2812b", "sm16705pd"])
@pytest.mark.parametrize(
    "name, arguments",
    [
        ("Blink", "0x102030"),
        ("Chase", "(9, 0, 0)"),
        ("ColorCycle", ""),
        ("Pulse", "(255, 0, 9), period=0.1"),
        ("Rainbow", "period=0.1"),
        ("RainbowChase", ""),
        ("RainbowComet", "tail_length=4"),
        ("RainbowSparkle", "period=0.1"),
        ("Sparkle", "(255, 0, 9)"),
        ("SparklePulse", "(255, 0, 9), period=0.1"),
    ],
)
def test_the_other_animations_draw_and_move(board, chip, name, arguments):
    shown = np.array(frames(board, chip, animate(name, arguments, 6), pin=2, pixels=20))
    assert len(np.unique(shown, axis=0)) > 1


def test_the_example_of_all_five_chips(board):
    board.wires.clear()
    board.execute(EXAMPLES[0] + "bus.wait()\nfor one in (strip, dots, sign, bus): one.deinit()", 30_000)
    outputs = [
        {"name": "wash", "chip": "sm16705pd", "pin": 2, "pixels": 60},
        {"name": "strip", "chip": "sm16714pht", "pin": 3, "pixels": 30, "order": "grbw"},
        {"name": "dots", "chip": "sm16726", "pin": 4, "clock": 5, "pixels": 50, "gain_mode": True},
        {"name": "sign", "chip": "sm16227", "pin": 6, "clock": 7, "latch": 8, "oe": 9, "channels": 32},
        {"name": "bus", "chip": "sm17500p", "pin": 10, "de": 11, "channels": 1024, "baud": 500_000},
    ]
    reports = {spec: probe.observe(board, spec) for spec in installation.check({"output": outputs}).config.outputs}
    assert [report.violations for report in reports.values()] == [[]] * 5
    assert [probe.levels(spec, report.shown[-1])[:2].tolist() for spec, report in reports.items()] == [
        [[65535, 128 * 257, 0, 0, 0], [0, 0, 0, 65535, 20000]],
        [[255, 0, 0, 0], [0, 255, 0, 0]],
        [[10, 20, 30], [0, 0, 0]],
        [[4095], [0]],
        [[16], [32]],
    ]


@pytest.mark.parametrize("board", ["circuitpython"], indirect=True)
def test_circuitpythons_pins_are_taken_and_given_back(board):
    board.execute("import board, digitalio; mine = digitalio.DigitalInOut(board.GP11)")
    with pytest.raises(BoardError, match="GP11 in use"):
        board.execute("piolux.DMX512(board.GP10, 4, de=board.GP11)")
    board.wires.clear()
    board.execute("mine.deinit()\nwith piolux.DMX512(board.GP10, 4, de=board.GP11) as s: s.write()")
    board.execute("piolux.SM16227(board.GP12, board.GP13, board.GP14, board.GP15, 1).deinit()")
    assert [len(board.wires.trace(11).edges_ns), board.wires.level(15)] == [2, 1]  # GP15 has no pull-up.
    board.execute("for pin in (board.GP10, board.GP11, board.GP15): digitalio.DigitalInOut(pin).deinit()")
