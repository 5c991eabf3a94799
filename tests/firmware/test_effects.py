"""What the effects look like: their parameters, palettes, and users' own files."""

import colorsys
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

import effect_definitions as definitions
from effect_rig import dark_at_time_zero, effect, film, matrices, picture
from piolux.effects import EFFECTS, TEXT
from rig import Rig

RED, GREEN, BLUE, GOLD, WHITE = [255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 215, 0], [255] * 3
RELEASED = json.loads((Path(__file__).parents[1] / "fixtures" / "v1" / "looks.json").read_text())
PALETTES = {
    "Dawn": '\ufeff{"version": 1, "colors": "red@0, Gold@75, white@100"}',
    "newer": '{"version": 2, "colors": "red"}',
    "torn": '{"version": 1, "colo',
    "empty": '{"version": 1}',
    "wrong": '{"version": 1, "colors": "red,bleu"}',
}
OWN = {
    "places": "def pixel(x, y, t):\n return x, y, int(t)",
    "given": "HEIGHT = 7\ndef pixel(x, y, t):\n return WIDTH, HEIGHT, INTENSITY",
    "forms": "FORMS = [(-5, 300, 7), (0.4, 127.6, 1e9), [1, 2, 3], 0x102030, 'Red', '#0000ff', (True, 0, 0)]\n"
    "def pixel(x, y, t):\n return FORMS[x % 7]",
    "wheel": "def pixel(x, y, t):\n return hsv(x / 8 - 1.03, 1 - y / 5, 1.1 - y / 8)",
    "along": "PALETTE = 'Party'\ndef pixel(x, y, t):\n return palette(x / WIDTH - 1)",
    "both": "def pixel(x):\n return x\ndef draw(row, fx):\n for x in range(9):\n  row.put(x, 257 * fx.intensity, 0, 0)",
    "neither": "SIZE = 3",
    "forgetful": "def pixel(x, y, t):\n hsv(x)",
}
FILES = {f"/palettes/{name}.json": text.encode() for name, text in PALETTES.items()}
FILES |= {f"/effects/{name}.py": source.encode() for name, source in OWN.items()}
SITE = matrices(strip=(45, 1), wall=(9, 6))


@pytest.fixture(scope="module")
def shared():
    with Rig(SITE, files=FILES) as rig:
        yield rig


@pytest.fixture
def rig(shared):
    return dark_at_time_zero(shared)


def strip(rig, words):
    rig.ok(f"effect strip {words}")
    rig.board.run(60 if rig.board.engine == "micropython" else 0)  # A `pixel` function is slow there.
    return picture(rig, "strip")[0].tolist()


def guide(rig):
    return rig.board.runtime.load("piolux.effects.guide")


@pytest.mark.parametrize("words", RELEASED)
def test_released_looks_stay(rig, words):
    """The checksums are of pictures from the first release."""
    sums = []
    for zone in ("strip", "wall"):
        rig.ok("fill all black", f"effect {zone} {words}")
        sums.append(zlib.crc32(film(rig, zone, (0.01, 0.08, 1.3, 77.62)).astype("u1").tobytes()))
    assert sums == RELEASED[words]


@pytest.mark.parametrize("name", EFFECTS)
def test_the_guide_lists_the_parameters_that_change_an_effect(rig, name):
    def look(words):
        rig.ok(f"effect strip {name} {words}")
        return film(rig, "strip", (0.015, 0.4)).tolist()

    usual = look("")
    others = {"intensity": "intensity=0", "size": "size=5", "palette": "palette=forest"}
    changing = {key for key, words in others.items() if look(words) != usual}
    assert changing == set(guide(rig).parameters(name)) - {"speed"}


@pytest.mark.parametrize("name", ["strobe", "chase", "comet", "twinkle", "sparkle", "rain", "aurora", "fire"])
def test_more_intensity_gives_more_light(rig, name):
    light = []
    for intensity in ("0", "50%", "100 %"):
        rig.ok(f"effect strip {name} color=white intensity={intensity}")
        light.append(film(rig, "strip", (0.001, 0.135, 0.53)).mean())
    assert 0 < light[0] < light[1] < light[2] and light[2] > 1.2 * light[0]


def test_help_for_every_effect(rig):
    assert all(len(guide(rig).summary(name)) > 5 for name in [*EFFECTS, TEXT, "places"])
    # No built-in effect falls back to the summary for a user's own.
    assert [name for name in EFFECTS if "own" in guide(rig).summary(name).split()] == []
    assert "intensity=50: percent; more gives higher flames" in rig.ok("help Fire")
    assert "speed" not in rig.ok("help gradient") and "Your own" in rig.ok("help places")
    assert "dawn" in rig.ok("help palettes").split() and TEXT in rig.ok("help effects").split()
    assert "did you mean 'fire'" in rig.error("help firee")


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 7, 16, 32])
def test_a_gradient_runs_from_the_first_colour_to_the_last(rig, count):
    lit = strip(rig, "gradient color=" + ",".join((["red"] + ["green"] * count)[: count - 1] + ["blue"]))
    assert (lit[0], lit[-1]) == (RED if count > 1 else BLUE, BLUE)
    assert count < 3 or lit[22] == pytest.approx(GREEN, abs=1)


