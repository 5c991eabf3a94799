"""Words on a matrix, read back from the wire."""

import json

import numpy as np
import pytest

from effect_rig import dark_at_time_zero, effect, film, matrices, picture
from rig import Rig, output

SITE = matrices(sign=(24, 8), low=(24, 5), tall=(22, 16), strip=(8, 1))
ASCII = [chr(code) for code in range(32, 127)]
AWKWARD = r""" Two  spaces, "Quotes", it's speed=5 \ \\" %s {0} # <b> """
HI = """
........#...#.#.........
........#...#...........
........#...#.#.........
........#####.#.........
........#...#.#.........
........#...#.#.........
........#...#.#.........
........................
"""


@pytest.fixture(scope="module")
def shared():
    with Rig(SITE) as rig:
        yield rig


@pytest.fixture
def rig(shared):
    return dark_at_time_zero(shared)


def dots(art):
    return np.array([[dot == "#" for dot in line] for line in art.split()])


def shows(rig, zone, words):
    rig.ok(f"effect {zone} text {words}")
    return picture(rig, zone).any(axis=2)


def module(rig, name):
    return rig.board.runtime.load(f"piolux.effects.{name}")


def test_text_that_fits_stands_still_in_the_middle(rig):
    rig.ok('effect sign text "Hi" color=red')
    for frame in film(rig, "sign", (0, 0.3, 7.1)):
        assert (frame == dots(HI)[..., None] * [255, 0, 0]).all()


def test_letters_fit_the_height(rig):
    doubled = dots(HI)[:7, 8:15].repeat(2, 0).repeat(2, 1)
    assert (shows(rig, "tall", "Hi") == np.pad(doubled, ((1, 1), (4, 4)))).all()
    assert (shows(rig, "tall", "Hi size=8") == np.pad(dots(HI)[:, 1:-1], ((4, 4), (0, 0)))).all()
    assert (shows(rig, "low", "Hi")[:, 8:15] == dots("#.#.### #.#..#. ###..#. #.#..#. #.#.###")).all()
    assert shows(rig, "sign", "g")[7].any()


@pytest.mark.parametrize("speed", ["", "speed=100"])
def test_scrolling_moves_left_and_comes_round(rig, speed):
    message = "Hi" if speed else "Hello, World"
    font = module(rig, "font")
    columns = [0] * 24 + list(font.typeset(message, font.LARGE))
    rig.ok(f'effect sign text "{message}" {speed}')
    moves = [0, 1, 13, 40, len(columns) - 13, len(columns) + 2, -5, 64 * 256 + 3]
    for moved, frame in zip(moves, film(rig, "sign", np.array(moves) / 64), strict=True):
        seen = (frame.any(axis=2) << np.arange(8)[:, None]).sum(axis=0)
        assert seen.tolist() == np.roll(columns, -12 - moved)[:24].tolist()


def test_long_text_at_speed_0_shows_its_start(rig):
    assert (shows(rig, "sign", '"Hi there" speed=0')[:, :7] == dots(HI)[:, 8:15]).all()


def test_a_palette_runs_from_the_first_letter_to_the_last(rig):
    rig.ok("effect sign text HHHH color=red,green,blue")
    bar = picture(rig, "sign")[3]
    assert [bar[x].argmax() for x in (0, 10, 22)] == [0, 1, 2] and bar[22, 2] > 200


def test_each_font_has_a_picture_of_its_own_for_every_character(rig):
    font = module(rig, "font")
    for sheets, characters in ((font.LARGE, ASCII), (font.SMALL, sorted({one.upper() for one in ASCII}))):
        glyphs = {bytes(font.typeset(character, sheets)) for character in characters}
        assert len(glyphs) == len(characters) and max(map(len, glyphs)) == 5
        for names, sheet in sheets:
            widths = {tuple(map(len, line.split())) for line in sheet.strip().split("\n")}
            assert [len(one) for one in widths] == [len(names)]


@pytest.mark.parametrize(
    "words, message, speed",
    [
        ("Hello World", "Hello World", 100),
        ("don't SPEED=20 stop", "don't stop", 20),
        ('speed=20 "a=b"', "a=b", 20),
        ("'say \"hi\"' speed=20 %", 'say "hi"', 20),
        ('"say "hi" now"', 'say "hi" now', 100),
        ('"say \\"hi\\""', 'say "hi"', 100),
        ("\u201cit\u2019s\u201d", "it's", 100),
        ('"speed=5"', "speed=5", 100),
    ],
)
def test_quoting(rig, words, message, speed):
    fx = effect(rig, f"Text {words}")
    again = effect(rig, fx.words)
    assert (fx.text, fx.speed) == (again.text, again.speed) == (message, speed) and again.words == fx.words


@pytest.mark.parametrize(
    "words, cause",
    [
        ("", "there is no text"),
        ('"" color=red', "there is no text"),
        ('"Hello', 'no closing "'),
        ("Hello colr=red", "did you mean 'color'"),
        ("1+1=2", "goes in quotes"),
        ('"Hello" World', "unknown parameter 'world'"),
        ("x" * 251, "250 characters at most, not 251"),
        ('"caf\u00e9"', "only plain ASCII, and no '\u00e9'"),
    ],
)
def test_mistakes_are_named(rig, words, cause):
    with pytest.raises(ValueError, match=cause):
        effect(rig, f"text {words}")


def test_a_strip_is_refused_and_keeps_its_light(rig):
    rig.wires.clear()
    rig.ok("fill strip red")
    assert "5 rows or more, and 'strip' has 1" in rig.error("effect strip text Hi")
    assert rig.lit("strip_wire") == [[255, 0, 0]] * 8


def test_a_one_colour_panel(boot):
    rig = boot({"output": [output("sign", "sm16227", 2, clock=10, latch=11, oe=12, width=32, height=8, data_lines=1)]})
    rig.ok("effect sign text Hi color=blue")
    rig.board.run(30)
    assert (np.array(rig.lit("sign")).reshape(8, 32) > 0).tolist() == np.pad(dots(HI), ((0, 0), (4, 4))).tolist()


def test_text_comes_back_unchanged_from_every_store(boot, engine):
    """On the image the heap is locked while it draws, so the longest text also shows that it allocates nothing."""
    line = f'effect sign text "{AWKWARD}" color=red,blue speed=0'
    stored = r"""effect sign text " Two  spaces, \"Quotes\", it's speed=5 \ \\" %s {0} # <b> " """
    config = matrices(sign=(60, 5)) | {"startup": line, "preset": {"name": "given", "commands": [line]}}
    rig = boot(config, engine)

    def showing():
        rig.board.run(60)
        return picture(rig, "sign").tolist()

    def saved():
        rig.ok("save")
        return json.loads(rig.board.files()["/state.scene"].split(b"\n")[0])["commands"]

    first, commands = showing(), saved()
    assert [command for command in commands if "text" in command] == [stored + "color=red,blue speed=0"]
    rig.ok("preset save mine")
    for name in ("given", "mine"):
        rig.ok(f"effect sign text {'W' * 250} speed=-10000")
        assert showing() != first
        rig.ok(f"preset {name} 0")
        assert (showing(), saved()) == (first, commands)
    rig.power_cycle()
    assert (showing(), saved()) == (first, commands) and "faults: none" in rig.ok("status")
