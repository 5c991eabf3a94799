"""The SM17500P mode against the independent model of that chip: one line goes into both."""

import json
from pathlib import Path

import numpy as np
import pytest

import waves
from dmx_rig import PIN, counts, idle, noise, packets, play
from piolux_host import emulation
from piolux_host.config import installation
from piolux_host.errors import UserError
from piolux_host.models import decode, sm17500p
from piolux_host.models.fixture import Settings
from piolux_host.trace import Trace
from rig import distinct, output

OUT = 2
STORED = "/transcoder.json"
# The datasheet's table: gain bits, SM16813, colours.
GAIN_TABLE = [(0, False, 3), (0, False, 4), (4, True, 3)]
GAIN_TABLE += [(bits, False, colours) for colours in (3, 4) for bits in (4, 5, 6)]


def config(protocol="rz", out_baud=250_000, **settings):
    chip = {"chip": "sm16703p", "pixels": 1} if protocol == "rz" else {"chip": "dmx512", "pixels": 1, "baud": out_baud}
    return {
        "gamma": 2.2,  # None of these may reach the output.
        "brightness": 30,
        "dither": True,
        "max_ma": 10,
        "output": [{"name": "string", "pin": OUT, **chip}],
        "dmx_in": {"pin": PIN, "mode": "sm17500p", **settings},
    }


def sent(trace, protocol="rz", out_baud=250_000, gain_bits=0, **_):
    """Each new frame on an output pin as ((bytes, gain word), start), held to the datasheet's timing."""
    if protocol == "rz":
        timing = {"t0h_ns": (280, 320), "t1h_ns": (880, 920), "reset_us": 300, "channels": "w", "awake": None}
        report = decode("custom", {"data": trace}, pixels=128, trailer_bits=24 * bool(gain_bits), **timing)
    else:
        report = decode("dmx512", {"data": trace}, channels=128, baud=out_baud, stop_bits=3)
    assert report.violations == []
    found = []
    for frame in report.frames:
        content = (frame.values.ravel().tolist(), frame.trailer)
        if not found or found[-1][0] != content:
            found.append((content, frame.start_ns))
    return found


def compare(rig, runs, settings, late_ms=12):
    """Returns the frames. The board may be later than the model by a pass of its loop and a frame or two."""
    trace = Trace.from_runs([*idle(20), *runs])
    begun_ns = rig.board.now_ns
    play(rig, trace, after_ms=0)
    ours = sent(rig.wires.trace(OUT), **settings)
    theirs = sent(decode("sm17500p", {"data": trace}, **{"address": 1, **settings}).output, **settings)
    assert [content for content, _ in ours] == [content for content, _ in theirs]
    for (_, our_ns), (_, their_ns) in zip(ours[1:], theirs[1:], strict=True):
        assert -1 < (our_ns - begun_ns - their_ns) / 1e6 < late_ms
    return [content for content, _ in ours]


def levels(baud=250_000, slots=150):
    return packets(noise(1, 4, slots), baud=baud, after=12e6) + idle(20)


@pytest.mark.parametrize(("bits", "sm16813", "colours"), GAIN_TABLE)
def test_each_row_of_the_gain_table(boot, bits, sm16813, colours):
    settings = {"address": 7, "colours": colours, "gain_bits": bits, "sm16813": sm16813}
    settings["power_on"] = [10, 20, 30, 40][:colours]
    if bits:
        settings["gain"] = [(1 << bits) - 1, 1, 10, (1 << bits - 1) + 3][:colours]
    assert len(compare(boot(config(**settings)), levels(), settings)) == 4  # Power-on, and all but the last.


@pytest.mark.parametrize("baud", [250_000, 750_000])
@pytest.mark.parametrize("out_baud", [250_000, 500_000])
def test_dmx_output(boot, out_baud, baud):
    settings = {"protocol": "dmx", "out_baud": out_baud, "address": 100, "power_on": [1, 2, 3]}
    frames = compare(boot(config(**settings)), levels(baud), settings, late_ms=16)
    assert len(frames) == 4 and frames[-1][0][51:] == [0] * 77


def test_short_packets_are_padded_and_bad_ones_never_show(boot):
    good = [packets([slots], after=5e6) for slots in ([5] * 200, [6] * 20, [7] * 3, [8] * 200)]
    runs = [run for some in good for run in some + packets([[255] * 24], start_code=0xCC)]
    frames = compare(boot(config(address=10)), runs + idle(10), {"address": 10})
    assert [sum(frame[0]) for frame in frames] == [0, 5 * 128, 6 * 11, 0, 8 * 128]


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("hold", [False, True])
def test_two_seconds_without_signal(boot, hold, level):
    settings = {"hold": hold, "power_on": [9, 8, 7]}
    runs = packets([[1] * 30] * 3) + idle(2030, level)
    frames = compare(boot(config(**settings)), runs, settings)
    assert [frame[0][0] for frame in frames] == ([0, 1] if hold else [9, 1, 9])


