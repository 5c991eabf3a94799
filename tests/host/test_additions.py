"""`--add` for pictures, palettes and effects, and what it says of channels that it leaves out."""

import argparse
import io
import json
import struct

import numpy as np
import pytest
from PIL import Image

from fseq_files import decode, fseq
from piolux_host import emulation
from piolux_host.bundling import additions, own_effects
from piolux_host.config import installation
from piolux_host.errors import UserError
from rig import output

WALL = {"name": "wall", "parts": ["a"], "width": 4, "serpentine": True}
SIGN = {"output": [output("a", "ws2812b", 2, pixels=8)], "segment": [WALL]}
RED, BLUE, BLACK = [255, 0, 0], [0, 0, 255], [0, 0, 0]


@pytest.fixture
def add(tmp_path):
    def run(name, content, *options, config=SIGN):
        parser = argparse.ArgumentParser()
        additions.add_arguments(parser)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        args = parser.parse_args([*options, f"--add={tmp_path / name}"])
        return additions.files(args, installation.check(config), 1 << 20)

    return run


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def picture(rows):
    return Image.fromarray(np.array(rows, np.uint8))


def shown(files):
    """The step, the matrix, and the frames as rows of cells."""
    (content,) = files.values()
    flags, name = struct.unpack_from("<I32s", content, 20)
    assert flags == 1
    frames = [np.frombuffer(frame, np.uint8).reshape(2, 4, 3).tolist() for frame in decode(content[:20] + content[56:])]
    return struct.unpack_from("<H", content, 6)[0], name.rstrip(b"\0"), frames


def turned():
    exif = Image.Exif()
    exif[0x0112] = 6  # To be turned clockwise.
    return saved(picture([[BLUE, BLACK], [RED, RED]]), exif=exif)


SQUARE = picture([[RED, BLUE], [RED, BLACK]])


@pytest.mark.parametrize(
    "content",
    [
        saved(SQUARE),
        saved(SQUARE.resize((64, 64), Image.Resampling.NEAREST)),
        saved(SQUARE.quantize(4)),
        saved(SQUARE, "GIF"),
        saved(SQUARE, "BMP"),
        saved(picture([[[*RED, 255], [*BLUE, 255]], [[*RED, 255], [9, 255, 9, 0]]])),
        saved(picture([[RED, BLUE], [RED, [0, 255, 0]]]), transparency=(0, 255, 0)),
        turned(),
    ],
    ids=["plain", "large", "palette", "gif", "bmp", "alpha", "colour key", "exif"],
)
def test_a_picture_keeps_its_shape_in_the_middle_of_the_matrix(add, content):
    assert shown(add("Logo.PNG", content))[1:] == (b"wall", [[[BLACK, RED, BLUE, BLACK], [BLACK, RED, BLACK, BLACK]]])


@pytest.mark.parametrize("grey", [np.uint8(100), np.uint16(25700)])
def test_grey_of_any_depth(add, grey):
    assert shown(add("x.png", saved(Image.fromarray(np.full((1, 2), grey)))))[2] == [[[[100] * 3] * 4] * 2]


@pytest.mark.parametrize(
    "kind, times, step, reds",
    [
        ("GIF", [100, 50, 150], 50, [10, 10, 20, 30, 30, 30]),
        ("GIF", [0, 10, 200], 100, [10, 20, 30, 30]),
        ("PNG", [33, 34, 33], 10, [10] * 3 + [20] * 4 + [30] * 3),
    ],
)
def test_an_animation_keeps_its_times(add, kind, times, step, reds):
    first, *rest = [Image.new("RGB", (4, 2), (red, 0, 0)) for red in (10, 20, 30)]
    found = shown(add(f"x.{kind}", saved(first, kind, save_all=True, append_images=rest, duration=times)))
    assert (found[0], [frame[0][0][0] for frame in found[2]]) == (step, reds)


