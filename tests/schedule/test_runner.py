"""The schedule on a board: what the wires show as time passes, jumps and gets lost."""

import random
import re
from datetime import UTC, date, datetime, timedelta

import astral
import astral.sun
import pytest

from piolux_host.emulation import ds3231
from piolux_host.errors import UserError
from piolux_host.schedule import week, zones
from piolux_host.simulation import rehearsal
from schedule_rig import DS3231, PLACES, STRIP, ScheduledRig, clock, entry, moment, when

DARK, POWER_ON, RED, BLUE = (0, 0, 0), (1, 1, 1), (200, 0, 0), (0, 0, 200)
FAR_ZONES = ("America/New_York", "Pacific/Auckland")
FACADE = [
    entry("sunset", "fill all 200 0 0"),
    entry("22:00", "brightness 50"),
    entry("midnight", "off", "brightness 100"),
]


def test_a_facade_through_a_night(engine):
    with ScheduledRig(engine, FACADE, clock()) as rig:
        assert "\nschedule: no time yet, so the power-on state runs" in rig.ok("status")
        rig.wait(3000)
        assert rig.colour() == POWER_ON
        assert rig.ok("time 2027-12-24T14:54:00Z") == (
            "schedule: Fri 2027-12-24 15:54 Europe/Berlin, set by the time command; "
            "last ran entry 3: off, brightness 100; next is entry 1 on Fri 2027-12-24 15:55"
        )
        rig.wait(0.97)
        assert rig.colour() == DARK
        rig.wait(0.03)
        assert rig.colour() == RED
        rig.wait(365)
        assert rig.colour() == (100, 0, 0)
        rig.ok("reload")
        assert rig.line().startswith("Fri 2027-12-24 22:00") and rig.colour() == (100, 0, 0)
        rig.wait(120)
        assert rig.colour() == DARK
        assert "faults: none" in rig.ok("status")
        rig.power_cycle()
        assert rig.line().startswith("no time yet") and rig.colour() == POWER_ON


def test_the_clock_outlasts_the_wrap_of_ticks_ms(engine):
    with ScheduledRig(engine, [entry("12:00", "fill all 0 0 200", from_="2027-04-01")], clock()) as rig:
        rig.ok("time 2027-03-02 10:59")
        for _ in range(10):
            assert rig.colour() == POWER_ON
            rig.wait(3 * 1440)
        assert rig.line().startswith("Thu 2027-04-01 11:59") and rig.colour() == POWER_ON  # In summer time.
        rig.wait(1)
        assert rig.colour() == BLUE


def test_the_repeated_hour_runs_once_and_the_missing_hour_runs(engine):
    with ScheduledRig(engine, [entry("02:30", "fill all 200 0 0")], clock()) as rig:
        rig.ok("time 2027-10-31T00:29:00Z", "off")
        rig.wait(1)
        assert rig.colour() == RED
        rig.ok("off")
        rig.wait(60)
        assert rig.line().startswith("Sun 2027-10-31 02:30") and rig.colour() == DARK
        rig.ok("time 2028-03-26 01:59", "off")
        rig.wait(1)
        assert rig.line().startswith("Sun 2028-03-26 03:00") and rig.colour() == RED


def test_only_a_real_jump_undoes_a_change_by_hand():
    with ScheduledRig("cpython", FACADE, clock()) as rig:
        rig.ok("time 2027-12-24 22:00:10", "fill all 0 0 200", "brightness 100", "time 2027-12-24 21:59:40")
        rig.wait(1)
        assert rig.colour() == BLUE
        rig.ok("time 2027-12-24 23:30", "time 2027-12-24 22:10")
        assert rig.colour() == BLUE
        rig.ok("time 2027-12-24 21:00")
        assert rig.colour() == RED
        rig.wait(60)
        assert rig.colour() == (100, 0, 0)