def test_palettes_fire_and_comet_reach_the_last_colour_too(rig):
    assert strip(rig, "gradient palette=rainbow")[-1] == [255, 0, 255]
    assert strip(rig, "gradient")[-1] == [0xFF, 0xB0, 0x20]  # Where `sunset` turns back.
    assert strip(rig, "gradient size=11 color=red,green,blue")[11] == pytest.approx(BLUE, abs=2)
    for name in ("fire", "comet"):
        rig.ok(f"effect strip {name} color=red,yellow,green,blue")
        pixels = film(rig, "strip", np.arange(12) * 0.337).reshape(-1, 3)
        assert (pixels[:, 2] - pixels[:, 1]).max() > 100, name


def test_stripes_have_each_colour(rig):
    lit = strip(rig, "stripes size=5 color=red,white,blue")
    assert lit[2::5] == [RED, WHITE, BLUE] * 3 and lit[1::5] == lit[3::5] == lit[2::5]


def test_effects_that_run_together_keep_their_colours(rig):
    rig.ok("effect wall noise color=red", "effect strip cycle color=blue")
    assert (picture(rig, "wall") == RED).all() and (picture(rig, "strip") == BLUE).all()


def test_a_gradient_ends_on_its_last_colour_beside_a_rainbow_of_the_same_colours(rig):
    rig.ok("effect wall rainbow color=red,green,blue")
    assert strip(rig, "gradient color=red,green,blue")[-1] == BLUE


@pytest.mark.parametrize(
    "words, expected",
    [
        ("gradient color=red@0,gold@75,white@100", {0: RED, 33: GOLD, 44: WHITE}),
        ("gradient palette=DAWN", {0: RED, 33: GOLD, 44: WHITE}),
        ("gradient color=red,green,blue@50%,white", {0: RED, 11: GREEN, 22: BLUE, 33: [128, 128, 255], 44: WHITE}),
        ("gradient color=red@25,blue@75.0", {0: RED, 11: RED, 22: [127, 0, 127], 33: BLUE, 44: BLUE}),
        ("gradient color=red,red@50,blue@50,blue", {21: RED, 22: BLUE}),
        ("gradient color=red,green@0,white@99.5,blue", {0: RED, 44: BLUE}),
        ("gradient color=green@30", {0: GREEN, 44: GREEN}),
        ("rainbow size=8 color=red@25,blue@50", {0: [170, 0, 85], 2: RED, 4: BLUE, 6: [85, 0, 170]}),
        ("rainbow size=32 color=red@0,blue@100", {0: RED, 31: [7, 0, 247], 32: RED}),
    ],
)
def test_positions(rig, words, expected):
    lit = strip(rig, words)
    assert np.abs(np.array([lit[x] for x in expected]) - list(expected.values())).max() <= 2


