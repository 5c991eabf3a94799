import hashlib
import json
import shutil
import subprocess
import zipfile
from itertools import permutations

import numpy as np
import pytest

import waves
from piolux_host.captures import write_vcd
from piolux_host.cli import main
from piolux_host.trace import Trace

PIXELS = [[1, 2, 3], [255, 128, 0]]
BITS = waves.bits_of(PIXELS)
STILL = Trace(0, np.array([]), 1e6)
SM16726 = [0] * 52 + [bit for pixel in PIXELS for bit in [1, *waves.bits_of(pixel)]] + [0] * 52


@pytest.fixture
def check(capsys, tmp_path):
    """Check a file, or wires; gives the exit status, and the output as text or as parsed JSON."""

    def check(capture, options):
        if isinstance(capture, dict):
            write_vcd(tmp_path / "capture.vcd", capture)
            capture = tmp_path / "capture.vcd"
        try:
            status = main(["check", str(capture), "--chip", *options.split()])
        except SystemExit as stop:
            status = stop.code
        text = "".join(capsys.readouterr())
        return status, json.loads(text, parse_constant=pytest.fail) if "--json" in options else text

    return check


def sigrok(path, decoder, annotation):
    if not shutil.which("sigrok-cli"):
        pytest.skip("sigrok-cli is not installed")
    command = ["sigrok-cli", "-i", path, "-P", decoder, "-A", f"{decoder.partition(':')[0]}={annotation}"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split()[1] for line in output.splitlines()]


def test_a_lighting_desk_passes(check, samples):
    status, report = check(samples / "dmx-desk.sr", "DMX512 --json")
    assert (status, report["verdict"], report["probes"]) == (0, "pass", {"data": "DMX+"})
    slots = [bytes(value for (value,) in frame["values"]) for frame in report["frames"]]
    assert [hashlib.sha256(packet).hexdigest()[:12] for packet in slots] == ["ed26666c7ab6"] * 29


def test_a_short_mark_after_break_fails_by_name(check, samples):
    status, text = check(samples / "dmx-short-mab.sr", "dmx512")
    assert status == 1 and text.endswith("FAIL: mark after break (30)\n")
    assert "violation at 18.530000 ms: mark after break is 4 us, must be 8 us to 1 s" in text


def test_a_coarse_capture_shows_its_values_but_does_not_pass(check, samples):
    status, text = check(samples / "rgbw-4mhz.sr", "sk6812")
    assert status == 1 and "INCONCLUSIVE: the sample rate is too coarse to judge T0H, T1H" in text
    assert "0,0,0,0  0,63,0,0  0,127,0,0  0,255,0,0" in text


@pytest.mark.parametrize("chunks", [1, pytest.param(None, marks=pytest.mark.long)], ids=["start", "all"])
def test_a_real_ws2812b_agrees_with_sigrok(check, samples, tmp_path, chunks):
    path = tmp_path / "ring.sr"
    with zipfile.ZipFile(samples / "ws2812b-24mhz.sr") as whole, zipfile.ZipFile(path, "w") as part:
        for name in ["version", "metadata", *[name for name in whole.namelist() if "logic" in name][:chunks]]:
            part.writestr(name, whole.read(name))
    theirs = sigrok(path, "rgb_led_ws281x:din=DATA_IN", "rgb")
    status, report = check(path, "ws2812b --pixels 24 --json")
    ours = [f"#{r:02x}{g:02x}{b:02x}" for frame in report["frames"] for g, r, b in frame["values"]]
    assert status == 0 and ours == theirs[: len(ours)]
    assert len(theirs) - len(ours) <= 24  # The frame that the capture ends in.


def test_sigrok_decodes_a_written_vcd(tmp_path):
    write_vcd(tmp_path / "rz.vcd", {"strip": waves.rz([BITS], t0h=288, t1h=912, period=1248)})
    assert sigrok(tmp_path / "rz.vcd", "rgb_led_ws281x:din=strip", "rgb") == ["#020103", "#80ff00"]


def test_a_capture_may_start_in_mid_frame(check):
    trace = waves.rz([BITS] * 3)
    status, report = check({"D0": STILL, "D1": trace.window(1_010_000, trace.end_ns)}, "ws2812b --json")
    assert (status, report["probes"]) == (0, {"data": "D1"})
    assert [frame["values"] for frame in report["frames"]] == [PIXELS] * 2


def test_half_a_frame_does_not_pass(check):
    status, text = check({"D0": waves.rz([BITS]).window(1_010_000, 1_040_000)}, "ws2812b")
    assert status == 1 and "FAIL: no whole frame" in text


