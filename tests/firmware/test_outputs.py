"""Values typed at the console come out of the chip models bit for bit."""

import random
import tomllib

import numpy as np
import pytest

from piolux.chips.table import CHIPS
from piolux_host import models, resources
from rig import output

FIVE_CHIPS = tomllib.loads((resources.EXAMPLES / "five-chips.toml").read_text()) | {"startup": []}
LATCHED = {"clock": 11, "latch": 12, "oe": 13}


def type_random_values(rig, seed=1):
    """Returns what each output must show."""
    generator, expected = random.Random(seed), {}
    for name, spec in rig.specs.items():
        values = [generator.randrange(1 << spec.bits) for _ in range(spec.channels)]
        per_line = 200 * spec.colours
        for at in range(0, len(values), per_line):
            rig.ok(f"set {name} {at // spec.colours} " + " ".join(map(str, values[at : at + per_line])))
        expected[name] = np.reshape(values, (-1, spec.colours)).tolist()
    return expected


def assert_bit_for_bit(rig, seed=1):
    expected = type_random_values(rig, seed)
    rig.settle()
    assert {name: rig.frames(name)[-1].tolist() for name in rig.specs} == expected


def timings(rig, name):
    return {timing.name: timing for timing in rig.report(name).timings}


def one_of(chip, **keys):
    kind = CHIPS[chip].kind
    pins = {"rz": {}, "dmx": {}, "clocked": {"clock": 5}, "latched": LATCHED}[kind]
    return output("a", chip, 2, **{"pixels": 7, **pins, **keys})


@pytest.mark.parametrize("chip", sorted(set(CHIPS) - {"custom"}))
def test_every_chip(boot, chip):
    assert_bit_for_bit(boot({"output": [one_of(chip)]}))


def test_every_chip_has_a_model():
    assert set(CHIPS) == set(models.CHIPS)


@pytest.mark.parametrize(
    "table",
    [
        one_of("sm16705pd", order="YBGRW"),
        one_of("sm16726", order="bgr", gain_mode=True, pixels=1),
        one_of("sm16726", pixels=1),
        one_of("sm16726", pixels=2, clock_hz="10k"),
        one_of("apa102", pixels=1),
        one_of("ucs1903", baud="400k"),
        one_of("sm16227", order="gbrw", pixels=9, latch=13, oe=12, clock=20, bits=16),
        output("a", "sm16227", 2, channels=1, bits=1, **LATCHED),
        output("a", "sm16227", 2, channels=48, clock_hz="1M", **LATCHED),
        one_of("dmx512", order="wrgb", address=100, stop_bits=3),
        output("a", "dmx512", 2, channels=1),
        output("a", "sm17500p", 2, fixtures=[3, 42, 5]),
        one_of("custom", t0h_ns=[400, 600], t1h_ns=[1100, 1300], period_ns=2500, reset_us=60, order="grbw", bits=16),
    ],
    ids=str,
)
def test_options(boot, table):
    assert_bit_for_bit(boot({"output": [table]}))


@pytest.mark.parametrize("mhz", [125, 133, 150, 200, 54])
def test_five_chips_at_each_clock(boot, mhz):
    rig = boot(FIVE_CHIPS | {"clock_mhz": mhz})
    assert_bit_for_bit(rig)
    assert rig.wires.hz == mhz * 1_000_000
    for name in ("T0H", "T1H", "period"):  # A fractional divider would spread them.
        timing = timings(rig, "wash")[name]
        assert timing.most - timing.least < 0.01


@pytest.mark.parametrize("mhz", [133, 150])
@pytest.mark.parametrize("chip", ["ws2813", "ws2814", "tm1814", "ucs1903", "ucs8903", "ucs8904"])
def test_chips_with_narrow_windows_at_other_clocks(boot, chip, mhz):
    assert_bit_for_bit(boot({"clock_mhz": mhz, "output": [one_of(chip)]}))


def test_tm1814_strips_get_their_own_currents_and_never_rest(boot, engine):
    tables = [output(name, "tm1814", 2 + at, pixels=3) for at, name in enumerate("abc")]
    rig = boot({"output": [*tables, output("plain", "ws2812b", 5, pixels=3)]}, engine)
    assert "(6.5 7.0 10.0 38.0 mA)" in rig.ok("gain b 0 1 7 63")
    assert_bit_for_bit(rig)
    assert [rig.report(name).shown[-1].gain for name in "ab"] == [(17,) * 4, (63, 0, 1, 7)]
    rig.board.execute("pass")
    rig.wires.clear()
    rig.board.run(20)
    assert len(rig.report("c").frames) > 10


