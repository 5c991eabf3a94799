"""What users type at the console on their first day, and what they expect of it."""

import re

import pytest

from rig import output

A, W = output("a", "ws2812b", 2, pixels=2), output("w", "sm16705pd", 4, pixels=1)
S = output("s", "sm16714pht", 6, pixels=1)
RED, BLUE, BLACK = [255, 0, 0], [0, 0, 255], [0, 0, 0]


def presets(**commands):
    return [{"name": name, "commands": lines} for name, lines in commands.items()]


def later(rig, ms, name="a"):
    rig.board.chip.skip(ms)
    return rig.lit(name)[0]


@pytest.mark.parametrize("goal, seconds", [(65535, 600), (200, 1)])
def test_a_slow_or_dim_cross_fade_moves_from_its_start(boot, engine, goal, seconds):
    rig = boot({"output": [W], "preset": presets(up=f"fill w {goal}")}, engine)
    rig.wires.clear()
    rig.ok(f"preset up {seconds}")
    begun_ns = rig.board.now_ns
    rig.board.run(450)
    frames = rig.report("w").shown
    at = min(range(len(frames)), key=lambda at: abs(frames[at].start_ns - begun_ns - 4e8))
    assert rig.frames("w")[at, 0].tolist() == pytest.approx([goal * 0.4 / seconds] * 5, abs=1)


@pytest.mark.parametrize("line", ["fill a 200", "set a 0 200 200 200", "effect a cycle color=#c8c8c8"])
def test_a_command_during_a_cross_fade_shows_at_once_and_the_rest_fades_on(boot, line):
    rig = boot({"output": [A, S], "preset": presets(up="fill all red")})
    rig.ok("preset up 600", line)
    assert rig.lit("a")[0] == [200] * 3
    assert later(rig, 300_000, "s") == pytest.approx([128, 0, 0, 0], abs=1)


def test_many_separate_effects_fade_out_from_their_last_picture(boot):
    outputs = [output("abcdefghi"[at], "ws2812b", at, pixels=1) for at in range(9)]
    rig = boot({"output": outputs, "preset": presets(dark=[])})
    rig.ok(*[f"effect {name} cycle color=red,blue" for name in rig.specs], "preset dark 4")
    rig.settle()
    assert later(rig, 1990) == pytest.approx([128, 0, 0], abs=4)


def test_a_cross_fade_that_interrupts_another_starts_from_the_mix(boot):
    rig = boot({"output": [A], "preset": presets(red="fill a red", blue="effect a cycle color=blue")})
    rig.ok("preset red 10")
    rig.settle()
    assert later(rig, 4990) == pytest.approx([128, 0, 0], abs=1)
    rig.ok("preset blue 10")
    rig.settle()
    assert later(rig, 4990) == pytest.approx([64, 0, 128], abs=1)


@pytest.mark.parametrize("colour, shown", [("white", [255] * 3), ("red", RED)])
def test_leds_in_series_draw_the_current_of_their_brightest_colour(boot, colour, shown):
    strip = output("a", "ws2815", 2, pixels=20, channel_ma=13)
    rig = boot({"max_ma": 300, "output": [strip]})
    rig.ok(f"fill a {colour}")
    assert rig.lit("a")[0] == shown and "261 mA of 300" in rig.ok("status")
    rig = boot({"max_ma": 130, "output": [strip]})
    rig.ok(f"fill a {colour}")
    assert 120 <= rig.lit("a")[0][0] <= 127


def test_a_percentage_is_the_same_light_at_every_depth(boot):
    rig = boot({"output": [A, W]})
    assert "100%" in rig.ok("fill all 255") and "100%" in rig.ok("set all 0 128")
    assert rig.ok("fill all 100%") == rig.ok("fill a 255") == ""
    assert (rig.lit("a")[0], rig.lit("w")[0]) == ([255] * 3, [65535] * 5)
    rig.ok("fill all 50 % 0 20%")
    assert (rig.lit("a")[0], rig.lit("w")[0]) == ([128, 0, 51], [32768, 0, 13107, 0, 0])


def test_colours_and_rgb_work_wherever_values_do(boot):
    rig = boot({"output": [A, S]})
    rig.ok("set a 0 red #0000ff", "fill s 255 0 0")
    assert (rig.lit("a"), rig.lit("s")) == ([RED, BLUE], [[255, 0, 0, 0]])
    rig.ok("set s 0 white")
    assert rig.lit("s") == [[0, 0, 0, 255]]
    assert "room for" in rig.error("set a 1 red blue")


@pytest.mark.parametrize("words, code, ma", [("20", 20, "26.5"), ("17 mA", 12, "16.9"), ("0.01A", 6, "9.7")])
def test_gain_is_told_in_milliamps(boot, words, code, ma):
    rig = boot({"output": [S]})
    told = f"gain {code} {code} {code} {code} ({ma} mA)"
    assert told in rig.ok(f"gain s {words}") and told in rig.ok("gain s") and told in rig.ok("status")