@pytest.mark.parametrize(
    "words, cause",
    [
        ("intensity=101", "intensity must be a whole number from 0 to 100"),
        ("speed=2s", "speed must be"),
        ("intensty=5", "did you mean 'intensity'"),
        ("color=red@60,blue@40", "must not go down, but blue@40 comes after 60"),
        ("color=red@101", "position of red must be a number from 0 to 100"),
        ("color=red@,blue", "position of red"),
        ("color=red@1@2", "position of red"),
        ("color=@5", "unknown colour ''"),
        ("color=red,,blue", "unknown colour ''"),
        ("color=red" + ",red" * 32, "32 colours at most, not 33"),
        ("palette=dawm", "'dawn'"),
        ("palette=newer", "/palettes/newer.json has version 2"),
        ("palette=torn", "/palettes/torn.json is corrupt"),
        ("palette=empty", '/palettes/empty.json: it needs "colors"'),
        ("palette=wrong", "/palettes/wrong.json: unknown colour 'bleu'"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(rig, words, cause):
    rig.wires.clear()
    rig.ok("fill strip green")
    assert cause in rig.error(f"effect strip fire {words}")
    assert rig.lit("strip_wire") == [GREEN] * 45


def test_a_pixel_function_is_given_its_place_and_the_time(rig):
    rig.ok("effect wall places")
    for cycles, seconds in ((0, 0), (2.6, 10), (901, 4)):
        assert film(rig, "wall", [cycles])[0].tolist() == [[[x, y, seconds] for x in range(9)] for y in range(6)]
    assert strip(rig, "given intensity=80")[0] == [45, 7, 80]
    assert strip(rig, "both intensity=80")[0] == [80, 0, 0]


def test_a_pixel_function_may_return_any_form_of_colour(rig):
    assert strip(rig, "forms")[:7] == [[0, 255, 7], [0, 128, 255], [1, 2, 3], [16, 32, 48], RED, BLUE, [1, 0, 0]]


def test_hsv_and_palette(rig):
    rig.ok("effect wall wheel")
    wheel = [
        [colorsys.hsv_to_rgb((x / 8 - 0.03) % 1, 1 - y / 5, min(1, 1.1 - y / 8)) for x in range(9)] for y in range(6)
    ]
    assert np.abs(picture(rig, "wall") - 255 * np.array(wheel)).max() < 2
    assert np.abs(np.array(strip(rig, "along")) - strip(rig, "rainbow palette=party")).max() <= 1


def test_a_file_that_cannot_draw_is_named(boot):
    rig = boot(SITE, files=FILES)
    assert "must define pixel(x, y, t) or draw(row, fx)" in rig.error("effect wall neither")
    rig.ok("effect wall forgetful")
    rig.settle()
    assert "pixel() must return a colour such as (255, 0, 0), not None" in rig.ok("status")


def test_time_runs_both_ways_and_stays_a_small_integer(boot):
    rig = boot(SITE)
    for speed, first, last in ((100, 0, 0), (-100, 0, -1), (10000, 2**28 - 1, 24 - 2**28)):
        fx = effect(rig, f"cycle speed={speed}%")
        fx.cycles = first
        fx.advance(1000)
        assert (fx.cycles, fx.phase) == (last, 42_000 * speed % 2**24)
        assert fx.drift == (42_000 * speed >> 8) + (first << 16) & 2**24 - 1


@pytest.mark.parametrize("zones", [("strip", "wall"), pytest.param(("wall", "strip"), marks=pytest.mark.long)])
def test_on_the_image_extremes_allocate_nothing(boot, image, zones):
    """The frame loop locks the heap, so an effect that allocated would be stopped with a fault."""
    rig = boot(SITE, "micropython", FILES)
    rig.wires.recording = False
    for name in EFFECTS:
        rig.ok(f"effect {zones[0]} {name} intensity=0 size=65535 speed=10000")
        rig.ok(f"effect {zones[1]} {name} intensity=100 size=1 speed=-9000 color=red,gold,blue")
        rig.board.chip.skip(1900)
        rig.board.run(8)
    rig.wires.recording = True
    assert strip(rig, "gradient palette=dawn")[33] == GOLD
    assert "flames" in rig.ok("help fire")
    assert strip(rig, "forms")[:5] == [[0, 255, 7], [0, 128, 255], [1, 2, 3], [16, 32, 48], RED]
    assert strip(rig, "given intensity=80")[0] == [45, 7, 80]
    assert strip(rig, "both intensity=80")[0] == [80, 0, 0]
    assert "faults: none" in rig.ok("status")


def test_on_the_image_a_slow_pixel_function_does_not_trip_the_watchdog(boot, image):
    slow = b"import time\ndef pixel(x, y, t):\n time.sleep_ms(12)\n return x, y, 9"
    rig = boot(SITE | {"watchdog_ms": 500}, "micropython", {"/effects/slow.py": slow})
    rig.ok("effect wall slow")
    rig.board.run(1500)
    assert rig.frames("wall_wire")[-1, -1].tolist() == [8, 5, 9] and "faults: none" in rig.ok("status")


def test_the_manuals_examples(boot):
    page = (Path(__file__).parents[2] / "docs" / "effects.md").read_text()
    easy, fast = re.findall(r"(?s)```python\n(.*?)```", page)
    files = {"/effects/glow.py": easy, "/effects/ripple.py": fast}
    files["/palettes/dawn.json"] = '{"version": 1, "colors": "red@0,gold@80,white@100"}'
    rig = boot(matrices(strip=(45, 1), sign=(12, 8)), files={path: text.encode() for path, text in files.items()})
    for words in ("glow", "ripple", *re.findall(r"`((?:color|palette)=\S+)`", page)):
        assert len({tuple(pixel) for pixel in strip(rig, f"gradient {words}" if "=" in words else words)}) > 15
    assert "faults: none" in rig.ok(*re.findall(r"(?m)^effect sign .*", page), "status")


@pytest.mark.parametrize("zone", ["strip", "wall"])
def test_the_rows_operations_give_what_their_definitions_say(boot, zone):
    source = """
def draw(row, fx):
    row.noise(row.tone, -70000, 9000, row.y * 50000 - 1)
    row.scatter(row.level, 12345, seed=3)
    row.mix(row.tone, row.level, amount=5000)
    row.paint()
    row.ramp(row.level, 999, row.step)
    row.bell(row.level)
    row.shape(row.level, 30000, 1000000 if row.y else 600)
    row.dim()
"""
    rig = boot(SITE, files={"/effects/every.py": source.encode()})
    rig.ok(f"effect {zone} every color=black,white")
    shown, multiplier = picture(rig, zone), 0x2C1B3C6D
    height, width, _ = shown.shape
    for y in range(height):
        for x, ramp in enumerate(definitions.ramp(width, 0, 2**24 // width, 999)):
            noise = definitions.noise(9000 * x - 70000, 50000 * y - 1, multiplier)
            tone = noise + ((definitions.scatter(x, (y << 16) + (3 << 24), 12345, multiplier) - noise) * 5000 >> 15)
            level = definitions.shape(definitions.bell(ramp), 30000, 32767 if y else 600)
            assert shown[y, x, 0] == pytest.approx(255 * (1 - abs(tone / 32768 - 1)) * level / 65535, abs=2)
