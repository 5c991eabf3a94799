"""`piolux commission`."""

import io
import re

import pytest

from piolux_host import emulation
from piolux_host.cli import main
from piolux_host.config import installation
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.models import sm17500p
from piolux_host.models.fixture import Settings

CONFIG = '[[output]]\nname = "facade"\nchip = "sm17500p"\npin = 10\nbaud = 500000\nfixtures = [12, 30, 8]\n'


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "run.toml"
    path.write_text(CONFIG)
    return path


@pytest.fixture
def piolux(capsys):
    def run(line, status=0):
        assert main(["commission", *line.split()]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_the_address_table(piolux, config):
    printed = piolux("plan 12 30 8 baud=500k")
    assert printed == piolux(f"plan --config {config}")
    assert [line.split()[2:] for line in printed.split("\n")[1:4]] == [
        ["36", "1", "36"],
        ["90", "37", "126"],
        ["24", "127", "150"],
    ]
    rate = float(re.search(r"(\S+) frames/s at 500 kbit/s \(as set\)", printed)[1])
    assert rate == pytest.approx(1e6 / (176 + 16 + 151 * 22), rel=0.005)
    assert printed.endswith("auto 1 channels=150\n")
    assert piolux("plan 4 4 1 order=rgbw address=100").endswith("address 100 fixtures=3 step=16\n")
    assert piolux("plan " + "32 16 " * 21 + "16 order=rgbw").endswith("auto 1 channels=4095\n")


def test_a_dry_run_prints_every_byte_and_needs_no_board(piolux, config):
    lines = piolux(f"auto 1 --config {config} --dry-run").splitlines()
    assert lines[0].startswith("experimental")
    assert lines[3:] == ["00 A7 58 D2 5A", *(f"F0 {address:02X} D2 5A" for address in range(1, 151))]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan", "give the pixels"),
        ("plan 43", "from 1 to 42"),
        ("plan 4 colour=3", "unknown sm17500p key"),
        ("plan 40 address=4000", "4119 slots"),
        ("auto 1 --dry-run", "channels= is missing"),
        ("auto 1 channels=3", "--output"),
        ("auto 1 channels=3 --output a/b", "letters"),
        ("address 4096 fixtures=1 --dry-run", "unknown"),
        ("auto 1 --config {} --output wall", "unknown sm17500p output"),
        ("auto 1 --config {}.missing", "run.toml.missing"),
    ],
)
def test_mistakes(piolux, config, line, message):
    assert message in piolux(line.format(config), 2)


def test_it_writes_only_after_a_yes(piolux, config, monkeypatch):
    with emulation.start(installation.load(config), "cpython") as board:
        with SerialPort(board) as port:
            line = f"auto 5 --config {config} --port {port.url}"
            for answer in "", "n\n":
                monkeypatch.setattr("sys.stdin", io.StringIO(answer))
                assert "nothing was written" in piolux(line, 2)
            assert "unknown sm17500p output" in piolux(f"auto 1 channels=1 --output x --yes --port {port.url}", 2)
            monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
            assert "sent addresses from 5" in piolux(line)
        run = [Settings(own_count=count) for count in (36, 90, 24)]
        fixtures, report = sm17500p.commission({"data": board.wires.trace(10)}, run, baud=500_000)
    assert ([fixture.settings.address for fixture in fixtures], len(report.writes)) == ([5, 41, 131], 1)