@pytest.mark.parametrize("mhz", [125, 133, 150, 200])
@pytest.mark.parametrize("baud", [250_000, 500_000, 750_000])
def test_dmx_rate_is_within_half_a_percent(boot, mhz, baud):
    rig = boot({"clock_mhz": mhz, "output": [one_of("sm17500p", baud=baud)]})
    assert_bit_for_bit(rig)
    assert timings(rig, "a")["bit rate"].least == pytest.approx(baud, rel=0.005)


@pytest.mark.parametrize("mhz, hz", [(125, 25e6), (133, 26.6e6), (150, 30e6), (200, 200e6 / 7)])
def test_sm16726_runs_at_the_fastest_legal_clock(boot, mhz, hz):
    rig = boot({"clock_mhz": mhz, "output": [one_of("sm16726", clock_hz="30M")]})
    assert_bit_for_bit(rig)
    assert timings(rig, "a")["clock period"].least == pytest.approx(1e9 / hz, abs=0.01)


@pytest.mark.parametrize("mhz", [125, 133, 150, 200])
def test_256_sm16227_channels_refresh_at_1_khz(boot, mhz):
    rig = boot({"clock_mhz": mhz, "output": [output("a", "sm16227", 2, channels=256, clock_hz="25M", **LATCHED)]})
    assert_bit_for_bit(rig)
    assert timings(rig, "a")["refresh rate"].least >= 1000


def test_dmx_times_are_adjustable(boot):
    times = {"break_us": 500, "mark_us": 100, "slot_gap_us": 20, "packet_gap_us": 2000}
    rig = boot({"output": [one_of("dmx512", de=3, **times)]})
    assert_bit_for_bit(rig)
    found = {name: timing.least / 1000 for name, timing in timings(rig, "a").items()}
    assert [found[name] for name in ("break", "mark after break", "mark between slots")] == pytest.approx(
        [500, 100, 20]
    )
    assert found["mark before break"] == pytest.approx(2020, abs=2)


def test_4096_slots(boot):
    assert_bit_for_bit(boot({"output": [output("a", "sm17500p", 2, channels=4096, baud="750k")]}))


@pytest.mark.parametrize("lanes", [2, 3, 4, 5, 8, 9, 16, 17, 24])
@pytest.mark.parametrize("chips", [["ws2812b"], ["sm16714pht"], ["sm16714pht", "sm16705pd", "sm16803p", "sm16825e"]])
def test_parallel_outputs_of_unequal_length_with_their_own_trailers(boot, lanes, chips):
    generator, pins = random.Random(lanes), [*range(23), 26]
    tables = [output(f"o{i}", generator.choice(chips), pins[i], pixels=generator.randint(1, 9)) for i in range(lanes)]
    rig = boot({"output": tables})
    assert rig.ok("status").count("PIO") == 1
    gains = {name: [generator.randrange(16) for _ in spec.gain] for name, spec in rig.specs.items() if spec.gain}
    for name, codes in gains.items():
        rig.ok(f"gain {name} " + " ".join(map(str, codes)))
    for seed in (1, 2, 3):  # Each buffer is used again, over what the transposition left in it.
        assert_bit_for_bit(rig, seed)
    assert {name: list(rig.report(name).shown[-1].gain) for name in gains} == gains
    periods = timings(rig, "o0")["period"]
    assert periods.most - periods.least < 0.01
    assert not any(len(rig.wires.trace(pin).edges_ns) for pin in (23, 24, 25))


def test_a_supplied_trailer_follows_the_last_pixel(boot):
    rig = boot({"output": [one_of("sm16705pd", trailer="0 1"), output("b", "sm16705pd", 3, pixels=2, trailer="101")]})
    assert_bit_for_bit(rig)
    assert [rig.report(name).shown[-1].trailer for name in "ab"] == ["01", "101"]


@pytest.mark.parametrize("keys", [{"channels": 40}, {"width": 32, "height": 4}])
def test_a_supplied_register_word_is_written_before_any_light(boot, keys):
    rig = boot(
        {"output": [output("a", "sm16227", 0, register="1010 0000 1111 0001", register_clocks=11, **keys, **LATCHED)]}
    )
    assert_bit_for_bit(rig)
    assert len(rig.report("a").writes) == 1