def test_the_last_packet_before_a_silence_shows_when_the_signal_returns(boot):
    settings = {"power_on": [9, 8, 7]}
    runs = packets([[1] * 30, [2] * 30], after=12e6) + idle(2030) + packets([[3] * 30, [4] * 30], after=12e6)
    assert [frame[0][0] for frame in compare(boot(config(**settings)), runs, settings)] == [9, 1, 9, 2, 3]


COMMANDS = [
    ("A55AD25A", ["F005D25A", "F011D25A"]),
    ("A758D25A", ["F009D25A", "F00AD25A"]),
    ("A659D25A", ["0CD25A"] * 3),
    ("AC53D25A", ["01020300D25A"]),
    ("A35CD25A", ["0000FF000132D25A"]),
]


def test_commands_on_the_input(boot):
    settings = {"gain_bits": 4, "gain": [9, 9, 9]}
    rig = boot(config(**settings))
    runs = []
    for header, records in COMMANDS:
        runs += waves.command_runs(header, records, after=0.15e9) + levels(500_000, 30)
    frames = compare(rig, runs, settings, late_ms=115)
    assert [frame[0][:3] for frame in frames].count([255, 0, 0]) == 5
    assert counts(rig) == {"packets": 15, "commands": 5}
    rig.power_cycle()
    written = settings | {"address": 9, "gain": [1, 2, 3], "sm16813": True, "power_on": [0, 0, 255]}
    compare(rig, levels(), written)
    assert "own_count=12" in rig.ok("status")


def test_a_later_fixture_takes_its_own_record_and_colour(boot):
    rig = boot(config(position=2, power_on=[1, 1, 1]))
    run = [Settings(power_on=(1, 1, 1))] * 2
    for header, records in [*COMMANDS[:1], *COMMANDS[2:4], ("A35CD25A", ["0A141E000012D25A"])]:
        trace = Trace.from_runs(idle(1) + waves.command_runs(header, records, after=0.12e9))
        play(rig, trace)
        fixtures, _ = sm17500p.commission({"data": trace}, run)
        run = [fixture.settings for fixture in fixtures]
        assert sent(rig.wires.trace(OUT))[-1][0][0] == run[1].fill(fixtures[1].confirmation).tolist()
    assert "address=17" in rig.ok("status")


@pytest.mark.parametrize("record", ["F105D25A", "F000D25A", "F005D25B", "F005"])
def test_a_malformed_command_changes_nothing(boot, record):
    rig = boot(config())
    play(rig, waves.command_runs("A55AD25A", [record], after=0.12e9))
    assert STORED not in rig.board.files()
    assert [content[0] for content, _ in sent(rig.wires.trace(OUT))] == [[0] * 128]


def check_console_writes(rig):
    """From RZ to DMX and back, with the confirmation standing until levels come."""
    for line, settings in (
        ("parameters protocol=dmx colours=4 power_on=1,2,3,4", {"protocol": "dmx", "colours": 4}),
        ("parameters chip=sm16714p hold=true", {"gain_bits": 5, "colours": 4}),
    ):
        play(rig, packets([[]], start_code=1), after_ms=20)  # Its break shows the last levels, which still wait.
        rig.ok(f"commission dmx_in {line} confirm")
        rig.wires.clear()
        rig.ok("commission dmx_in gain 1 2 3 4 gain_bits=5 confirm", "commission dmx_in address 3 confirm")
        play(rig, idle(15) + packets([[5] * 10] * 2), after_ms=20)
        frames = [content for content, _ in sent(rig.wires.trace(OUT), **settings)]
        assert distinct([frame[0] for frame in frames]) == [[255, 0, 0, 0] * 32, [5] * 8 + [0] * 120]
    assert frames[-1][1] == "0000 00001 00010 00011 00100".replace(" ", "")


def test_writes_from_the_console(boot):
    rig = boot(config())
    assert "confirm" in rig.error("commission dmx_in address 5")
    assert rig.ok("commission dmx_in address 5 dry").endswith("F0 05 D2 5A")
    assert STORED not in rig.board.files()
    check_console_writes(rig)


@pytest.mark.long
def test_on_the_image(boot, image):
    settings = {"address": 7, "colours": 4, "gain_bits": 5, "gain": [31, 1, 10, 19], "power_on": [10, 20, 30, 40]}
    rig = boot(config(**settings), "micropython")
    runs = levels(750_000) + waves.command_runs(*COMMANDS[0], after=0.2e9) + levels(750_000) + idle(2020)
    assert len(compare(rig, runs, settings, late_ms=190)) == 9
    check_console_writes(rig)
    rig.power_cycle()
    written = {"address": 3, "colours": 4, "gain_bits": 5, "gain": [1, 2, 3, 4], "hold": True}
    compare(rig, levels(500_000), written)
    assert "faults: none" in rig.ok("status")


