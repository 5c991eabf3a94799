"""DMX input, from edges on its pin to the LEDs of a chip model."""

import re
import tomllib
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

import waves
from dmx_rig import PIN, counts, history, idle, noise, packets, play
from piolux_host.captures import read_capture
from piolux_host.config import installation
from piolux_host.errors import UserError
from piolux_host.trace import Trace
from rig import output

DARK = [0] * 12
RATES = [round(baud * error) for baud in (250_000, 500_000, 750_000) for error in (0.98, 1, 1.02)]


def config(pixels=4, **keys):
    return {"output": [output("a", "sm16703p", 2, pixels=pixels)], "dmx_in": {"pin": PIN, **keys}}


def shown(*many):
    return [DARK, *(np.asarray(slots)[:12].tolist() for slots in many)]


def check_captures(rig, samples, ms):
    """`rig` has 171 pixels, which hold 512 slots."""
    for name, slots, digest in ("dmx-desk", 512, "ed26666c7ab6"), ("dmx-short-mab", 256, None):
        trace = next(iter(read_capture(samples / f"{name}.sr").values()))
        before = counts(rig)
        play(rig, trace.window(0, ms * 1e6), after_ms=0)
        lit = bytes(np.ravel(rig.lit("a"))[:slots].tolist())
        assert sha256(lit).hexdigest()[:12] == digest if digest else lit == bytes(slots)
        assert f"{slots} slots at about 25" in rig.ok("status")
        yield counts(rig)["packets"] - before.get("packets", 0)
        play(rig, idle(20))
    assert set(counts(rig)) <= {"packets", "cut"}  # The end of a capture cuts a packet.


def check_rates(rig, rates):
    """`rig` listens to the last 12 of 4096 slots, and gets each packet once."""
    sent = noise(1, len(rates), 4096)
    for baud, slots in zip(rates, sent, strict=True):
        play(rig, packets([slots], baud=baud), after_ms=8)
    assert history(rig, "a") == shown(*sent[:, -12:])
    assert counts(rig) == {"packets": len(rates)}


def test_the_captures_of_two_desks(boot, samples):
    assert min(check_captures(boot(config(171)), samples, 170)) >= 4


def test_4096_slots_at_each_rate_fast_and_slow(boot):
    check_rates(boot(config(address=4085)), RATES)


def test_the_image_takes_4096_slots_and_allocates_nothing(boot, image):
    rig = boot(config(address=4085), "micropython")
    check_rates(rig, [765_000])
    rig.board.execute("import gc, time\nstep = app.engine.step")
    rig.wires.drive(PIN, waves.dmx(noise(2, 2, 4096), baud=765_000))
    loop = """
def steady():
    gc.collect()
    before, begun = gc.mem_alloc(), time.ticks_ms()
    while time.ticks_diff(time.ticks_ms(), begun) < 110:
        time.sleep_ms(step())
    print(gc.mem_alloc() - before, app.engine.task('dmx in').status())
steady()"""
    reply = rig.board.execute(loop)
    assert reply.startswith("0 ") and "; 1 packets" not in reply


@pytest.mark.long
def test_the_image_takes_4096_slots_at_each_rate(boot, image):
    check_rates(boot(config(address=4085), "micropython"), RATES)


@pytest.mark.long
def test_the_image_takes_the_whole_captures(boot, image, samples):
    assert min(check_captures(boot(config(171), "micropython"), samples, 1000)) >= 29


@pytest.mark.long
def test_the_image_keeps_up_with_the_shortest_packets_and_the_most_edges(boot, image):
    rig = boot(config(), "micropython")
    short = noise(3, 100, 60)
    play(rig, packets(short, baud=765_000, break_ns=88_000, mark=8000, period=1_196_000))
    assert np.ravel(rig.lit("a")).tolist() == short[-1, :12].tolist()
    play(rig, packets([[0x55] * 4096] * 3, baud=765_000))
    assert (rig.lit("a"), counts(rig)) == ([[0x55] * 3] * 4, {"packets": 103})