def test_an_entry_fades_on_time_but_not_when_it_is_caught_up():
    entries = [entry("18:00", "preset red 1", "brightness 90 % 1"), entry("23:00", "off")]
    presets = [{"name": "red", "commands": ["fill all 200 0 0"]}]
    with ScheduledRig("cpython", entries, clock(), preset=presets, fade=1) as rig:
        rig.ok("time 2027-12-24 03:00")
        rig.board.run(300)
        assert {tuple(frame[0]) for frame in rig.frames("strip")} == {POWER_ON, DARK}
        rig.ok("time 2027-12-24 22:59")
        assert rig.colour() == (180, 0, 0)
        rig.wait(1, ms=400)
        assert 60 < rig.colour()[0] < 140


@pytest.mark.parametrize("seed", range(3))
def test_catching_up_equals_never_having_been_off(seed):
    chance = random.Random(seed)
    commands = ["on", "off", "off", "brightness 40", "brightness 80", "preset dim", "preset plain", "fill all 9 90 0"]
    commands += ["set strip 1 70 0 70", "set strip 0 0 70 70"]
    presets = [
        {"name": "dim", "commands": ["fill all 0 0 200", "brightness 20"]},
        {"name": "plain", "commands": ["fill all 200 0 0"]},
    ]
    times = ["sunset", "dawn-1h", "02:30", "18:00", "midnight"]
    days = ["daily", "mon-wed", "sat", "weekends"]
    entries = [entry(chance.choice(times), *chance.sample(commands, 2), days=chance.choice(days)) for _ in range(7)]

    def state(rig):
        return rig.lit("strip"), rig.ok("brightness")

    with (
        ScheduledRig("cpython", entries, clock(), preset=presets) as steady,
        ScheduledRig("cpython", entries, clock(), preset=presets) as cut,
    ):
        # The steady board is never told the time: it gets every command of three weeks, one by one.
        start, seen = moment("2027-03-10"), []
        for run in week.runs(steady.installation.config.schedule, start - 14 * 1440, start):
            steady.ok(*entries[run[2]]["commands"])
        for now in range(start, start + 7 * 1440, 1111):
            cut.power_cycle()
            cut.ok(f"time {when(now):%Y-%m-%dT%H:%M}Z")
            seen.append(state(steady))
            assert state(cut) == seen[-1]
            for run in week.runs(steady.installation.config.schedule, now, now + 1111):
                steady.ok(*entries[run[2]]["commands"])
        assert any(one != seen[0] for one in seen)


@pytest.mark.parametrize("zone", ["Europe/Oslo", *(pytest.param(zone, marks=pytest.mark.long) for zone in FAR_ZONES)])
def test_sun_times_on_the_image_agree_with_astral(image, zone):
    """The board's floats have 24 bits."""
    place, tz = astral.Observer(*PLACES[zone]), zones.zone_info(zone)
    with ScheduledRig("micropython", [entry("sunrise"), entry("sunset")], clock(zone)) as rig:
        for day in (date(2027, 1, 25), date(2031, 4, 30), date(2044, 8, 20), date(2098, 11, 15)):
            for hour, event in ((2, astral.sun.sunrise), (12, astral.sun.sunset)):
                found = datetime.fromisoformat(rig.ok(f"time {day} {hour}:00")[-16:]).replace(tzinfo=tz)
                assert abs(found - event(place, day, tzinfo=tz)) < timedelta(minutes=2)


def test_polar_days_on_the_board(engine):
    entries = [entry("sunrise", "off"), entry("sunset", "fill all 200 0 0")]
    with ScheduledRig(engine, entries, clock("Arctic/Longyearbyen")) as rig:
        assert "next is entry 2" in rig.ok("time 2028-01-20 09:00") and rig.colour() == RED
        assert "next is entry 1" in rig.ok("time 2028-08-01 23:59") and rig.colour() == DARK


def test_a_wrong_time_is_refused_and_changes_nothing(engine):
    with ScheduledRig(engine, FACADE, clock()) as rig:
        rig.ok("time 2027-12-24 18:00")
        for words in ("2027-02-29 12:00", "2027-12-24", "18:00", "2027-12-24 24:00", "1999-12-31 23:00", "now"):
            assert "write: time 2027-12-24 18:30" in rig.error("time " + words)
        for words in ("2027-12-24 1:2:3:4", "2027-12-24 12:00:60", "2027-12-24T12:00+01:00", "9" * 30 + "-1-1 0:0"):
            assert "is not a date and time" in rig.error("time " + words)
        assert rig.line().startswith("Fri 2027-12-24 18:00")


