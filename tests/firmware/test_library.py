"""The drivers do the same on both interpreters, and fit where `neopixel` does."""

import random

import numpy as np
import pytest

from library_rig import drive, frames, lit, start
from piolux.chips.spec import CLOCKED, DMX, LATCHED, RZ
from piolux.chips.table import CHIPS
from piolux_host.emulation.board import BoardError
from piolux_host.simulation import probe

pytestmark = pytest.mark.xdist_group("library")
WIRING = {
    RZ: {"pin": 2},
    CLOCKED: {"pin": 2, "clock": 3},
    LATCHED: {"pin": 6, "clock": 7, "latch": 8, "oe": 9},
    DMX: {"pin": 10, "de": 11},
}
PANEL = {"pin": 0, "clock": 18, "latch": 19, "oe": 20}
OWN_KEYS = {"tm1814": {"pin": 10}, "custom": {"t0h_ns": [200, 400], "t1h_ns": [700, 900], "bits": 16}}


def wiring(chip):
    return WIRING[CHIPS[chip].kind] | OWN_KEYS.get(chip, {})


def noise(pixels, colours, bits):
    source = random.Random(bits)
    return [[source.getrandbits(bits) for _ in range(colours)] for _ in range(pixels)]


@pytest.fixture(scope="module", params=["cpython", "micropython", "circuitpython"])
def board(request):
    with start(request.param) as board:
        yield board


@pytest.mark.parametrize("chip", CHIPS)
def test_every_part_number_with_skip_group_and_reverse(board, chip):
    pixels = noise(3, len(CHIPS[chip].order), wiring(chip).get("bits", CHIPS[chip].bits))
    shown = lit(board, chip, f"s[:] = {pixels}", **wiring(chip), pixels=3, skip=1, group=2, reverse=True)
    assert shown == [[0] * len(pixels[0])] + [pixel for pixel in pixels[::-1] for _ in range(2)]


@pytest.mark.parametrize(
    "chip, keys, before, change, after",
    [
        ("sm16714pht", {"order": "grbw", "gain": "17mA"}, (12,) * 4, (1, 2, 3, "20mA"), (2, 1, 3, 14)),
        ("sm16726", {"gain_mode": True, "gain": [1, 2, 3]}, (1, 2, 3, 2), (7, 0, 5, 1), (7, 0, 5, 1)),
        ("tm1814", {}, (17,) * 4, (1, 2, 3, 4), (4, 1, 2, 3)),
    ],
)
def test_a_new_gain_reaches_both_buffers(board, chip, keys, before, change, after):
    pixel = noise(1, len(CHIPS[chip].order), 8)[0]
    code = f"s.fill({pixel}); s.write(); s.wait(); s.gain = {change}\nfor _ in range(3): s.write(); s.wait()"
    spec, report = drive(board, chip, code, **wiring(chip), pixels=2, **keys)
    gains = [tuple(frame.gain) for frame in report.shown]
    assert (gains[0], gains[-3:]) == (before, [after] * 3)
    assert probe.levels(spec, report.shown[-1]).tolist() == [pixel] * 2


def test_the_wake_frame_comes_first_and_after_a_pause(board):
    code = "s.fill(0x010203); s.write(); s.write(); s.wait(); sleep_ms(150); s.write()"
    _, report = drive(board, "sm16705pd", code, pin=2, pixels=4)
    assert (len(report.frames), len(report.shown)) == (5, 4)