def test_no_packet_is_lost_when_the_rate_changes(boot):
    rig = boot(config())
    rates = np.random.default_rng(4).integers(245_000, 765_000, 60).tolist()
    sent = noise(4, len(rates), 24)
    play(rig, [run for baud, slots in zip(rates, sent, strict=True) for run in packets([slots], baud=baud, after=2e6)])
    assert (history(rig, "a"), counts(rig)) == (shown(*sent), {"packets": len(rates)})


@pytest.mark.parametrize("baud", [250_000, 281_250, 375_000, 500_000, 562_500, 750_000])
def test_plain_pictures_are_not_mistaken_for_another_start_code(boot, baud):
    for level in 0, 255, 0xFC, 0xE0:
        rig = boot(config())
        rig.ok("fill a 9")
        play(rig, packets([[level] * 24] * 2, baud=baud))
        assert (rig.lit("a"), counts(rig)) == ([[level] * 3] * 4, {"packets": 2})


@pytest.mark.parametrize(
    "timing",
    [
        {"mark": 4000},
        {"mark": 2e6},
        {"break_ns": 86_000},
        {"between": 5e6},
        {"stop_bits": 1},
        {"stop_bits": 3, "baud": 750_000},
        {"after": 60e6},
    ],
    ids=str,
)
def test_senders_of_unusual_timing(boot, timing):
    rig, sent = boot(config()), noise(5, 3, 12)
    play(rig, packets(sent, **{"after": 8e6, **timing}))
    assert (history(rig, "a"), counts(rig)) == (shown(*sent), {"packets": 3})


@pytest.mark.parametrize("timing", [{"after": 300e6}, {"break_ns": 30e6}, {"between": 20e6}], ids=str)
def test_a_sender_that_always_pauses_loses_only_its_first_packet(boot, timing):
    rig, sent = boot(config()), noise(6, 3, 12)
    play(rig, [*packets(sent, **timing), *packets([[]], **timing)])
    assert history(rig, "a") == shown(*sent[1:])


@pytest.mark.parametrize("skew_ns", [-200, 200])
@pytest.mark.parametrize("baud", [250_000, 500_000, 750_000])
def test_a_line_that_stretches_one_level(boot, baud, skew_ns):
    rig, sent = boot(config()), noise(7, 3, 200)
    trace = waves.dmx(sent, baud=baud)
    trace.edges_ns[1::2] += skew_ns
    play(rig, trace)
    assert history(rig, "a") == shown(*sent)


def test_a_short_packet_changes_only_its_own_channels(boot):
    rig = boot(config())
    play(rig, packets([[1] * 24, [2] * 4, [], [3] * 24], after=6e6))
    assert history(rig, "a") == shown([1] * 12, [2] * 4 + [1] * 8, [3] * 12)


@pytest.mark.parametrize("baud", [250_000, 500_000, 750_000])
def test_no_other_start_code_shows_even_as_the_first_thing_heard(boot, baud):
    rig = boot(config())
    for slots in [255] * 12, [0] * 12, noise(8, 12):
        play(rig, [run for code in range(1, 256) for run in packets([slots], start_code=code, baud=baud, period=0)])
    assert (history(rig, "a"), counts(rig)) == ([DARK], {"other": 3 * 255})


@pytest.mark.parametrize("baud", [250_000, 375_000, 500_000, 750_000])
def test_other_start_codes_between_levels(boot, baud):
    rig = boot(config())
    for code in 0xCC, 0x17, 0x80, 0xE0, 0xFC:
        for other_baud in baud, 250_000:
            play(rig, packets([[7] * 24], baud=baud) + packets([[255] * 24] * 2, start_code=code, baud=other_baud))
    assert (history(rig, "a"), counts(rig)) == (shown([7] * 12), {"packets": 10, "other": 20})


def test_a_fixed_rate_takes_no_other(boot):
    rig = boot(config(baud="500k"))
    for level, baud in enumerate([490_000, 250_000, 510_000, 750_000], 1):
        play(rig, packets([[level] * 24] * 2, baud=baud))
    assert (history(rig, "a"), counts(rig)) == (shown([1] * 12, [3] * 12), {"packets": 4, "other": 4})


