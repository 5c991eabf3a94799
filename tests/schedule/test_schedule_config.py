"""`[clock]` and `[[schedule]]` as people write them, and what the host makes of them."""

import json
import re
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from piolux.chips.spec import ConfigError
from piolux.config.validator import validate
from piolux_host import cli
from piolux_host.config import installation
from piolux_host.errors import UserError
from piolux_host.schedule import week
from piolux_host.schedule.clock import time_command
from schedule_rig import clock, entry, moment, schedule

STRIP = '[[output]]\nname = "strip"\nchip = "ws2812b"\npin = 2\npixels = 4\n'
BERLIN = '[clock]\ntimezone = "Europe/Berlin"\nlatitude = 52.52\nlongitude = 13.4\n'
NOON = '[[schedule]]\nat = "12:00"\ncommands = "on"\n'


@pytest.mark.parametrize(
    ("at", "event", "minutes"),
    [
        ("18:30", "", 1110),
        ("7:05", "", 425),
        ("08:09:00", "", 489),
        ("6:30 PM", "", 1110),
        ("12am", "", 0),
        ("12 pm", "", 720),
        ("Midnight", "", 1440),
        ("24:00", "", 1440),
        ("Sunset", "sunset", 0),
        ("sunset-20min", "sunset", -20),
        ("sunset − 20 minutes", "sunset", -20),
        ("sunrise + 15", "sunrise", 15),
        ("dusk+1.5h", "dusk", 90),
        ("dawn-1h30m", "dawn", -90),
        ("sunset-0:45", "sunset", -45),
    ],
)
def test_times(at, event, minutes):
    (found,) = schedule(entry(at)).entries
    assert (found.event, found.minutes) == (event, minutes)


@pytest.mark.parametrize(
    ("days", "bits"),
    [
        ("mon-fri", 0b0111110),
        ("Monday to Friday", 0b0111110),
        ("fri - mon", 0b1100011),
        (["Sat", "Sundays"], 0b1000001),
        ("tues, thurs", 0b0010100),
        ("weekends wed", 0b1001001),
    ],
)
def test_days(days, bits):
    assert schedule(entry("noon", days=days)).entries[0].weekdays == bits


@pytest.mark.parametrize(
    ("written", "date"),
    [("12-01", 1201), ("Dec 1", 1201), ("1st December", 1201), ("1. Dec.", 1201), ("Dec 1, 2027", 20271201)],
)
def test_dates(written, date):
    assert schedule(entry("noon", from_=written, until=written)).entries[0].dates == (date, date)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": "25:00"}, 'at must be a time such as "18:30"'),
        ({"at": "18.30"}, "at must be a time"),
        ({"at": "18:30:15"}, "at must be a time"),
        ({"at": 1830}, "at must be a time"),
        ({"at": "13pm"}, "at must be a time"),
        ({"at": "sunset 20min"}, 'as in "sunset-20min"'),
        ({"at": "sunset+13h"}, "up to 12 hours"),
        ({"at": "sunset-30s"}, "whole minutes"),
        ({"at": "sunset+m"}, "whole minutes"),
        ({"days": "mo"}, "unknown day 'mo'"),
        ({"days": []}, "unknown day"),
        ({"from": "12-01"}, "need both from and until"),
        ({"from": "24-12", "until": "12-26"}, "month first"),
        ({"from": "01.12.", "until": "12-26"}, "month first"),
        ({"from": "01-12-2027"}, "month first"),
        ({"from": "Apr 31", "until": "May 1"}, "no such day"),
        ({"from": "2027-02-29"}, "no such day"),
        ({"from": "2027-12-01", "until": "01-06"}, "a year in both"),
        ({"from": "2027-12-01", "until": "2027-01-06"}, "until comes before from"),
        ({"latest": "22:00"}, "only for an entry at sunrise"),
        ({"at": "sunset", "earliest": "18:00", "latest": "00:00"}, '"24:00"'),
        ({"commands": []}, "must list 1 to 16"),
        ({"commands": ["save"]}, "'save' cannot be scheduled"),
        ({"commands": ["RELOAD"]}, "'reload' cannot be scheduled"),
        ({"commands": ["gain all 3"]}, "'gain' cannot be scheduled"),
        ({"commands": ["commission a b"]}, "'commission' cannot be scheduled"),
        ({"commands": ["time 2027-01-01 00:00"]}, "'time' cannot be scheduled"),
        ({"commands": ["preset Save x"]}, "changes stored files"),
        ({"commands": ["playlist delete x"]}, "changes stored files"),
        ({"command": "on"}, "did you mean 'commands'"),
    ],
)
def test_mistakes_in_an_entry(keys, message):
    with pytest.raises(ConfigError, match="schedule 1: .*" + re.escape(message)):
        schedule(entry("noon") | keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STRIP + NOON, "needs a [clock] table"),
        ('timezone = "UTC"\n' + STRIP + NOON, "line 1: timezone belongs in a [clock] table"),
        (STRIP + NOON + "[clock]\n", "timezone is missing"),
        (STRIP + NOON + '[clock]\ntimezone = "Berlin"', "line 10: clock: unknown timezone 'Berlin'; did you mean 'Eur"),
        (STRIP + NOON + '[clock]\ntimezone = "../../etc/passwd"', "unknown timezone"),
        (STRIP + NOON + '[clock]\ntimezone = "CET-1CEST,M3.5.0"', "is not a POSIX rule"),
        (STRIP + NOON.replace("12:00", "dusk") + '[clock]\ntimezone = "UTC"', "latitude is missing"),
        (STRIP + NOON + BERLIN.replace("52.52", '"52,52"'), "write 52.52"),
        (STRIP + NOON + BERLIN.replace("52.52", "nan"), "from -90 to 90 degrees"),
        (STRIP + NOON + '[clock]\ntimezone = "America/New_York"\nlatitude = 40.7\nlongitude = 74', "it is negative"),
        (STRIP + NOON + BERLIN + "ntp = true", "ntp needs a [network] table"),
        (STRIP + NOON + BERLIN + "ds3231 = true", "ds3231 = { sda = 4, scl = 5 }"),
        (STRIP + NOON + BERLIN + "ds3231 = { sda = 5, scl = 4 }", "not SDA and SCL of one I2C bus"),
        (STRIP + NOON + BERLIN + "ds3231 = { sda = 4, scl = 7 }", "not SDA and SCL of one I2C bus"),
        (STRIP + NOON + BERLIN + "ds3231 = { sda = 2, scl = 3 }", "GP2 is used twice"),
    ],
)
def test_mistakes_in_the_clock(text, message):
    with pytest.raises(UserError, match=re.escape(message)):
        installation.parse(text)