def test_a_picture_plays_on_its_matrix(add, boot, engine):
    """Beside another strip, on RGBW pixels that are wired in zigzag columns."""
    config = {
        "output": [output("first", "ws2812b", 4, pixels=1), output("a", "sk6812", 2, pixels=8, skip=1)],
        "segment": WALL | {"wiring": "columns"},
    }
    rig = boot(config, engine, add("logo.png", saved(picture([[RED, BLUE], [[9, 9, 9], BLACK]])), config=config))
    rig.ok("fill first 1 2 3", "play logo")
    dark = [0] * 4
    assert rig.lit("a") == [dark] * 3 + [[0, 0, 0, 9], [*RED, 0], [*BLUE, 0]] + [dark] * 3
    assert rig.lit("first") == [[1, 2, 3]]


TWO = SIGN | {"segment": [WALL, WALL | {"name": "tall", "width": 2}]}


def test_the_matrix_is_chosen_by_name(add):
    assert shown(add("x.png", saved(SQUARE), "--matrix", "TALL", config=TWO))[1] == b"tall"


@pytest.mark.parametrize(
    "name, content, options, config, message",
    [
        ("x.png", saved(SQUARE), [], TWO, "choose its matrix with --matrix: wall, tall"),
        ("x.png", saved(SQUARE), ["--matrix=wal"], TWO, "did you mean 'wall'"),
        ("x.png", saved(SQUARE), [], SIGN | {"segment": []}, "needs a matrix"),
        ("x.py", "", ["--matrix=wall"], SIGN, "goes with a picture"),
        ("x.png", "<svg>", [], SIGN, "not a PNG"),
        ("x.png", saved(Image.effect_noise((50, 50), 50))[:900], [], SIGN, "x.png: damaged"),
        ("x.gif", b"GIF89a" + b"\xff" * 4 + saved(SQUARE, "GIF")[10:], [], SIGN, "too many pixels"),
    ],
    ids=range(7),
)
def test_a_picture_that_cannot_be_used_is_refused(add, name, content, options, config, message):
    with pytest.raises(UserError, match=message):
        add(name, content, *options, config=config)


@pytest.mark.parametrize(
    "content",
    [
        '{"palette":[0,"FF0000",51,"00ff00aa",255,"#102030"]}',
        '{"palette":[0,255,0,0, 51,0,255,0, 255,16,32,48, 0,0,0,0]}',
        '// Dusk\r\n{"Palette": [[0,255,0,0], ["51",0,255.0,0], [255,16,32,48],]}'.encode("utf-16"),
    ],
    ids=range(3),
)
def test_a_palette_keeps_its_stops(add, content):
    stored = json.loads(add("palette0.json", content)["/palettes/palette0.json"])
    assert stored == {"version": 1, "colors": "#ff0000@0,#00ff00@20,#102030@100"}


def test_the_board_paints_with_an_added_palette(add, boot, engine):
    files = add("Palette0.json", '{"palette":[0,"ff0000",64,"ff0000",64,"0000ff",255,"0000ff"]}')
    rig = boot({"output": output("a", "ws2812b", 2, pixels=8)}, engine, files)
    rig.ok("effect all gradient palette=palette0 speed=0")
    assert rig.lit("a") == [RED] * 2 + [BLUE] * 6


@pytest.mark.parametrize(
    "content, message",
    [
        ('{"palette":[0,255,0,0,255,0,0]}', "7 values are not whole stops"),
        ('{"palette":[0,"red",255,"000000"]}', "stop 1: a colour is six hex digits"),
        ('{"palette":[0,1,2,3,255,256,0,0]}', "stop 2: a level is a whole number from 0 to 255, not 256"),
        ('{"palette":[90,"000000",80,"000000"]}', "the stop at 80 follows the one at 90"),
        ('{"map":[0,1]}', "a ledmap belongs in the config"),
    ],
)
def test_a_bad_palette_is_refused(add, content, message):
    with pytest.raises(UserError, match=message):
        add("p.json", content)