def test_without_a_schedule_time_says_so(boot):
    assert boot({"output": [STRIP]}).ok("time 2027-12-24T17:30:00Z").startswith("nothing uses the time")


def test_a_command_that_fails_is_a_fault_and_the_rest_runs():
    entries = [entry("18:00", "preset gone", "fill all 200 0 0")]
    with ScheduledRig("cpython", entries, clock()) as rig:
        assert "fault: schedule 1: 'preset gone 0': unknown preset 'gone'" in rig.ok("time 2027-12-24 19:00", "status")
        assert rig.colour() == RED
        with pytest.raises(UserError, match="schedule 1: 'preset gone': unknown preset"):
            rehearsal.check(rig.installation, {})


def test_a_ds3231_is_set_once_and_then_bridges_power_cuts(engine):
    chip = ds3231.Ds3231(DS3231["sda"])
    with ScheduledRig(engine, FACADE, clock(ds3231=DS3231), chip.attach) as rig:
        assert re.match("no time yet.*the DS3231 has lost the time", rig.line()) and rig.colour() == POWER_ON
        chip.registers[ds3231.CONTROL] |= ds3231.EOSC
        assert "DS3231" not in rig.ok("time 2027-12-24 18:47:29")
        assert abs(chip.now - datetime(2027, 12, 24, 17, 47, 29)) < timedelta(seconds=1)

        chip.set(datetime(2028, 2, 29, 21, 15))
        rig.power_cycle()
        assert rig.line().startswith("Tue 2028-02-29 22:15 Europe/Berlin, set by the DS3231")
        rig.settle()
        assert {tuple(frame[0]) for frame in rig.frames("strip")} == {(100, 0, 0)}  # From the first frame on.

        chip.set(datetime(2028, 2, 29, 23, 5))  # The board's crystal has fallen far behind.
        chip.registers[2] |= 0x40  # Twelve-hour mode.
        rig.wait(60, ms=600)
        assert rig.line().startswith("Wed 2028-03-01 00:05") and rig.colour() == DARK
        assert "faults: none" in rig.ok("status")

        chip.lose_battery()
        rig.power_cycle()
        assert "has lost the time" in rig.line() and rig.colour() == POWER_ON


def test_a_missing_ds3231_is_a_fault_and_is_asked_again(engine):
    chip = ds3231.Ds3231(6, datetime(2027, 12, 24, 18, tzinfo=UTC))
    chip.connected = False
    with ScheduledRig(engine, FACADE, clock(ds3231={"sda": 6, "scl": 11}), chip.attach) as rig:
        assert "fault: no DS3231 answers on GP6 (SDA) and GP11 (SCL)" in rig.ok("status") and rig.colour() == POWER_ON
        chip.connected = True
        rig.wait(1, ms=600)
        assert rig.colour() == RED


def test_an_entry_that_finds_the_heap_full_runs_a_minute_later(monkeypatch):
    with ScheduledRig("cpython", FACADE, clock()) as rig:
        rig.ok("time 2027-12-24 15:54")
        load = rig.board.runtime.load

        def starved(name):
            if name.endswith(".sun"):
                raise MemoryError
            return load(name)

        with monkeypatch.context() as patch:
            patch.setattr(rig.board.runtime, "load", starved)
            rig.wait(1)
        assert "fault: too little RAM" in rig.ok("status") and rig.colour() == DARK
        rig.wait(1)
        assert rig.colour() == RED


def test_only_the_runner_stays_in_the_heap():
    with ScheduledRig("cpython", FACADE, clock(ds3231=DS3231)) as rig:
        rig.ok("time 2027-12-24 15:54", "status")
        rig.wait(61)
        names = rig.board.execute("import sys; print(*sys.modules)").split()
        kept = {name.rpartition(".")[2] for name in names if "schedule" in name or "ds3231" in name}
        assert kept == {"schedule", "runner", "schedule_spec"}