@pytest.mark.parametrize(
    ("zone", "offset"),
    [("europe/berlin", 60), ("America/New York", -300), ("UTC+2", 120), ("GMT-03:30", -210), ("JST-9", 540)],
)
def test_time_zones_as_people_write_them(zone, offset):
    assert schedule(entry("noon"), zone=zone).offset == offset


def test_degrees_may_name_their_side():
    found = schedule(entry("dusk"), zone="America/Santiago", latitude="33.45° S", longitude="70.67W")
    assert (found.latitude, found.longitude) == (-33.45, -70.67)


def test_the_board_gets_a_rule_and_text_for_bare_dates():
    text = STRIP + BERLIN + '[[schedule]]\nat = 18:30:00\nfrom = 2027-12-01\ncommands = "on"'
    stored = json.loads(installation.parse(text).stored())
    assert stored["clock"]["rule"] == "CET-1CEST,M3.5.0,M10.5.0/3"
    (found,) = validate(stored, ["pico"]).schedule.entries
    assert (found.minutes, found.dates[0]) == (1110, 20271201)


PIECES = ["sunset", "dusk", "dec", "mon", "pm", "h", "min", "M3.5.0", "CET", "2027", "12", "0", "٣", "²", *"-+:.,/<> "]
scrambled = st.lists(st.sampled_from(PIECES), max_size=6).map("".join) | st.integers() | st.booleans() | st.just([{}])


@settings(max_examples=400)
@given(st.sampled_from(["at", "days", "from", "latest", "timezone", "rule", "latitude", "ds3231"]), scrambled)
def test_any_value_is_refused_or_runs(key, value):
    in_entry = key in ("at", "days", "from", "latest")
    try:
        found = schedule(entry("dusk") | ({key: value} if in_entry else {}), **({} if in_entry else {key: value}))
    except ConfigError:
        return
    runs = week.runs(found, moment("2027-03-25"), moment("2027-04-01"))
    assert len(runs) <= 8


def coming_week(*entries, **keys):
    strip = {"name": "strip", "chip": "ws2812b", "pin": 2, "pixels": 4}
    config = installation.check({"output": [strip], "clock": clock(**keys), "schedule": list(entries)}).config
    return [" ".join(line.split()) for line in week.coming_week(config, datetime(2027, 3, 24, 12, tzinfo=UTC))]


def test_the_coming_week():
    assert coming_week(
        entry("sunset-20min", "fill all red", "brightness 50", days="weekends"),
        entry("midnight", "off", days="sat"),
        entry("noon", from_="Dec 24", until="Dec 26"),
        entry("noon", until="2026-01-01"),
        ds3231={"sda": 4, "scl": 5},
    ) == [
        "",
        "The coming week in Europe/Berlin:",
        "Sat 2027-03-27 18:11 entry 1 sunset-20min fill all red; brightness 50",
        "Sun 2027-03-28 00:00 entry 2 off",
        "Sun 2027-03-28 19:13 entry 1 sunset-20min fill all red; brightness 50",
        "note: entry 3 next runs on Fri 2027-12-24 12:00",
        "note: entry 4 does not run within a year",
    ]


def test_the_week_warns_when_the_sun_passes_an_off():
    assert "entry 1 comes just after the `off` of entry 2" in coming_week(entry("sunset"), entry("21:00", "off"))[-2]
    assert "comes just after" not in str(coming_week(entry("sunset", latest="20:30"), entry("21:00", "off")))


def test_calc_lists_the_week(capsys):
    assert cli.main(["calc", str(Path(__file__).parents[2] / "boards" / "examples" / "facade.toml")]) == 0
    assert len(re.findall(r"(?m)^  \w{3} 20\d\d-\d\d-\d\d \d\d:\d\d  entry", capsys.readouterr().out)) >= 14


def test_the_time_command_is_in_utc():
    now = datetime(2028, 1, 1, 1, 59, 59, 600_000, tzinfo=timezone(timedelta(hours=2)))
    assert time_command(now) == "time 2028-01-01T00:00:00Z"
