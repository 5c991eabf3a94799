"""Effects, segments, presets, cross-fades, playlists and the power-on state."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from piolux.effects import EFFECTS
from piolux_host.trace import Trace
from rig import output

A, B = output("a", "ws2812b", 2, pixels=12), output("b", "ws2812b", 3, pixels=6)
TWO = {"output": [A, B]}
RED, GREEN, BLUE, BLACK = [255, 0, 0], [0, 255, 0], [0, 0, 255], [0, 0, 0]
PRESETS = [{"name": name, "commands": f"fill all {name}"} for name in ("red", "green", "blue")]
RELEASED = Path(__file__).parents[1] / "fixtures" / "v1"
# Lights pixel x of row y with the values (x, y, 1).
_DRAW = b"def draw(row, fx):\r\n for x in range(row.width):\r\n  row.put(x, 257 * x, 257 * row.y, 257)"
PLACES = {"/effects/Places.py": _DRAW}


def later(rig, ms):
    rig.board.chip.skip(ms)
    return rig.lit("a")


def test_effects_are_distinct_and_lit(boot):
    rig = boot({"output": [A | {"pixels": 40}]})
    films = {}
    for name in EFFECTS:
        rig.ok(f"effect a {name} palette=party")
        rig.wires.clear()
        films[name] = np.array([later(rig, 410) for _ in range(8)])
        assert films[name].max() > 100, name
        assert (films[name] != films[name][0]).any() == (name not in ("gradient", "order")), name
    assert len(films) >= 16 and "faults: none" in rig.ok("status")
    for one, other in itertools.combinations(films, 2):
        assert np.abs(films[one] - films[other]).mean() > 5, (one, other)


def test_an_effect_keeps_time_whatever_the_frame_rate(boot):
    rig = boot({"output": [A, output("slow", "ws2812b", 5, pixels=200)]})
    rig.ok("effect all cycle speed=1000")
    rig.board.run(300)
    for name in ("a", "slow"):
        times = [frame.start_ns / 1e6 for frame in rig.report(name).shown]
        reds = [
            time for time, frame in zip(times, rig.frames(name), strict=True) if frame[0, 2] > 250 > frame[0, 0] + 200
        ]
        assert np.mean(reds) == pytest.approx(400 * 0.6, abs=30)


def test_parameters(boot):
    rig = boot(TWO)
    rig.ok("effect a rainbow speed=0 size=3 color=red,green,blue", "effect b cycle colour=#102030")
    assert np.array(rig.lit("a")).argmax(axis=1).tolist() == [0, 1, 2] * 4
    assert rig.lit("b") == [[16, 32, 48]] * 6


def test_the_installers_patterns(boot):
    rig = boot({"output": [A | {"pixels": 600}, output("b", "sm16714pht", 3, pixels=14)]})
    rig.ok("effect a count", "effect b order")
    lit = rig.lit("a")
    assert [lit[n - 1] for n in (5, 10, 100, 515, 520, 600)] == [GREEN, RED, BLUE, GREEN, RED, [255] * 3]
    assert np.count_nonzero(rig.lit("b"), axis=0).tolist() == [1, 2, 3, 4]


def test_a_command_stops_only_what_held_its_output(boot):
    rig = boot(TWO)
    rig.ok("effect all rainbow", "fill b blue")
    assert later(rig, 500) != later(rig, 500)
    assert rig.lit("b") == [BLUE] * 6


def test_segments_split_reverse_and_join(boot):
    parts = [{"output": "a", "start": 9, "reverse": True}, {"output": "B", "pixels": 2}]
    segments = [{"name": "joined", "parts": parts}, {"name": "head", "parts": {"output": "a", "pixels": 2}}]
    rig = boot(TWO | {"segment": segments}, files=PLACES)
    rig.ok("effect joined places", "fill head red")
    assert rig.lit("a") == [RED] * 2 + [BLACK] * 7 + [[2, 0, 1], [1, 0, 1], [0, 0, 1]]
    assert rig.lit("b")[:3] == [[3, 0, 1], [4, 0, 1], BLACK]
    rig.ok("set joined 2 7 8 9 10 11 12")
    assert (rig.lit("a")[9], rig.lit("b")[0]) == ([7, 8, 9], [10, 11, 12])


def test_a_serpentine_matrix_across_two_outputs(boot):
    rig = boot(TWO | {"segment": [{"name": "m", "parts": ["b", "a"], "width": 9, "serpentine": True}]}, files=PLACES)
    rig.ok("effect m places")
    places = [(x, 0) for x in range(9)] + [(x, 1) for x in range(8, -1, -1)]
    assert [(x, y) for x, y, _ in rig.lit("b") + rig.lit("a")] == places


@pytest.mark.parametrize(
    "body", ["1 / 0", "raise SystemExit", "row.bell(None)", "row.tile([1, 2, 3])", "row.ramp(row.rgb, 0, 0)"]
)
def test_an_effect_that_raises_is_stopped_while_the_rest_run(boot, body):
    rig = boot(TWO, files={"/effects/bad.py": f"def draw(row, fx):\n {body}".encode(), "/effects/worse.py": b"def ("})
    assert "/effects/worse.py does not load" in rig.error("effect b worse")
    rig.ok("effect b bad", "effect a rainbow")
    assert later(rig, 500) != later(rig, 500)
    assert "fault: effect bad stopped" in rig.ok("status")


def test_a_cross_fade_is_linear_and_ends_on_its_target(boot):
    rig = boot(TWO | {"preset": [*PRESETS, {"name": "dim", "commands": ["fill all blue", "brightness 20"]}]})
    rig.ok("preset red", "preset blue 10")
    rig.board.run(2)
    for share in (0.2, 0.4, 0.6, 0.8):
        assert later(rig, 1988)[0] == pytest.approx([255 * (1 - share), 0, 255 * share], abs=3)
    assert later(rig, 2100) == [BLUE] * 12
    rig.ok("preset dim fade=4")
    assert later(rig, 1990)[0] == pytest.approx([0, 0, 153], abs=3)
    assert later(rig, 2100)[0] == [0, 0, 51]


def test_the_old_effect_keeps_moving_while_it_fades_out(boot):
    rig = boot(TWO | {"preset": {"name": "dark", "commands": []}})
    rig.ok("effect all cycle", "preset dark 8")
    rig.settle()
    assert later(rig, 1320)[0] == pytest.approx([0, 255 * 5 / 6, 0], abs=15)
    assert later(rig, 1320)[0] == pytest.approx([0, 0, 255 * 4 / 6], abs=15)


def test_a_stored_preset_brings_back_pixels_effects_and_brightness(boot):
    rig = boot(TWO)
    rig.ok("set a 3 2 4 6", "effect b gradient", "brightness 50", "preset save Mine")
    before = rig.lit("a"), rig.lit("b")
    rig.ok("fill all white", "brightness 100", "preset MINE")
    assert (rig.lit("a"), rig.lit("b")) == before and before[0][3] == [1, 2, 3]
    assert rig.ok("preset") == "mine"
    assert rig.ok("preset delete mine", "preset") == ""


def test_a_playlist_loops_on_time_until_a_command(boot):
    steps = [{"preset": "red", "seconds": 0.05}, {"preset": "green", "seconds": 0.03}]
    rig = boot(TWO | {"preset": PRESETS, "playlist": {"name": "p", "steps": steps}, "startup": "playlist p"})
    rig.board.run(900)
    reds = [frame.start_ns / 1e6 for frame in rig.report("a").shown if frame.values[0, 1]]
    assert reds[1:] == pytest.approx(80 * np.arange(1, 12), abs=8)
    rig.ok("fill a blue")
    rig.board.run(200)
    assert rig.lit("a") == [BLUE] * 12


def test_the_button_steps_once_per_bouncing_press(boot):
    rig = boot(TWO | {"button": "GP15", "preset": PRESETS})
    press = Trace.from_runs([(1, 50e6), *[(0, 3e6), (1, 4e6)] * 3, (0, 60e6), *[(1, 4e6), (0, 3e6)] * 3, (1, 1e6)])
    for colour in (BLUE, GREEN, RED, BLUE):
        rig.wires.drive(15, press)
        rig.board.run(160)
        assert rig.lit("a")[0] == colour


def test_save_brings_everything_back_after_a_power_cycle(boot):
    rig = boot({"startup": "fill all red", "output": [A, B, output("c", "sm16714pht", 4, pixels=2)]})
    rig.ok(
        "set a 1 10 20 30",
        "effect b gradient palette=ocean",
        "fill c 2 4 6 8",
        "gain c 1 2 3 4",
        "brightness 50",
        "save",
    )
    before = [rig.lit(name) for name in "abc"]
    rig.ok("fill all white")
    rig.power_cycle()
    assert [rig.lit(name) for name in "abc"] == before
    assert rig.report("c").shown[-1].gain == (1, 2, 3, 4)


def test_a_state_from_another_config_shows_what_still_fits(boot):
    old = boot({"output": [A, B, output("c", "ws2812b", 4, pixels=1)]})
    old.ok("set a 0 1 2 3", "set b 0 9", "fill c red", "save")
    rig = boot({"output": [A | {"pixels": 2}]}, files={"/state.scene": old.board.files()["/state.scene"]})
    assert rig.lit("a") == [[1, 2, 3], BLACK]
    assert "there is no output 'b'" in rig.ok("status") and "unknown output 'c'" in rig.ok("status")


def test_the_files_of_format_1_open(boot):
    names = {"/config.json": "config.json", "/state.scene": "state.scene"}
    names |= {"/presets/dusk.scene": "dusk.scene", "/playlists/night.json": "night.json"}
    rig = boot(TWO, files={path: (RELEASED / name).read_bytes() for path, name in names.items()})
    assert (rig.lit("a")[1], rig.lit("b")[0]) == ([5, 10, 15], [0, 0, 127])
    rig.ok("playlist night")
    assert (rig.lit("a")[0], rig.lit("b")[0]) == ([16, 32, 48], [1, 2, 3])
    assert later(rig, 10_000)[0] == RED
    assert "faults: none" in rig.ok("status")


def test_on_the_image_every_effect_runs_and_a_saved_playlist_needs_no_host(boot, image):
    """The frame loop locks the heap, so an effect that allocated would be stopped with a fault."""
    segment = {"name": "m", "parts": ["b"], "width": 3, "serpentine": True}
    rig = boot(TWO | {"segment": segment, "preset": PRESETS}, "micropython", PLACES)
    for name in EFFECTS:
        rig.ok(f"effect a {name} speed=-9000 size=1 color=red")
        if name in ("rainbow", "rain", "fire"):  # These draw a matrix in another way.
            rig.ok(f"effect m {name} color=red")
        rig.board.chip.skip(1500)
        rig.board.run(5)
    rig.ok(
        "fill a green", "set a 0 1 2 3", "effect m places", "preset save mine", "playlist save p mine:0.1 red:0.15:0.03"
    )
    assert "faults: none" in rig.ok("playlist p", "save", "status")
    rig.board.usb.set_plugged(False)
    rig.board.power_cycle()
    rig.wires.clear()
    rig.board.run_until(lambda: len(rig.wires.trace(2).edges_ns), 3000, 20)
    rig.board.run(400)
    firsts = [pixel for pixel, _ in itertools.groupby(rig.frames("a")[:, 0].tolist())]
    assert firsts[0] == [1, 2, 3] and [1, 2, 3] in firsts[firsts.index(RED) :] and firsts.index(RED) > 2
    assert rig.frames("b")[0, 3].tolist() == [2, 1, 1] and not rig.board.usb.connected


def test_one_colour_on_unlike_outputs_gives_each_its_own_pixel(boot):
    outputs = [
        output("split", "sk6812", 2, pixels=1),
        output("whole", "sk6812", 3, pixels=1, white=False),
        output("warm", "sm16705pd", 4, pixels=1, kelvin=2700),
        output("cool", "sm16705pd", 5, pixels=1, kelvin=6500),
    ]
    rig = boot({"output": outputs})
    rig.ok("fill all white")
    expected = [[0, 0, 0, 255], [255, 255, 255, 0], [0, 0, 0, 0, 65535], [0, 0, 0, 65535, 0]]
    assert [rig.lit(table["name"])[0] for table in outputs] == expected
