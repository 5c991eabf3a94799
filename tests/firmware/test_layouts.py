"""Every source reaches the same LEDs through skip, group, reverse, segments and maps. Judged from the wires."""

import numpy as np
import pytest

from dmx_rig import PIN, packets, play
from fseq_files import encode, stored
from piolux_host.senders.usb import tpm2
from rig import output

DARK = [0, 0, 0]
# Lights the cell at x, y with (1 + x, y, 9).
PLACES = b"""
def draw(row, fx):
    for x in range(row.x, row.x + row.count):
        row.put(x, 257 * (1 + x % 250), 257 * row.y, 257 * 9)
"""
MAP = [5, -1, 0, 3, 3, 1]  # A gap, pixel 3 named twice, and pixels 2 and 4 left out.
REVERSED_PARTS = [{"output": "b", "start": 1, "reverse": True}, {"output": "a", "pixels": 4}]
# Outputs, segment, the zone's width and height, and the cell that each LED on each wire shows.
CASES = {
    "skip, group and reverse": (
        [{"pixels": 3, "skip": 2, "group": 2, "reverse": True}],
        None,
        (3, 1),
        [[None, None, 2, 2, 1, 1, 0, 0]],
    ),
    "a clocked chip": (
        [{"chip": "apa102", "clock": 9, "pixels": 2, "skip": 1, "group": 3}],
        None,
        (2, 1),
        [[None, 0, 0, 0, 1, 1, 1]],
    ),
    "a serpentine across outputs": (
        [{"pixels": 5, "skip": 1}, {"pixels": 3}],
        {"parts": REVERSED_PARTS, "width": 3, "serpentine": True},
        (3, 2),
        [[None, 2, 5, 4, 3, None], [None, 1, 0]],
    ),
    "zigzag columns": (
        [{"pixels": 6}],
        {"parts": ["a"], "width": 3, "wiring": "columns", "serpentine": True},
        (3, 2),
        [[0, 3, 4, 1, 2, 5]],
    ),
    "a map over reversed parts": (
        [{"pixels": 4, "reverse": True}, {"pixels": 3}],
        {"parts": REVERSED_PARTS, "width": 3, "map": MAP},
        (3, 2),
        [[0, None, 4, None], [None, 5, 2]],
    ),
}


def site(case):
    tables, segment, (width, height), wires = CASES[case]
    outputs = [output("ab"[at], "ws2812b", 2 + at) | table for at, table in enumerate(tables)]
    config = {"output": outputs} | ({"segment": [{"name": "m", **segment}]} if segment else {})
    zone = "m" if segment else "a"
    config |= {"stream": {"outputs": [zone], "hold": True}, "dmx_in": {"pin": PIN, "outputs": [zone]}}
    cells = [[1 + x, y, 9] for y in range(height) for x in range(width)]
    return config, zone, cells, [[DARK if cell is None else cells[cell] for cell in wire] for wire in wires]


@pytest.mark.parametrize("case", CASES)
def test_every_source_gives_the_same_picture(boot, engine, case):
    config, zone, cells, expected = site(case)
    data = np.ravel(cells).tolist()
    rig = boot(config, engine, {"/effects/places.py": PLACES} | stored(x=encode([data])))
    sources = {
        "set": lambda: rig.ok(f"set {zone} 0 " + " ".join(map(str, data))),
        "effect": lambda: rig.ok(f"effect {zone} places"),
        "sequence": lambda: rig.ok(f"play x {zone}"),
        "dmx": lambda: play(rig, packets([data] * 3)),
        "stream": lambda: rig.board.send(tpm2(bytes(data))),
    }
    for name, start in sources.items():
        rig.ok("fill all 0")
        assert not np.any(rig.lit("a"))
        start()
        rig.board.run(300 if name == "stream" else 10)
        assert [rig.lit(output) for output in rig.specs] == expected, name
    rig.ok(f"fill {zone} 7")
    assert [rig.lit(output) for output in rig.specs] == [[[7 * any(led)] * 3 for led in wire] for wire in expected]
    assert "faults: none" in rig.ok("status")