def test_stored_settings_yield_to_a_changed_config_and_damage_is_reported(boot):
    rig = boot(config())
    rig.ok("commission dmx_in address 5 confirm")
    stored = rig.board.files()[STORED]
    assert "address=5" in boot(config(), files={STORED: stored}).ok("status")
    assert "address=2" in boot(config(address=2), files={STORED: stored}).ok("status")
    good = json.loads(stored)
    for change, fault in (
        ({"version": 2}, "has version 2"),
        ({"settings": good["settings"] | {"colours": 0}}, "is corrupt"),
        ({"settings": good["settings"] | {"gain": [1, 2, 3, 999]}}, "is corrupt"),
        ({"settings": None}, "is corrupt"),
    ):
        status = boot(config(), files={STORED: json.dumps(good | change).encode()}).ok("status")
        assert "address=1 " in status and f"fault: {STORED} {fault}" in status


def test_the_first_format_still_opens(boot):
    content = (Path(__file__).parents[1] / "fixtures" / "v1" / "transcoder.json").read_bytes()
    status = boot(config(), files={STORED: content}).ok("status")
    written = "address=5 colours=4 gain=1,2,3,4 gain_bits=5 hold=false own_count=12 power_on=9,8,7,6 protocol=rz"
    assert written in status and "faults: none" in status


def test_a_protocol_that_does_not_fit_is_refused(boot):
    others = [output("a", "sm16726", 4, clock=5, pixels=1), output("c", "ws2811", 14, pixels=1)]
    others += [output("b", "sm16227", 6, clock=7, latch=8, oe=9, channels=16), output("d", "sm16714p", 16, pixels=1)]
    raw = config(outputs=["string"], power_on=[4, 5, 6])
    rig = boot(raw | {"output": raw["output"] + others, "max_ma": 1000})
    assert "cannot change" in rig.error("commission dmx_in parameters protocol=dmx confirm")
    rig.wires.clear()
    play(rig, packets([[5] * 128] * 2))
    assert sent(rig.wires.trace(OUT))[-1][0] == ([5] * 128, "") and STORED not in rig.board.files()


@pytest.mark.parametrize(
    ("chip", "gain"), [("sm16813", [1, 2, 3]), ("sm16803p", [1, 2, 3]), ("sm16804p", [1, 2, 3, 4])]
)
def test_the_chip_of_the_output_gets_its_own_gain(boot, chip, gain):
    rig = boot(config() | {"output": [output("string", chip, OUT, pixels=8, gain=gain)]})
    rig.settle()
    report = decode(chip, {"data": rig.wires.trace(OUT)}, transcoded=True, gain=gain)
    assert report.violations == [] and list(report.shown[-1].gain) == gain


def test_the_example():
    loaded = installation.load(Path(__file__).parents[2] / "boards/examples/transcoder.toml")
    with emulation.start(loaded, "cpython") as board:
        board.run(10)
        report = decode("sm16714p", {"data": board.wires.trace(OUT)}, transcoded=True)
    assert (report.violations, report.shown[0].gain) == ([], (12,) * 4)
    assert np.array_equal(report.shown[0].values, [[0, 0, 0, 40]] * 32)


@pytest.mark.parametrize(
    ("outputs", "keys", "message"),
    [
        ([output("a", "ws2811", 2, pixels=1), output("b", "ws2811", 3, pixels=1)], {}, "has one output"),
        ([output("a", "sm16705pd", 2, pixels=1)], {}, "8-bit RZ chips"),
        ([output("a", "ws2811", 2, pixels=43)], {}, "passes on 128 bytes"),
        ([output("a", "dmx512", 2, pixels=1, baud=750_000)], {}, "250000 or 500000"),
        ([output("a", "ws2811", 2, pixels=1, max_ma=10)], {}, "unchanged"),
        ([output("a", "dmx512", 2, pixels=1)], {"gain_bits": 4}, "carries no gain"),
        ([output("a", "ws2811", 2, pixels=1)], {"gain": 1}, "needs gain_bits"),
        ([output("a", "ws2811", 2, pixels=1)], {"gain_bits": 4, "gain": 16}, "from 0 to 15"),
        ([output("a", "ws2811", 2, pixels=1)], {"power_on": [1, 2]}, "list of 3"),
    ],
)
def test_mistakes_in_the_config(outputs, keys, message):
    with pytest.raises((UserError, ValueError), match=message):
        installation.check(config(**keys) | {"output": outputs})