@pytest.mark.parametrize(
    "keys",
    [
        {"width": 64, "height": 32},
        {"width": 16, "height": 64, "bits": 4, "order": "bgr"},
        {"width": 32, "height": 8, "data_lines": 3},
        {"width": 32, "height": 16, "data_lines": 1, "bits": 10},
        {"width": 16, "height": 10, "data_lines": 2},
        {"width": 16, "height": 4, "data_lines": 4},
    ],
    ids=str,
)
def test_a_panel_model_rebuilds_the_picture(boot, keys):
    rig = boot({"output": [output("a", "sm16227", 0, **keys, **LATCHED)]})
    assert_bit_for_bit(rig)
    assert timings(rig, "a")["refresh rate"].least >= 400


def test_gain_follows_the_colour_to_its_pin(boot):
    rig = boot({"output": [one_of("sm16714pht", order="grbw")]})
    rig.settle()
    assert rig.report("a").shown[-1].channel_ma == pytest.approx([16.9] * 4)
    rig.ok("gain a 0 31 20mA 40mA")
    rig.settle()
    assert rig.report("a").shown[-1].gain == (31, 0, 14, 31)


@pytest.mark.parametrize(
    "words, gain",
    [("1 2 3", (1, 2, 3, 2)), ("7 7 7 3", (7, 7, 7, 3)), ("20mA", (6, 6, 6, 2)), ("24.5mA", (4, 4, 4, 1))],
)
def test_sm16726_status_word(boot, words, gain):
    rig = boot({"output": [one_of("sm16726", gain_mode=True)]})
    rig.ok(f"gain a {words}")
    rig.settle()
    assert rig.report("a").shown[-1].gain == gain


def test_controller_sm17500p_and_pixels_in_a_chain(boot):
    rig = boot({"output": [output("a", "sm17500p", 2, pixels=50, baud=500_000)]})
    rig.ok("set a 10 1 2 3 250 251 252")
    rig.settle()
    transcoded = rig.report("a", address=31, protocol="rz").output
    pixels = models.decode("sm16703p", {"data": transcoded}, transcoded=True)
    assert pixels.violations == []
    assert pixels.shown[-1].values[:3].tolist() == [[1, 2, 3], [250, 251, 252], [0, 0, 0]]


def test_a_still_frame_is_sent_again_for_strips_powered_later(boot):
    rig = boot({"output": [one_of("sm16705pd")]})
    rig.ok("fill a 1 2 3 4 5")
    rig.settle()
    rig.wires.clear()
    rig.board.run(1100)
    assert rig.report("a", awake=False).shown[-1].values[0].tolist() == [1, 2, 3, 4, 5]


def test_both_engines_give_the_same_frames_and_pulses(boot, image):
    """Gamma, brightness, white extraction and balance are on, so that the arithmetic is compared too."""
    config = FIVE_CHIPS | {"gamma": 2.2, "clock_mhz": 133}
    config["output"] = [*config["output"], output("odd", "ws2811", 14, pixels=4, balance=[90, 80, 70])]
    seen = []
    for engine in ("cpython", "micropython"):
        rig = boot(config, engine)
        rig.ok("brightness 60", "gain strip 1 2 3 4", "gain dots 16mA", "effect all gradient", "fill odd warm")
        rig.ok("set wash 3 1 300 20000 40000 65535", "set sign 0 4095 2048 100")
        rig.settle()
        steady = ("T0H", "T1H", "period", "clock high", "/OE pulse", "break", "mark after break", "bit rate")
        seen.append(
            {
                name: (
                    rig.frames(name)[-1].tolist(),
                    rig.report(name).shown[-1].gain,
                    [
                        (t.name, round(t.least, 1), round(t.most, 1))
                        for t in rig.report(name).timings
                        if t.name in steady
                    ],
                )
                for name in rig.specs
            }
        )
    assert seen[0] == seen[1]
    assert all(np.any(values) and pulses for values, _, pulses in seen[0].values())


def test_parallel_outputs_and_a_panel_on_the_image(boot, image):
    chips = ["sm16714pht", "sm16705pd", "ws2812b"]
    tables = [output(f"o{pin}", chips[pin % 3], pin, pixels=1 + pin % 2) for pin in [*range(6, 23), 26]]
    panel = output("panel", "sm16227", 0, clock=5, latch=27, oe=28, width=16, height=4, data_lines=3, bits=4)
    rig = boot({"output": [*tables, panel]}, "micropython")
    assert rig.ok("status").count("PIO") == 2
    assert_bit_for_bit(rig)
    assert not any(len(rig.wires.trace(pin).edges_ns) for pin in (23, 24, 25))