@pytest.mark.parametrize("chip, colours, full", [("sk6812", 4, 255), ("sm16705pd", 5, 65535)])
def test_rgb_input_makes_its_whites_as_effects_do(boot, engine, chip, colours, full):
    table = output("a", chip, 2, pixels=2, input="rgb", kelvin=6500, reverse=True)
    rig = boot({"output": [table, output("b", "ws2812b", 5, pixels=1)]}, engine)
    rig.board.send(tpm2(bytes([255, 0, 0, 255, 255, 255, 1, 2, 3])))
    rig.board.run(300)
    assert rig.lit("a") == [[0, 0, 0, full, 0][:colours], [full, 0, 0, 0, 0][:colours]]
    assert rig.lit("b") == [[1, 2, 3]]


@pytest.mark.parametrize("keys", [{}, {"reverse": True, "skip": 3, "group": 2}])
def test_a_long_strip_has_no_seam_between_its_sections(boot, keys):
    segment = {"name": "back", "parts": [{"output": "a", "reverse": True}]}
    config = {"output": [output("a", "ws2812b", 2, pixels=1100, **keys)], "segment": [segment]}
    rig = boot(config | {"stream": {"outputs": ["back"], "hold": True}}, files={"/effects/places.py": PLACES})
    places = np.array([[1 + x % 250, 0, 9] for x in range(1100)])

    def on_the_wire(pixels):
        return [DARK] * 3 + pixels[::-1].repeat(2, axis=0).tolist() if keys else pixels.tolist()

    rig.ok("effect a places")
    assert rig.lit("a") == on_the_wire(places)
    rig.ok("effect back places")
    assert rig.lit("a") == on_the_wire(places[::-1])
    rig.ok("fill a 0")
    rig.board.send(tpm2(places.astype("u1").tobytes()))
    assert rig.lit("a") == on_the_wire(places[::-1])


def test_a_reversed_panel_is_turned_half_round(boot):
    pins = {"clock": 11, "latch": 12, "oe": 13}
    rig = boot({"output": [output("a", "sm16227", 2, width=16, height=4, reverse=True, **pins)]})
    rig.ok("set a 1 red", "set a 40 blue")
    lit = rig.lit("a")
    assert (lit[62], lit[23], np.count_nonzero(lit)) == ([255, 0, 0], [0, 0, 255], 2)


HALVES = [
    {"name": name, "parts": [{"output": "a", "start": start, "pixels": 2}]} for name, start in (("l", 0), ("r", 2))
]


def test_a_stream_on_a_segment_leaves_the_rest_to_the_show(boot):
    config = {"output": [output("a", "ws2812b", 2, pixels=4)], "segment": HALVES}
    rig = boot(config | {"stream": {"outputs": ["r"], "timeout": 0.1}})
    rig.ok("set a 2 1 2 3", "effect l cycle speed=2000")
    rig.board.send(tpm2(bytes([9] * 6)))
    first, second = rig.lit("a"), rig.lit("a")
    assert first[2:] == second[2:] == [[9] * 3] * 2 and first[0] != second[0]
    rig.ok("fill l red", "preset save under")
    assert rig.lit("a") == [[255, 0, 0]] * 2 + [[9] * 3] * 2
    rig.board.run(100)
    assert rig.lit("a") == [[255, 0, 0]] * 2 + [[1, 2, 3], DARK]
    rig.ok("fill all 0", "preset under")
    assert rig.lit("a") == [[255, 0, 0]] * 2 + [[1, 2, 3], DARK]
    rig.ok("effect a cycle")
    rig.board.send(tpm2(bytes([9] * 6)))
    assert rig.lit("a")[2:] == [[9] * 3] * 2 and rig.lit("a")[1] != DARK


def test_a_sequence_on_a_segment_is_saved_with_what_is_beside_it(boot):
    rig = boot({"output": [output("a", "ws2812b", 2, pixels=4)], "segment": HALVES}, files=stored(x=encode([[5] * 6])))
    assert "shares pixels" in rig.error("play x a r")
    for setup, left in (("fill a 8", [[8] * 3] * 2), ("set l 0 1 2 3", [[1, 2, 3], [8] * 3])):
        rig.ok(setup, "play x r", "save")
        rig.power_cycle()
        assert rig.lit("a") == left + [[5] * 3] * 2
        assert "sequence x" in rig.ok("status")
