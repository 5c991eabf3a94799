"""Commissioning commands: their bytes, and what a modelled run of SM17500P fixtures makes of them."""

import numpy as np
import pytest

from piolux.chips.sm17500p.commissioning import Command
from piolux_host.models import sm17500p
from piolux_host.models.fixture import Settings
from piolux_host.simulation import probe
from rig import output

FIXTURES = [12, 30, 8, 20, 42, 1]


def config(**keys):
    facade = output("facade", "sm17500p", 10, **{"de": 11, "baud": 500_000, "fixtures": FIXTURES, **keys})
    return {"watchdog_ms": 500, "output": [facade, output("strip", "ws2811", 2, pixels=2)]}


def write(rig, line, run, within_ms=12_000):
    """The fixtures after a command, and the report on the line since the last one."""
    assert rig.board.command(f"commission facade {line} confirm", within_ms).endswith("\nok")
    rig.settle()
    spec = rig.specs["facade"]
    fixtures, report = sm17500p.commission(probe.traces(rig.board, spec), run, baud=spec.baud, transmit=True)
    assert report.violations == [] and len(report.writes) == 1
    assert (
        1e9
        < min(f.start_ns for f in report.frames if f.start_ns > report.writes[0].time_ns) - report.writes[0].time_ns
        < 2e9
    )
    return [fixture.settings for fixture in fixtures], report


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("address 1 step=255 fixtures=2", "00 A5 5A D2 5A, F0 01 D2 5A, E1 00 D2 5A"),
        ("address 513 step=3582 fixtures=2", "00 A5 5A D2 5A, D2 01 D2 5A, 0F FF D2 5A"),
        ("auto 255 channels=3", "00 A7 58 D2 5A, F0 FF D2 5A, E1 00 D2 5A, E1 01 D2 5A"),
        ("count 36 channels=2", "00 A6 59 D2 5A, 24 D2 5A, 24 D2 5A"),
        ("parameters protocol=rz gain_bits=4 power_on=0,0,255", "00 A3 5C D2 5A, 00 00 FF 00 00 32 D2 5A"),
        ("parameters chip=SM16813 hold=true", "00 A3 5C D2 5A, 00 00 00 00 01 30 D2 5A"),
        ("parameters chip=sm16714p power_on=1,2,3,4", "00 A3 5C D2 5A, 01 02 03 04 00 5A D2 5A"),
        ("parameters chip=sm16803p power_on=255", "00 A3 5C D2 5A, FF FF FF 00 00 32 D2 5A"),
        ("parameters protocol=dmx baud=250k", "00 A3 5C D2 5A, 00 00 00 00 00 02 D2 5A"),
        ("gain 1 2 63 gain_bits=6", "00 AC 53 D2 5A, 01 02 3F 00 D2 5A"),
    ],
)
def test_the_bytes(line, expected):
    command = Command(line.split())
    assert command.listing(9) == Command(command.line.split()).listing(9) == expected.split(", ")


def test_refusals_and_dry_runs_leave_the_line_alone(boot):
    rig = boot(config())
    for line, message in [
        ("address 4096 step=1 fixtures=1", "how to write 4096 is unknown"),
        ("address 4000 step=100 fixtures=3", "the chip has 4096"),
        ("address 0", "from 1 to 4096"),
        ("address 1", "differ in length"),
        ("address 1 step=3 step=4", "given twice"),
        ("address 1 stepp=3", "did you mean 'step'"),
        ("adress 1", "did you mean 'address'"),
        ("auto", "write: auto START"),
        ("auto 4000", "the chip has 4096"),
        ("count 256", "from 1 to 255"),
        ("gain 1 2 16 gain_bits=4", "from 0 to 15"),
        ("gain 1 2 3", "gain_bits= is missing"),
        ("parameters", "protocol= is missing"),
        ("parameters protocol=dmx baud=500k", "500 kbit/s is unknown"),
        ("parameters protocol=dmx gain_bits=4", "carries no gain"),
        ("parameters protocol=rz gain_bits=5 sm16813=true", "sm16813 needs"),
        ("parameters protocol=rz hold=true power_on=9", "powers up dark"),
        ("parameters protocol=rz power_on=1,2,3,4", "takes 3 levels"),
        ("parameters chip=sm16803p power_on=0,0,255", "only hold=true or white"),
        ("parameters chip=sm16804p", "only hold=true or white"),
        ("parameters chip=sm16714p gain_bits=4", "needs gain_bits=5"),
    ]:
        assert message in rig.error(f"commission facade {line} confirm")
    assert "unknown sm17500p output 'strip'" in rig.error("commission strip auto 1 confirm")
    assert "experimental" in rig.error("commission facade auto 1")
    lines = rig.ok("commission facade auto 1 dry").split("\n")
    assert lines[0].startswith("experimental") and lines[-2:] == ["... 323 more", "E1 53 D2 5A"]
    rig.settle()
    assert rig.report("facade").writes == []