@pytest.mark.parametrize(
    "source, message",
    [
        ("import colorsys\ndef draw(row, fx): pass", "line 1: .* no module 'colorsys'; use hsv"),
        ("def draw(row, fx):\n from numpy import sin", "line 2: .* no module 'numpy'"),
        ("from piolux.effects.row import TURN\ndef draw(row, fx): pass", "line 1: .*need no import"),
        ("from random import shuffle\ndef draw(row, fx): pass", "line 1: .*'shuffle'"),
        ("import math as m\ndef pixel(x, y, t):\n return m.hypot(x, y)", "line 3: .*'hypot'"),
        ("speed = 3\ndef draw(row, fx):\n if fx.phase < 0: sped", "line 3: unknown name 'sped'; did you mean 'speed'"),
        ("def draw(row, fx):\n row.gradeint(0, TURN)", "line 2: .*did you mean 'gradient'"),
        ("def draw(r, e):\n r.gradient(e.phaze, 0)", "line 2: .*did you mean 'phase'"),
        ("def pixel(x, y, t):\n return math.sin(t)", "line 2: 'math' is used without `import math`"),
        ("from math import *\ndef pixel(x, y, t):\n return sine(t)", "line 3: unknown name 'sine'"),
        ("n = 0\ndef draw(row, fx):\n n = n + 1", "line 3: .*global n"),
        ("def draw(row, fx):\n format(1)", "line 2: .*no format"),
        ("heat = [0] * WIDTH\ndef pixel(x, y, t):\n return heat[x]", "line 1: 'WIDTH' is known only inside functions"),
        ("def pixel(x, y, t):\n return hsv(x * 12, 255, 255)", "line 2: hsv.* from 0 to 1"),
        ("def pixel(x, y, t):\n return 1.0, 0.5, 0", "line 2: .* from 0 to 255"),
        ("def pixel(x, y, t):\n return 0, 0, 0, 255", "line 2: .*makes the whites"),
        ("def pixel(x, t): pass", r"line 1: pixel must take 3 arguments"),
    ],
)
def test_an_effect_that_would_fail_on_the_board_is_refused(add, source, message):
    with pytest.raises(UserError, match="mine.py, " + message):
        add("mine.py", source)


@pytest.mark.parametrize(
    "source",
    [
        "from math import *\nimport utime\ndef pixel(x, y, t):\n return hsv(sin(x / WIDTH), 1, 1)",
        "try:\n import extra\nexcept ImportError:\n extra = None\ndef draw(row, fx):\n fx.own = 1\n fx.own + TURN",
        "@micropython.viper\ndef draw(row, fx):\n ptr16(row.rgb)[0] = 1",
        "@micropython.asm_thumb\ndef one():\n mov(r0, 1)\ndef draw(row, fx):\n one()",
    ],
)
def test_a_sound_effect_is_taken(add, source):
    assert add("mine.py", source) == {"/effects/mine.py": source.encode()}


def test_the_lists_of_names_are_those_of_the_image(image):
    with emulation.create("micropython", {}) as board:
        board.execute("".join(f"import {module}\n" for module in own_effects.MODULES), 20_000)
        for module, names in own_effects.NAMES_IN.items():
            found = board.execute(f"print(*sorted(dir({module})))").split()
            assert [name for name in found if name[0] != "_"] == names
        assert not set(board.execute("print(*dir(builtins))").split()) & set(own_effects.MISSING_BUILTINS)


SPARSE = fseq([[1, 2, 3, 4, 5, 6]], ranges=[(9000, 3), (3000, 3)])


def test_a_range_that_is_left_out_is_named(add, capsys):
    (content,) = add("x.fseq", SPARSE, "--channel-offset=3000").values()
    assert decode(content) == [bytes([4, 5, 6])]
    assert "warning: channels 9,001 to 9,003 are left out" in capsys.readouterr().err


@pytest.mark.parametrize("offset, values", [(0, [4, 5, 6, 1, 2, 3]), (3001, [5, 6, 1, 2, 3]), (5000, [1, 2, 3])])
def test_joined_ranges_all_play(add, capsys, offset, values):
    (content,) = add("x.fseq", SPARSE, f"--channel-offset={offset}", "--join-ranges").values()
    assert decode(content) == [bytes(values)] and "warning" not in capsys.readouterr().err


def test_the_gaps_of_a_map_take_channels(add):
    gapped = SIGN | {"segment": {"name": "m", "parts": "a", "width": 5, "map": [*range(8), -1, -1]}}
    assert len(decode(*add("x.fseq", fseq(np.ones((1, 99))), config=gapped).values())[0]) == 30