def test_off_and_on_fade_and_keep_the_show(boot):
    rig = boot({"output": [A, output("raw", "dmx512", 8, channels=1)]})
    rig.ok("effect a cycle color=red", "set raw 0 99", "brightness 80 %", "off 4s")
    assert later(rig, 1990) == pytest.approx([102, 0, 0], abs=2) and rig.lit("raw") == [[99]]
    assert later(rig, 2100) == BLACK and rig.lit("raw") == [[0]]
    assert rig.ok("brightness") == "80 %, and off" and "\noff, " in rig.ok("status")
    rig.ok("save")
    rig.power_cycle()
    assert not rig.frames("a").any() and rig.lit("a")[0] == BLACK
    rig.ok("on")
    assert (rig.lit("a")[0], rig.lit("raw")) == ([204, 0, 0], [[99]])


def test_a_playlist_stays_dark_while_off_and_a_new_look_switches_on(boot):
    rig = boot({"output": [A], "preset": presets(red="fill a red", blue="fill a blue")})
    rig.ok("playlist save p red:0.02 blue:0.02", "playlist p", "off")
    rig.settle()
    rig.wires.clear()
    rig.board.run(100)
    assert not rig.frames("a").any() and "playlist p" in rig.ok("status")
    for line in ("preset blue", "fill a blue"):
        rig.ok("off", line)
        assert rig.lit("a")[0] == BLUE


def test_a_preset_fades_in_from_off(boot):
    rig = boot({"output": [A], "preset": presets(dusk=["fill a 200 0 0", "brightness 50"])})
    rig.ok("preset dusk", "off", "preset dusk 4")
    assert later(rig, 1990) == pytest.approx([50, 0, 0], abs=2)


def test_a_fade_longer_than_its_step_is_refused(boot):
    rig = boot({"output": [A], "fade": 30, "preset": presets(dusk="fill a red")})
    assert "fade of 30 s is longer than the step of 5 s" in rig.error("playlist save e dusk:5:30")
    assert rig.ok("playlist") == ""
    rig.ok("playlist save e dusk:5 dusk:1min:500ms")
    assert re.findall(rb'"fade": ([\d.]+)', rig.board.files()["/playlists/e.json"]) == [b"5", b"0.5"]


def test_what_is_in_use_is_not_deleted(boot):
    rig = boot({"output": [A]})
    rig.ok("preset save dusk", "playlist save evening dusk:5", "playlist evening", "save")
    assert "used by playlist 'evening'" in rig.error("preset delete dusk")
    assert "used by the power-on state" in rig.error("playlist delete evening")
    assert rig.ok("fill a red", "save", "playlist delete evening", "preset delete dusk", "preset") == ""


def test_status_is_true_just_after_the_start(boot, image):
    rig = boot({"output": [A | {"pixels": 300}], "startup": "effect a rainbow"}, "micropython")
    assert " 0 frames/s" not in rig.ok("status")
    rig.board.run(200)
    status = rig.ok("status")
    assert int(re.search(r"(\d+) frames/s of", status)[1]) > 80
    assert status.index("a: ws2812b") < status.index("PIO")
    free = int(rig.board.execute("import gc; gc.collect(); print(gc.mem_free())")) // 1024
    assert int(re.search(r"(\d+) KB free", status)[1]) == pytest.approx(free, abs=5)


@pytest.mark.parametrize("line", ["fill a 255,128,0", "fill a 255, 128, 0", "set a 0 255,128,0 0,0,0"])
def test_values_may_stand_between_commas(boot, line):
    rig = boot({"output": [A]})
    rig.ok(line)
    assert rig.lit("a")[0] == [255, 128, 0]


@pytest.mark.parametrize(
    "line, cause",
    [
        ("fill a 12,5%", "write 12.5%"),
        ("fill a ,,", "unknown colour"),
        ("fill a Warm White", "did you mean 'w"),
        ("fill a FF8000", "write #ff8000"),
        ("preset evening", "is a playlist"),
        ("playlist dusk", "is a preset"),
        ("playlist save e dusk", "such as dusk:60"),
        ("play a logo", "the sequence comes first"),
    ],
)
def test_a_slip_is_told_what_to_write(boot, line, cause):
    rig = boot({"output": [A], "preset": presets(dusk="fill a red")})
    rig.ok("playlist save evening dusk:5")
    assert cause in rig.error(line)


def test_a_playlist_stops_at_its_present_step(boot):
    rig = boot({"output": [A], "preset": presets(red="fill a red", blue="fill a blue")})
    rig.ok("playlist save p red:1 blue:100", "playlist p", "playlist stop")
    assert later(rig, 1500) == RED and "playlist" not in rig.ok("status")