@pytest.mark.parametrize(
    "damage",
    [[(0, 40_000), (1, 8000)], [(0, 70_000), (1, 8000)], [(0, 400), (1, 20_000)], [(0, 4000), (1, 8000)]],
    ids=["stop bit low", "too short for a break", "glitch", "slot cut by the next"],
)
def test_a_framing_error_drops_its_packet(boot, damage):
    rig = boot(config())
    bad = [(0, 176_000), (1, 12_000), *waves.slot_runs([0, *[9] * 12]), *damage, *waves.slot_runs([0, *[9] * 12])]
    play(rig, packets([[1] * 26]) + bad + packets([[2] * 26], after=1e6))
    assert (history(rig, "a"), counts(rig)) == (shown([1] * 12, [2] * 12), {"packets": 2, "framing": 1})


@pytest.mark.parametrize("break_us", [44, 52, 80])
def test_short_breaks_of_cheap_dongles_show_and_are_counted(boot, break_us):
    rig = boot(config())
    play(rig, packets([[level] * 24 for level in (1, 2, 3)], break_ns=1000 * break_us, after=7e6))
    assert (history(rig, "a"), counts(rig)) == (shown([1] * 12, [2] * 12, [3] * 12), {"packets": 3})
    assert "3 short breaks" in rig.ok("status")


def test_a_dongle_takes_over_from_a_desk(boot):
    rig = boot(config())
    play(rig, packets([[1] * 60] * 2) + packets([[2] * 24] * 6, break_ns=52_000))
    assert history(rig, "a") == shown([1] * 12, [2] * 12)


def test_a_signal_with_no_break_at_all_is_counted(boot):
    rig = boot(config())
    play(rig, packets([[1] * 24] * 3, break_ns=30_000))
    assert re.search(r"no signal, \d+ pulses with no break before them", rig.ok("status"))


def test_a_packet_of_over_4096_slots_is_an_error(boot):
    rig = boot(config())
    play(rig, packets([[9] * 4097, [9] * 4500, [1] * 512], baud=500_000))
    assert (history(rig, "a"), counts(rig)) == (shown([1] * 12), {"packets": 1, "framing": 2})


@pytest.mark.parametrize("level", [0, 1])
def test_a_pulled_cable_never_shows(boot, level):
    """The plug leaves anywhere in a packet and returns anywhere in another, where many slots are 0."""
    rig, random = boot(config()), np.random.default_rng(level)
    good, lost = packets([[1] * 48] * 2), Trace.from_runs(packets([[0, 99] * 24]))
    for _ in range(25):
        out, back = random.uniform([230e3, 190e3], lost.end_ns - 50e3)
        head, tail = lost.window(0, out), lost.window(back, lost.end_ns)
        before = counts(rig).get("cut", 0)
        play(rig, [*good, *runs_of(head), *idle(30, level), *runs_of(tail), *good])
        assert counts(rig)["cut"] > before
    assert history(rig, "a") == shown([1] * 12)


def runs_of(trace):
    lengths = np.diff([trace.start_ns, *trace.edges_ns, trace.end_ns])
    return [((trace.initial + index) & 1, ns) for index, ns in enumerate(lengths)]


@pytest.mark.parametrize("level", [0, 1])
def test_a_cut_first_packet_is_counted_while_the_cable_is_still_out(boot, level):
    rig = boot(config())
    play(rig, packets([[9] * 20], period=0) + idle(120, level))
    assert (history(rig, "a"), counts(rig)) == ([DARK], {"cut": 1})


def test_commissioning_commands_are_not_levels(boot):
    rig = boot(config())
    play(rig, waves.command_runs("A55AD25A", ["F001D25A"] * 3, after=0.12e9) * 2)
    assert (history(rig, "a"), counts(rig)) == ([DARK], {"commands": 2})


def test_a_cpu_that_is_busy_for_too_long_counts_an_overrun(boot):
    rig = boot(config())
    rig.board.execute("import time")
    rig.wires.drive(PIN, waves.dmx([[0x55] * 4096, [5] * 4096], baud=750_000))
    rig.board.execute("time.sleep_ms(45)\nfor _ in range(90): app.engine.step(); time.sleep_ms(1)")
    assert "1 packets, 0 other start codes, 0 framing errors, 0 cut, 1 overruns" in rig.board.execute("status()")
    assert history(rig, "a")[-2:] == shown([5] * 12)


