"""The keys for layouts and matrices, and what they become."""

import re
import tomllib
from pathlib import Path

import pytest

from piolux.chips.spec import ConfigError
from piolux.config.records import NO_CELL
from piolux_host.config import installation
from rig import output

PANEL = output("p", "sm16227", 2, clock=10, latch=11, oe=12, width=16, height=2)


def matrix(pixels, **keys):
    raw = {"output": [output("a", "ws2812b", 2, pixels=pixels)], "segment": {"name": "m", "parts": "a", **keys}}
    return installation.check(raw).config.segments[0]


def picture(zone):
    """The pixel in each cell, a row at a time."""
    pixel_of = {cell: pixel for pixel, cell in enumerate(zone.cells)}
    rows = [range(first, first + zone.width) for first in range(0, zone.pixels, zone.width)]
    return " / ".join(" ".join(str(pixel_of.get(cell, ".")) for cell in row) for row in rows)


@pytest.mark.parametrize(
    "keys, expected",
    [
        ({"wiring": "columns"}, "0 2 4 / 1 3 5"),
        ({"wiring": "columns", "serpentine": True}, "0 3 4 / 1 2 5"),
        ({"corner": "top-right"}, "2 1 0 / 5 4 3"),
        ({"corner": "Bottom Left", "serpentine": True}, "5 4 3 / 0 1 2"),
        ({"corner": "bottom_right"}, "5 4 3 / 2 1 0"),
        ({"corner": "bottom-right", "wiring": "columns", "serpentine": True}, "5 2 1 / 4 3 0"),
        ({"map": [5, -1, 0, 1]}, "5 . 0 / 1 . ."),
        ({"map": [2, 2, 1]}, ". 2 1"),
    ],
)
def test_a_matrix_is_wired_as_its_keys_say(keys, expected):
    assert picture(matrix(6, width=3, **keys)) == expected


@pytest.mark.parametrize(
    "panels, expected",
    [
        ({}, "0 1 4 5 / 3 2 7 6 / 8 9 12 13 / 11 10 15 14"),
        ({"serpentine": True}, "0 1 4 5 / 3 2 7 6 / 12 13 8 9 / 15 14 11 10"),
        ({"serpentine": True, "turned": True}, "0 1 4 5 / 3 2 7 6 / 14 15 10 11 / 13 12 9 8"),
        ({"wiring": "columns", "corner": "bottom-left"}, "4 5 12 13 / 7 6 15 14 / 0 1 8 9 / 3 2 11 10"),
    ],
)
def test_panels_have_an_order_of_their_own(panels, expected):
    assert picture(matrix(16, width=4, serpentine=True, panels={"across": 2, "down": 2, **panels})) == expected


def test_plain_rows_need_no_table_of_cells():
    zone = matrix(6, height=2, serpentine=True, wiring="rows", corner="top-left")
    assert (zone.cells, zone.serpentine, zone.width) == (None, True, 3)


def test_a_map_has_its_own_number_of_cells():
    zone = matrix(3, width=2, map=[-1, 0, 2, -1])
    assert (list(zone.cells), zone.pixels, zone.serpentine) == ([1, NO_CELL, 2], 4, False)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"wiring": "columns"}, "give its width"),
        ({"width": 3, "height": 3}, "3 x 3 is 9 pixels, but the parts have 6"),
        ({"width": 3, "wiring": "colums"}, "did you mean 'columns'"),
        ({"width": 3, "panels": {"across": 2}}, "do not divide into 2 x 1 equal panels"),
        ({"map": [0, 6]}, "cell 1 of the map is 6; the parts have the pixels 0 to 5"),
        ({"map": [0, True]}, "cell 1 of the map is True"),
        ({"map": []}, "map must list"),
        ({"map": [0, 1, 2], "width": 1, "height": 2}, "3 cells, more than 1 x 2"),
        ({"map": [0], "serpentine": True}, "leave serpentine out"),
    ],
)
def test_a_wrong_matrix_is_refused(keys, message):
    with pytest.raises(ConfigError, match=message):
        matrix(6, **keys)


def test_an_output_takes_a_layout():
    strip = output("a", "sk6812", 2, pixels=10, skip=1, group=2, reverse=True, input="RGB", series=True)
    bus = output("d", "dmx512", 4, pixels=10, skip=1, group=2, address=5)
    fixtures = output("f", "dmx512", 6, fixtures=[3, 4], skip=1, group=2)
    strip, bus, fixtures = installation.check({"output": [strip, bus, fixtures]}).config.outputs
    assert (strip.leds(), strip.reverse, strip.input_bytes(), strip.series) == (21, True, 3, True)
    assert (bus.slots, fixtures.pixels, fixtures.slots) == (4 + 63, 3, 21)


STRIPS = [output("a", "ws2812b", 2, pixels=4), output("b", "sk6812", 4, pixels=4)]
SEGMENTS = [
    {"name": "half", "parts": {"output": "b", "pixels": 2}},
    {"name": "mixed", "parts": ["a", "b"], "width": 2, "wiring": "columns"},
]


def test_inputs_name_outputs_and_segments():
    inputs = {"stream": {"outputs": ["HALF", "a"], "second_port": True}, "dmx_in": {"pin": 9, "outputs": "half"}}
    config = installation.check({"output": STRIPS, "segment": SEGMENTS, **inputs}).config
    assert (config.stream_outputs, config.stream_port, config.dmx_in.spec.size) == (["half", "a"], True, 8)


@pytest.mark.parametrize(
    "raw, message",
    [
        ({"stream": {"outputs": ["b", "half"]}}, "'b' and 'half' share pixels"),
        ({"stream": {"outputs": "mixed"}}, "different numbers of bytes"),
        ({"stream": {"outputs": "hlaf"}}, "did you mean 'half'"),
        ({"dmx_in": {"pin": 9, "mode": "sm17500p", "outputs": "half"}}, "has one output"),
        ({"output": STRIPS[0] | {"skip": 1}, "dmx_in": {"pin": 9, "mode": "sm17500p"}}, "take skip, group"),
        ({"output": PANEL | {"group": 2}}, "group is for strips"),
        ({"output": STRIPS[0] | {"pixels": 300, "group": 64}}, "is 19200 LEDs"),
        ({"output": STRIPS[0] | {"input": "rgbw"}}, "unknown input 'rgbw'"),
        ({"output": output("d", "dmx512", 4, pixels=100, group=2)}, "needs 600 slots"),
        ({"output": output("d", "dmx512", 4, fixtures=[3], group=2)}, "whole groups of 2"),
    ],
)
def test_a_wrong_layout_is_refused(raw, message):
    with pytest.raises(ConfigError, match=message):
        installation.check(raw if "output" in raw else {"output": STRIPS, "segment": SEGMENTS, **raw})


def test_the_matrices_of_the_manual():
    page = (Path(__file__).parents[2] / "docs" / "layouts.md").read_text("utf-8")
    outputs = [
        {"name": name, "chip": "ws2812b", "pin": pin, "pixels": 1024} for pin, name in enumerate(["tiles", "strip"])
    ]
    _, _, *examples = (tomllib.loads(text) for text in re.findall(r"(?s)```toml\n(.*?)```", page))
    wall, halo = (installation.check({"output": outputs} | example).config.segments[0] for example in examples)
    assert picture(halo) == "0 1 2 / 7 . 3 / 6 5 4"
    assert [wall.cells[pixel] for pixel in (0, 8, 256, 512)] == [0, 7 * 64 + 1, 32, 8 * 64 + 32]
