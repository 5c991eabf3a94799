"""Gamma, brightness, whites, dithering and the power limit, judged from the decoded wires."""

import numpy as np
import pytest

from piolux_host.config import installation
from rig import output

WASH = output("a", "sm16705pd", 2, pixels=52)
STRIP = output("a", "ws2812b", 2, pixels=20)


def show(rig, values):
    rig.ok("set a 0 " + " ".join(map(str, values)))
    return np.ravel(rig.lit("a"))[: len(values)]


@pytest.mark.parametrize("gamma", [1.0, 1.8, 2.2, 3.0])
def test_gamma_follows_its_curve_from_end_to_end(boot, gamma):
    values = np.array([0, *range(7, 65535, 257), 65535])
    found = show(boot({"gamma": gamma, "output": [WASH]}), values)
    assert np.abs(found - 65535 * (values / 65535) ** gamma).max() <= 2
    assert (found[0], found[-1]) == (0, 65535) and (np.diff(found) >= 0).all()


def test_gamma_is_2_2_by_default_and_8_bits_round(boot):
    assert installation.check({"output": [STRIP]}).config.gamma == 2.2  # A rig sets its own default.
    rig = boot({"gamma": 2.2, "output": [STRIP]})
    assert show(rig, [255, 128, 64]).tolist() == [255, 56, 12]


def test_brightness_and_balance_scale_light_but_not_raw_dmx(boot):
    raw = output("raw", "dmx512", 4, channels=3)
    rig = boot(
        {"brightness": 50, "gamma": 2.2, "dither": True, "output": [WASH | {"balance": [100, 50, 25, 10, 0]}, raw]}
    )
    rig.ok("set raw 0 1 128 255")
    assert show(rig, [65535] * 5) == pytest.approx([32768, 16384, 8192, 3277, 0], abs=1)
    assert rig.lit("raw") == [[1], [128], [255]]


@pytest.mark.parametrize("white, expected", [(True, [191, 64, 0, 64]), (False, [255, 128, 64, 0])])
def test_white_extraction(boot, white, expected):
    rig = boot({"output": [output("a", "sm16714pht", 2, pixels=1, white=white)]})
    rig.ok("fill a #FF8040")
    assert rig.lit("a") == [expected]


@pytest.mark.parametrize("kelvin, cool", [(6500, 1), (2700, 0), (3815, 0.5)])
def test_two_whites_share_the_light_by_colour_temperature(boot, kelvin, cool):
    rig = boot({"gamma": 2.2, "output": [WASH | {"kelvin": kelvin}]})
    rig.ok("fill a white")
    assert rig.lit("a")[0] == pytest.approx([0, 0, 0, 65535 * cool, 65535 * (1 - cool)], abs=40)


def test_an_sm16705pd_fades_one_level_at_a_time(boot):
    rig = boot({"output": [output("a", "sm16705pd", 2, pixels=1)]})
    rig.ok("effect a fade speed=1 color=red")
    rig.board.run(300)
    assert set(range(90)) <= set(rig.frames("a")[:, 0, 0])


@pytest.mark.parametrize("gamma, brightness", [(1.0, 37), (2.2, 100), (2.2, 11)])
def test_sixteen_dithered_frames_average_to_the_16_bit_value(boot, gamma, brightness):
    rig = boot({"gamma": gamma, "brightness": brightness, "dither": True, "output": [STRIP | {"pixels": 85}]})
    values = np.arange(1, 256)
    show(rig, values)
    rig.board.run(60)
    frames = rig.frames("a")[-16:].reshape(16, -1)
    assert np.abs(frames.mean(axis=0) - 255 * (values / 255) ** gamma * brightness / 100).max() <= 1 / 16
    assert np.ptp(frames, axis=0).max() == 1


def current_ma(rig, names):
    """The sum at every moment at which any of these outputs takes a frame."""
    events = []
    for name in names:
        report = rig.report(name)
        for frame in report.shown:
            each = frame.channel_ma or rig.specs[name].channel_ma or 20
            events.append((frame.shown_ns, name, float((frame.values * each).sum()) / ((1 << report.bits) - 1)))
    now, totals = {}, {}
    for time_ns, name, ma in sorted(events):
        now[name] = ma
        totals[round(time_ns / 60_000)] = sum(now.values())  # Strips of one bank latch within a trailer of each other.
    return list(totals.values())


MIXED = [
    output("a", "sm16714pht", 2, pixels=40, gain=[31, 20, 10, 0]),
    output("b", "sm16714pht", 3, pixels=10),
    output("c", "sm16726", 5, clock=6, pixels=30, gain_mode=True, clock_hz="1M"),
    output("d", "sm16705pd", 8, pixels=5, channel_ma=60),
    output("e", "sm16227", 10, clock=11, latch=12, oe=13, channels=16, rext=907.5),
]


@pytest.mark.parametrize("dither", [False, True])
def test_the_shared_limit_holds_at_every_moment(boot, dither):
    rig = boot({"max_ma": 1500, "dither": dither, "output": MIXED})
    for line in (
        "fill all 0",
        "effect all strobe speed=2500",
        "fill all black",
        "fill c 255",
        "gain c 7 7 7 3",
        "fill a 255",
        "gain b 31",
        "fill c 0",
        "fill b 255",
        "gain c 0 0 0 0",
        "fill all white",
    ):
        rig.ok(line)
        rig.board.run(25)
    rig.board.run(40)
    totals = current_ma(rig, "abcde")
    assert max(totals) <= 1500
    assert totals[-1] >= 1400


def test_a_jump_from_black_to_white_is_limited_in_its_first_frame(boot):
    rig = boot({"max_ma": 300, "output": [STRIP]})
    rig.ok("fill a white")
    rig.settle()
    assert 285 <= [ma for ma in current_ma(rig, "a") if ma][0] <= 300
    assert "dimmed to 24 %" in rig.ok("status")
    rig.ok("fill a 10 20 30")
    assert rig.lit("a")[0] == [10, 20, 30]


def test_an_own_limit_leaves_the_neighbour_alone(boot):
    rig = boot({"output": [STRIP | {"max_ma": 100}, output("b", "ws2812b", 3, pixels=20)]})
    rig.ok("fill all white")
    assert rig.lit("b")[0] == [255] * 3
    assert 90 <= max(current_ma(rig, "a")) <= 100


def test_a_limited_still_picture_stays_still(boot):
    rig = boot({"max_ma": 50, "output": [STRIP, output("b", "ws2812b", 5, pixels=33)]})
    rig.ok("fill all white")
    rig.board.run(100)
    rig.wires.clear()
    rig.board.run(3500)
    for name in "ab":
        frames = rig.frames(name)
        assert len(frames) >= 3 and frames.any() and (frames == frames[0]).all()