def test_slots_fill_the_outputs_in_order(boot):
    outputs = [output("z", "sm16705pd", 6, pixels=1), output("m", "ws2812b", 2, pixels=1)]
    outputs.append(output("b", "dmx512", 9, channels=2))
    sent = packets([range(1, 25)] * 2)
    rig = boot({"output": outputs, "dmx_in": {"pin": PIN, "address": 2}})
    play(rig, sent)
    assert [rig.lit(name) for name in "zmb"] == [[[257 * v for v in range(2, 7)]], [[7, 8, 9]], [[10], [11]]]
    rig = boot({"output": outputs, "dmx_in": {"pin": PIN, "outputs": ["B", "m"]}})
    play(rig, sent)
    assert [rig.lit(name) for name in "zmb"] == [[[0] * 5], [[3, 4, 5]], [[1], [2]]]


@pytest.mark.parametrize(("hold", "after"), [(False, 9), (True, 1)])
def test_the_timeout(boot, hold, after):
    rig = boot(config(timeout=0.1, hold=hold))
    rig.ok("fill a 9")
    play(rig, packets([[1] * 24] * 2), after_ms=70)
    assert rig.lit("a") == [[1] * 3] * 4
    rig.board.run(40)
    assert rig.lit("a") == [[after] * 3] * 4
    assert "no signal" in rig.ok("status")


def test_a_command_takes_an_output_until_live_or_a_new_signal(boot):
    rig = boot(config(timeout=0.2))
    for level, line in enumerate(["fill a 20", "live", "fill a 21", "status"], 1):
        play(rig, packets([[level] * 24] * 2))
        rig.ok(line)
        rig.settle()
    rig.board.run(250)
    play(rig, packets([[5] * 24] * 2))
    assert [picture[0] for picture in history(rig, "a")] == [0, 1, 20, 3, 21, 5]


@pytest.mark.parametrize("clock_mhz", [54, 133, 200])
def test_other_system_clocks(boot, clock_mhz):
    rig = boot({"clock_mhz": clock_mhz, "output": [output("a", "dmx512", 2, channels=12)], "dmx_in": {"pin": PIN}})
    sent = noise(9, 2, 100)
    for baud, slots in zip((245_000, 765_000), sent, strict=True):
        play(rig, packets([slots] * 2, baud=baud))
        assert np.ravel(rig.lit("a")).tolist() == slots[:12].tolist()


def test_it_fits_beside_the_five_chips_and_survives_a_reload(boot):
    raw = tomllib.loads((Path(__file__).parents[2] / "boards/examples/five-chips.toml").read_text())
    raw["output"][1]["pin"] = 14
    rig = boot(raw | {"startup": [], "dmx_in": {"pin": PIN, "outputs": ["strip"]}})
    assert len(rig.installation.plan.banks) == 5
    for _ in range(4):
        rig.ok("reload")
        rig.settle()
    play(rig, packets([[6] * 120] * 2))
    assert counts(rig) == {"packets": 2}
    rig.wires.clear()
    play(rig, packets([[7] * 120]))
    assert rig.lit("strip") == [[7] * 4] * 30


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("", "'pin' is missing"),
        ("pin = 2", "GP2 is used twice"),
        ("pin = 3\naddress = 4097", "line 8: dmx_in: address must be a whole number from 1 to 4096"),
        ("pin = 3\nadress = 1", "did you mean 'address'"),
        ("pin = 3\nbaud = 9600", "from 250000 to 750000"),
        ("pin = 3\noutputs = ['b']", "unknown output 'b'"),
        ("pin = 3\noutputs = ['a', 'A']", "each once"),
        ("pin = 3\noutputs = []", "one or more"),
        ("pin = 3\npower_on = 1", 'power_on goes with mode = "sm17500p"'),
        ("pin = 3\nmode = 'sm17500p'\ntimeout = 1", 'timeout goes with mode = "live"'),
    ],
)
def test_mistakes_in_the_config(lines, message):
    with pytest.raises(UserError, match=message):
        installation.parse(f"[[output]]\nname = 'a'\nchip = 'ws2811'\npin = 2\npixels = 1\n[dmx_in]\n{lines}")