@pytest.mark.parametrize("chip", ["ws2812b", "sm16726", "ws2801", "sm16227", "dmx512", "sm17500p"])
def test_silence_does_not_pass(check, chip):
    status, text = check(dict.fromkeys("abcd", STILL), chip)
    assert status == 1 and "0 whole frames" in text and "probe a never changes" in text


def test_dmx_beside_its_inverse(check):
    line = waves.dmx([range(30)] * 3, baud=500_000)
    wires = {"A": Trace(0, line.edges_ns, line.end_ns), "B": line}
    assert check(wires, "sm17500p --baud 500k --json")[1]["probes"] == {"data": "B"}
    assert check(wires, "sm17500p --probe a")[0] == 1
    assert check(wires, "sm17500p --probe 0 --invert")[0] == 0


@pytest.mark.parametrize("order", list(permutations(["data", "clock", "strip"])))
def test_clock_and_data_are_found_beside_a_busier_probe(check, order):
    wires = waves.clocked([SM16726] * 2) | {"strip": waves.rz([BITS] * 9)}
    status, report = check({f"D{n}": wires[wire] for n, wire in enumerate(order)}, "sm16726 --json")
    assert report["probes"] == {wire: f"D{order.index(wire)}" for wire in ("data", "clock")}
    assert status == 0 and report["frames"][-1]["values"] == PIXELS


@pytest.mark.parametrize("order", list(permutations(["data", "clock", "latch", "oe"]))[::5])
@pytest.mark.parametrize("values", [list(range(0, 4096, 256)), [0] * 16], ids=["lit", "dark"])
def test_the_four_wires_of_a_latched_chip_are_found(check, order, values):
    wires = waves.latched([values] * 3)
    status, report = check({f"D{n}": wires[wire] for n, wire in enumerate(order)}, "sm16227 --json")
    assert report["probes"] == {wire: f"D{n}" for n, wire in enumerate(order)}
    assert status == 0 and report["frames"][-1]["values"] == [[value] for value in values]


def test_a_panel_takes_its_numbered_wires_by_name(check):
    picture = np.arange(2 * 16 * 3).reshape(2, 16, 3)
    named = " ".join(f"--probe {wire}={wire}" for wire in ("data0", "data1", "data2", "address0"))
    status, report = check(waves.panel([picture] * 3, scan=2), f"sm16227 --bits 8 --json {named}")
    assert status == 0 and report["frames"][-1]["values"] == picture.reshape(-1, 3).tolist()


def test_violations_beyond_those_listed_are_counted(check):
    status, text = check({"D0": waves.rz([[0] * 240], t0h=450)}, "ws2812b")
    listed = text.count("T0H is 450 ns, must be 220 ns to 380 ns")
    assert status == 1 and f"and {240 - listed} more of T0H" in text
    assert "T0H 450 ns 450 ns 220 ns to 380 ns -70 ns 240 VIOLATED" in " ".join(text.split())


@pytest.mark.parametrize(
    "options, status, expected",
    [
        ("ws2812b --pixels 3", 1, "bit count is 48 bits, must be 72 bits"),
        ("ws2812b --samplerate 4MHz", 1, "INCONCLUSIVE"),
        ("custom --t0h-ns 250 350 --t1h-ns 850 950 --reset-us 50 --order rg", 0, "1,2  3,255  128,0"),
        ("ws2812", 2, "did you mean 'ws2812b'"),
        ("ws2812b --baud 500k", 2, "ws2812b has no --baud"),
        ("sm17500p --gain 1 2 3", 2, "sm17500p has no --gain"),
        ("ws2812b --pixels 0", 2, "not a whole number"),
        ("dmx512 --baud fast", 2, "not a rate"),
        ("ws2812b --probe D7", 2, "the capture has 0 (D0)"),
        ("ws2812b --probe clock=D0", 2, "no wire 'clock'"),
        ("sm16726", 2, "needs probes on data, clock"),
        ("sm16726 --probe 0 --probe clock=0", 2, "one probe is given for two wires"),
        ("sm16726 --probe 0 --probe 1", 2, "two probes are given for one wire"),
    ],
)
def test_options(check, options, status, expected):
    actual, text = check({"D0": waves.rz([BITS])}, options)
    assert actual == status and expected in text


def test_a_missing_file(check, tmp_path):
    status, text = check(tmp_path / "absent.sr", "ws2812b")
    assert status == 2 and "absent.sr" in text


def test_a_gain_that_the_capture_does_not_show_does_not_pass(check):
    wires = waves.clocked([[0] * 52 + [1, 1, *BITS[:24], 0]])
    status, text = check(wires, "sm16726 --gain-mode --gain 1 2 3 0")
    assert status == 1 and "INCONCLUSIVE: the capture does not show the gain" in text
    assert "FAIL: gain R" in check(wires, "sm16726 --gain-mode --gain 1 2 3 0 --power-up")[1]
