"""`piolux simulate`, and what sigrok's own decoders make of its VCD."""

import re
import shutil
import subprocess
import sys
import threading
from unittest.mock import Mock

import numpy as np
import pytest
from PIL import Image, ImageSequence

from piolux_host import resources
from piolux_host.cli import main
from piolux_host.emulation import wires
from piolux_host.reports import progress

CONFIG = """gamma = 1
output = [
    { name = "rz", chip = "sm16703p", pin = 2, pixels = 2 },
    { name = "dots", chip = "sm16726", pin = 4, clock = 5, pixels = 2 },
    { name = "bus", chip = "dmx512", pin = 10, channels = 512 },
]
"""
COMMANDS = ["-c", "set rz 0 1 2 3 253 254 255", "-c", "set dots 0 10 20 30 40 50 60", "-c", "set bus 0 7 128 255"]


def simulate(folder, *arguments, config=CONFIG):
    (folder / "c.toml").write_text(config)
    return main(["simulate", str(folder / "c.toml"), "--engine", "cpython", "-o", str(folder), *arguments])


@pytest.fixture(scope="module")
def sigrok(tmp_path_factory):
    if not shutil.which("sigrok-cli"):
        pytest.skip("sigrok-cli is not installed")
    folder = tmp_path_factory.mktemp("sigrok")
    assert simulate(folder, *COMMANDS, "--preview", "0") == 0

    def decode(decoder, annotation, sample_ns=50):
        command = [
            "sigrok-cli",
            "-I",
            f"vcd:downsample={sample_ns}",
            "-i",
            folder / "wires.vcd",
            "-P",
            decoder,
            "-A",
            annotation,
        ]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    return decode


def test_sigrok_decodes_return_to_zero(sigrok):
    found = re.findall(r"#(\w{6})", sigrok("rgb_led_ws281x:din=rz_data", "rgb_led_ws281x=rgb"))
    assert found[-2:] == ["020103", "fefdff"]  # It takes the first byte for green.


def test_sigrok_decodes_clock_and_data(sigrok):
    bits = "".join(re.findall(r": 0(\d)", sigrok("spi:clk=dots_clock:mosi=dots_data:wordsize=1", "spi=mosi-data")))
    assert re.search("0" * 50 + f"1{0x0A141E:024b}1{0x28323C:024b}" + "0{52,}$", bits)


def test_sigrok_decodes_dmx(sigrok):
    slots = re.findall(r": (\d+) / 0x", sigrok("dmx512:dmx=bus_data", "dmx512=data", 100))
    assert " 0 7 128 255" + " 0" * 510 + " 7 128 255" in " " + " ".join(slots)


def test_the_report_and_pictures(tmp_path, capsys):
    assert simulate(tmp_path, "-c", "effect rz cycle", "-c", "fill dots blue", "--full", "--preview", "0.5") == 0
    printed = capsys.readouterr().out
    assert re.search(r"T0H +288 ns +288 ns +200 ns to 400 ns +88 ns", printed) and "PASS" in printed
    assert (np.array(Image.open(tmp_path / "overview.png")) == (30, 30, 255)).all(axis=2).any()
    frames = [frame.convert("RGB").tobytes() for frame in ImageSequence.Iterator(Image.open(tmp_path / "preview.gif"))]
    assert len(set(frames)) == 6


def test_a_violation_fails_the_run(tmp_path, capsys, monkeypatch):
    """A crystal at half speed, which the firmware cannot know of."""
    trace = wires.Wires.trace

    def slow(self, pin):
        real = trace(self, pin)
        return type(real)(real.initial, 2 * real.edges_ns, 2 * real.end_ns)

    monkeypatch.setattr(wires.Wires, "trace", slow)
    assert simulate(tmp_path, *COMMANDS, "--preview", "0") == 1
    assert re.search(r"FAIL: rz has \d+ violations", capsys.readouterr().out)