@pytest.mark.parametrize(
    "keys, pixels, colours, bits",
    [
        (WIRING[LATCHED] | {"channels": 37}, 37, 1, 12),
        (WIRING[LATCHED] | {"channels": 32, "bits": 16, "refresh_hz": 200}, 32, 1, 16),
        (WIRING[LATCHED] | {"channels": 1, "bits": 3}, 1, 1, 3),
        (WIRING[LATCHED] | {"channels": 16, "register": "1010000000000011", "register_clocks": 11}, 16, 1, 12),
        (PANEL | {"width": 16, "height": 8, "order": "bgr"}, 128, 3, 8),
        (PANEL | {"width": 16, "height": 2, "data_lines": 1, "bits": 10, "reverse": True}, 32, 1, 10),
        pytest.param(PANEL | {"width": 16, "height": 64, "bits": 4}, 1024, 3, 4, marks=pytest.mark.long),
    ],
    ids=["chain", "16 bits", "3 bits", "register", "panel", "one line", "11 lines"],
)
def test_sm16227_grey_levels(board, keys, pixels, colours, bits):
    values = [
        [(pixel * 2731 + colour * 911 + 5) % 65521 % 2**bits for colour in range(colours)] for pixel in range(pixels)
    ]
    code = f"""
for pixel in range({pixels}):
    value = [(pixel * 2731 + colour * 911 + 5) % 65521 % {2**bits} for colour in range({colours})]
    s[pixel] = value if len(value) > 1 else value[0]"""
    assert lit(board, "sm16227", code, **keys) == (values[::-1] if "reverse" in keys else values)


@pytest.mark.parametrize("chip", ["sm16227", "sm17500p", "tm1814"])
def test_a_frame_repeats_while_the_program_sleeps(board, chip):
    shown = frames(board, chip, "s.fill(0x204060); s.write(); sleep_ms(30)", **wiring(chip), pixels=4)
    assert len(shown) > 15 and all(frame == shown[0] for frame in shown) and np.any(shown[0])


@pytest.mark.parametrize(
    "chip, keys",
    [
        ("sm16705pd", {"pixels": 60}),
        ("sm16726", {"pixels": 60, "clock_hz": 200_000}),
        ("sm16227", {"pixels": 16, "refresh_hz": 100}),
        ("sm17500p", {"pixels": 100, "baud": 500_000}),
    ],
)
def test_writing_faster_than_the_wire_tears_and_loses_no_frame(board, chip, keys):
    code = "for red in range(1, 9): s.fill(red << 16); s.write()\ns.wait()"
    shown = np.array(frames(board, chip, code, **wiring(chip), **keys))
    assert (shown == shown[:, :1]).all()
    assert list(dict.fromkeys(shown[:, 0, 0] >> CHIPS[chip].bits - 8)) == list(range(1, 9))


@pytest.mark.parametrize(
    "chip, own, values, expected",
    [
        ("ws2812b", "", [0x102030, (1, 2, 3), b"abc"], [[16, 32, 48], [1, 2, 3], [97, 98, 99]]),
        ("sk6812", "", [0x102030, (1, 2, 3), (7, 7, 7)], [[16, 32, 48, 0], [1, 2, 3, 0], [0, 0, 0, 7]]),
        ("sk6812", "white=False", [0x070707, (7, 7, 7, 1)], [[7, 7, 7, 0], [7, 7, 7, 1]]),
        ("sm16705pd", "", [0xFF0001, (0, 0, 1, 255)], [[65535, 0, 257, 0, 0], [0, 0, 257, 65535, 0]]),
        ("sm16705pd", "", [(255, 255, 255), (255, 0, 0, 0, 1)], [[0, 0, 0, 65535, 0], [255, 0, 0, 0, 1]]),
        ("ucs8903", "", [0xFF0001, (255, 0, 1)], [[65535, 0, 257], [255, 0, 1]]),
        ("ucs8903", "depth=8", [0xFF0001, (255, 0, 1)], [[65535, 0, 257]] * 2),
        ("sm16227", "depth=8", [(255, 128, 0)], [[4095, 2056, 0]]),
    ],
)
def test_colours_as_neopixel_takes_them(board, chip, own, values, expected):
    one_by_one = f"for at, value in enumerate({values}): s[at - s.n] = value"
    code = f"{one_by_one}\nfirst = s[:]; s.fill(0); s[::-1] = reversed({values}); assert s[:] == first\ns[:] = first"
    assert lit(board, chip, code, own, **wiring(chip), pixels=len(values)) == expected


def test_auto_write_sends_each_change_once(board):
    code = """
s[0] = 0x640000; s[:] = [(2, 0, 0), (4, 0, 0)]; s.fill((200, 0, 0)); s.brightness = 50
s.auto_write = False; s[0] = 0
assert (s.n, len(s), s.bpp, s.brightness) == (2, 2, 3, 50)"""
    shown = np.array(frames(board, "ws2812b", code, "auto_write=True", pin=2, pixels=2))
    assert shown[:, :, 0].tolist() == [[100, 0], [2, 4], [200, 200], [100, 100]]