def check_a_run_of_unequal_fixtures(rig):
    rig.ok("fill facade 1 2 3")
    run, report = write(rig, "auto 1", [Settings(address=999, own_count=3 * pixels) for pixels in FIXTURES])
    assert [settings.address for settings in run] == [1, 37, 127, 151, 211, 337]
    assert report.shown[-1].values.ravel().tolist() == [1, 2, 3] * sum(FIXTURES)
    line = rig.wires.trace(10)
    lengths_ms = np.diff(line.edges_ns) / 1e6
    assert lengths_ms.max() == pytest.approx(1500, abs=0.01)
    assert np.count_nonzero((lengths_ms > 1) & (lengths_ms < 1.06)) == 3 * sum(FIXTURES)
    rig.ok("fill facade 4")
    rig.wires.clear()
    assert rig.lit("facade") == [[4] * 3] * sum(FIXTURES)


def test_a_run_of_unequal_fixtures_gets_the_planned_addresses(boot):
    check_a_run_of_unequal_fixtures(boot(config()))


@pytest.mark.long
def test_a_run_on_the_image(boot, image):
    rig = boot(config(), "micropython")
    check_a_run_of_unequal_fixtures(rig)
    assert rig.board.resets == 0 and "faults: none" in rig.ok("status")


@pytest.mark.parametrize("baud", [250_000, 750_000])
def test_each_setting_reaches_the_fixtures(boot, baud):
    rig, run = boot(config(baud=baud, fixtures=[4, 4, 2])), [Settings()] * 3
    for line in "address 7", "count 12", "parameters chip=sm16714p power_on=1,2,3,4", "gain 5 6 7 8 gain_bits=5":
        run, _ = write(rig, line, run)
        rig.wires.clear()
    common = {"own_count": 12, "colours": 4, "gain_bits": 5, "power_on": (1, 2, 3, 4), "gain": (5, 6, 7, 8)}
    assert run == [Settings(address=address, **common) for address in (7, 19, 31)]


@pytest.mark.parametrize("records", [63, 64, 127, 4095])
def test_every_record_is_sent_once(boot, records):
    run, report = write(boot(config(fixtures=[1])), f"address 1 step=1 fixtures={records}", [Settings()] * records)
    assert [settings.address for settings in run] == list(range(1, records + 1))
    assert len(report.writes[0].words) == 4 + 4 * records


def test_a_late_cpu_only_lengthens_a_gap(boot):
    slow = b"import time\ndef draw(row, fx):\n    time.sleep_ms(170)\n"
    rig = boot(config(fixtures=[1]), files={"/effects/slow.py": slow})
    rig.ok("effect strip slow")
    assert rig.board.command("commission facade auto 1 channels=400 confirm", 12_000).endswith("\nok")
    line = rig.wires.trace(10)
    _, report = sm17500p.commission({"data": line}, [Settings()], baud=500_000)
    assert bytes(report.writes[0].words) == b"".join(Command(["auto", "1", "channels=400"]).parts())
    assert np.count_nonzero((np.diff(line.edges_ns) > 5e6) & (np.diff(line.edges_ns) < 500e6)) > 2


def test_other_outputs_go_on(boot):
    rig = boot({**config(), "output": [config()["output"][0], output("strip", "ws2801", 2, clock=3, pixels=1)]})
    rig.ok("effect strip rainbow")
    rig.board.send(b"commission facade count 3 channels=200 confirm\n")
    for pause_ms in 100, 1500, 300:  # In the low, among the records, and in the rest.
        rig.board.run(pause_ms)
        rig.wires.clear()
        rig.board.run(50)
        assert len(np.unique(rig.frames("strip"), axis=0)) > 1 and not rig.board.received