@pytest.mark.parametrize(
    "arguments, config, message",
    [
        (["-c", "fill rz 300"], CONFIG, "'fill rz 300': a value"),
        (["-c", "fill rz \x03"], CONFIG, "plain text"),
        (["--script", "nowhere.txt"], CONFIG, "nowhere.txt"),
        ([], 'board = "pico2"\n' + CONFIG, "not emulated"),
        ([], 'startup = "effect all rainbo"\n' + CONFIG, "did you mean 'rainbow'"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, arguments, config, message):
    assert simulate(tmp_path, *arguments, config=config) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["c.toml"]


def test_without_an_image_it_says_what_was_skipped(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("PIOLUX_CACHE", str(tmp_path))
    monkeypatch.delenv("PIOLUX_MICROPYTHON", raising=False)
    assert main(["simulate", str(resources.EXAMPLES / "five-chips.toml"), "-o", str(tmp_path), "--preview", "0"]) == 0
    assert "engine: cpython; the real image is skipped" in capsys.readouterr().out


def test_calc_of_a_config(tmp_path, capsys):
    config = 'max_ma = 5000\noutput = [{ name = "a", chip = "sm16714pht", pin = 2, pixels = 100, gain = 31 }]'
    (tmp_path / "c.toml").write_text(config)
    assert main(["calc", str(tmp_path / "c.toml")]) == 0
    printed = re.sub(" +", " ", capsys.readouterr().out)
    assert "wire 236.5 frames/s" in printed  # 3220 bits and 211 us
    assert "all channels on 15.88 A" in printed and "supply current 5.2 A" in printed
    (tmp_path / "c.toml").write_text(config.replace("gain = 31", "channel_ma = 50"))
    assert main(["calc", str(tmp_path / "c.toml")]) == 1


def test_the_verdict_comes_first_and_the_rest_fits_a_screen(tmp_path, capsys):
    assert simulate(tmp_path, *COMMANDS, "--preview", "0") == 0
    lines = capsys.readouterr().out.replace(str(tmp_path), "").splitlines()
    assert lines[7].startswith("PASS") and len(lines) < 24 and max(map(len, lines)) <= 80
    assert "  last frame (rgb): 1,2,3  253,254,255" in lines
    assert re.search(r"T0H +288 ns", (tmp_path / "report.txt").read_text())


@pytest.mark.parametrize(
    "arguments, message",
    [(["-c", "effect\u00a0all fier"], "unknown effect 'fier'"), (["-o", "c.toml/out"], "c.toml is not a folder")],
)
def test_a_mistake_is_refused_before_the_boot(tmp_path, capsys, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert simulate(tmp_path, *arguments, "--engine", "micropython") == 2
    printed = capsys.readouterr()
    assert printed.out == "" and message in printed.err


def test_a_long_step_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE_S", 0)
    asked = threading.Event()
    with progress.command(), progress.step("working", lambda: asked.set() or 0.5):
        assert asked.wait(60)
    assert capsys.readouterr().err.startswith("working .. 50%")


def test_ctrl_c_while_loading_prints_no_traceback(monkeypatch):
    monkeypatch.setattr("importlib.import_module", Mock(side_effect=KeyboardInterrupt))
    assert main(["simulate"]) == 130


def test_lan_offers_the_boards_services_on_loopback(tmp_path, capsys):
    assert simulate(tmp_path, "--serve", "--lan") == 2 and "[network]" in capsys.readouterr().err
    (tmp_path / "c.toml").write_text(f'board = "w5500_evb_pico"\n{CONFIG}[network]\n')
    command = [sys.executable, "-m", "piolux_host", "simulate", tmp_path / "c.toml", "--engine", "cpython"]
    with subprocess.Popen([*command, "--serve", "--tcp", "--lan"], stdout=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline() for _ in range(5)]
        process.terminate()
    assert sorted(re.findall(r"(?m)^(\w+) 127.0.0.1:\d+$", "".join(lines))) == ["artnet", "ddp", "sacn"]


def test_an_effect_that_stops_during_the_preview_fails(tmp_path, capsys):
    (tmp_path / "late.py").write_text("def pixel(x, y, t):\n    return ['red'][int(2 * t)]")
    arguments = ["--add", str(tmp_path / "late.py"), "-c", "effect rz late", "--preview"]
    assert simulate(tmp_path, *arguments, "0.2") == 0
    assert simulate(tmp_path, *arguments, "1") == 1
    assert "FAIL: later, in the preview: fault: effect late stopped: IndexError" in capsys.readouterr().out