@pytest.mark.parametrize("chip, tolerance", [("sk6812", 0.6), ("ucs8904", 3)])
def test_gamma_brightness_and_balance(board, chip, tolerance):
    top, balance = 2 ** CHIPS[chip].bits - 1, [100, 50, 25, 100]
    pixels = [[top] * 4, [0] * 4, *noise(6, 4, CHIPS[chip].bits)]
    shown = lit(board, chip, f"s[:] = {pixels}", "gamma=2.2, brightness=75", pin=2, pixels=8, balance=balance)
    assert np.abs(shown - (np.array(pixels) / top) ** 2.2 * top * 0.75 * balance / 100).max() <= tolerance
    assert lit(board, chip, f"s.fill({pixels[0]})", "gamma=2.2", pin=2, pixels=1) == pixels[:1]


@pytest.mark.parametrize("chip, percent", [("sk6812", 0.3), ("sk6812", 37), ("sk6812", 99.9), ("ucs8904", 25)])
def test_brightness_alone(board, chip, percent):
    pixels = [[2 ** CHIPS[chip].bits - 1] * 4, *noise(7, 4, CHIPS[chip].bits)]
    shown = lit(board, chip, f"s[:] = {pixels}", f"brightness={percent}", pin=2, pixels=8)
    assert np.abs(shown - np.array(pixels) * percent / 100).max() <= 0.52


def test_dithering_gives_levels_between_the_steps(board):
    code = "s.fill((1, 255, 0))\nfor _ in range(16): s.write()"
    shown = np.array(frames(board, "ws2811", code, "brightness=25, dither=True", pin=2, pixels=4))
    assert shown.mean(axis=0).tolist() == [[0.25, 63.75, 0]] * 4


@pytest.mark.parametrize("chip, draw", [("ws2812b", np.sum), ("ws2815", np.max)])
def test_the_power_limit(board, chip, draw):
    shown = lit(board, chip, "s.fill((255, 200, 100))", pin=2, pixels=10, group=2, max_ma=200)
    assert 185 < draw(shown, axis=1).sum() * 20 / 255 <= 200


def test_raw_channels_ignore_brightness(board):
    shown = lit(board, "dmx512", r"s[:] = b'\0\3\x80\xff'", "brightness=10", pin=10, channels=4, address=3)
    assert shown == [[0], [3], [128], [255]]


@pytest.mark.parametrize(
    "code, message",
    [
        ("s[3] = 0", "IndexError: pixel 3 is not among 0 to 2"),
        ("s[-4] = (1, 1, 1)", "pixel -4 is not among"),
        ("s[0] = (1, 2)", "a pixel has 3 values"),
        ("s[0] = None", "a pixel has 3 values, not None"),
        ("s[0] = (9, 9, 256)", "0 to 255, not 256"),
        ("s[0] = (9, -1, 9)", "0 to 255, not -1"),
        ("s[0] = (9, 9, 0.5)", "0 to 255, not 0.5"),
        ("s[0] = 0x1000000", "0 to 0xFFFFFF, not 0x1000000"),
        ("s.fill(-1)", "0 to 0xFFFFFF, not -0x1"),
        ("s[0:2] = [(9, 9, 9), (1, 2, 256)]", "0 to 255, not 256"),
        ("s[0:3] = (9, 9)", "the slice has 3 pixels"),
        ("piolux.WS2811(2, 1)", "GP2 is in use"),
        ("piolux.WS2812C", "did you mean 'ws2812b'"),
        ("piolux.WS2811(3, 1, depth=16)", "unknown depth 16"),
        ("for pin in range(3, 12): more.append(piolux.WS2811(pin, 1))", "OSError: no PIO state machine"),
    ],
)
def test_misuse_is_named_and_changes_nothing(board, code, message):
    board.execute("s, more = piolux.WS2812B(2, n=3), []")
    with pytest.raises(BoardError, match=message):
        board.execute(code)
    assert board.execute("print(s[:])\nfor one in more + [s]: one.deinit()") == f"{[(0, 0, 0)] * 3}\n"
