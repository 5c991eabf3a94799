"""Dates, time zones and the sun, against Python's calendar, the tz database and `astral`."""

import bisect
import contextlib
from datetime import date, timedelta

import astral
import astral.sun
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from piolux.control.schedule import calendar
from piolux.control.schedule.agenda import HORIZON, Agenda
from piolux.control.schedule.calendar import TimeZone
from piolux_host.schedule import week, zones
from schedule_rig import PLACES, entry, listed, moment, schedule, when

ODD_ZONES = [
    "Europe/Berlin",
    "Australia/Sydney",  # Summer spans New Year.
    "Australia/Lord_Howe",  # By half an hour.
    "Antarctica/Troll",  # By two hours.
    "Europe/Dublin",  # Its rule calls the winter "daylight saving".
    "America/Nuuk",  # Changes at -1:00.
    "America/Santiago",  # At 24:00.
    "Asia/Jerusalem",  # At 26:00.
    "Asia/Gaza",  # Follows Ramadan.
    "Africa/Casablanca",
    "Pacific/Chatham",  # 12:45 east, and changes at 2:45.
    "America/St_Johns",
    "Asia/Kolkata",
]


def test_every_day_of_the_century():
    for day in range(-1, 36525):
        expected = date(2000, 1, 1) + timedelta(day)
        assert calendar.date_of(day) == (expected.year, expected.month, expected.day)
        assert calendar.day_of(expected.year, expected.month, expected.day) == day
        assert calendar.weekday_of(day) == expected.isoweekday() % 7


def check_zone(name, years):
    """Every day, and every quarter of an hour around a change."""
    zone = TimeZone(schedule(entry("noon"), zone=name))

    def offset(at):
        return when(at, name).utcoffset() // timedelta(minutes=1)

    start = moment("2026-01-02", "UTC")
    for day in range(start, start + years * 365 * 1440, 1440):
        changes = offset(day) != offset(day + 1440)
        for at in range(day, day + 1441, 15) if changes else [day]:
            assert (zone.offset(at - 1), zone.offset(at)) == (offset(at - 1), offset(at)), f"{name} {when(at)}"
            assert zone.moment(zone.local(at)) == zones.moment_of(when(at, name).replace(fold=0))


@pytest.mark.parametrize("name", ODD_ZONES)
def test_odd_zones_follow_the_tz_database(name):
    check_zone(name, 19)


@pytest.mark.long
def test_every_zone_follows_the_tz_database():
    for name in zones.names().values():
        check_zone(name, 3)


def test_the_repeated_hour_runs_once():
    assert listed(schedule(entry("02:30")), "2027-10-30 12:00", "2027-11-01 12:00") == [
        "10-31 02:30 +0200 #1",
        "11-01 02:30 +0100 #1",
    ]


def test_the_missing_hour_runs_at_the_jump_in_the_order_of_its_times():
    plan = schedule(entry("03:00"), entry("02:45"), entry("02:15"), entry("01:59"))
    assert listed(plan, "2027-03-28 00:00", "2027-03-28 12:00") == [
        "03-28 01:59 +0100 #4",
        "03-28 03:00 +0200 #3",
        "03-28 03:00 +0200 #2",
        "03-28 03:00 +0200 #1",
    ]


def test_a_missing_midnight_runs():
    plan = schedule(entry("00:00"), zone="America/Santiago")
    assert listed(plan, "2027-09-04 12:00", "2027-09-05 12:00") == ["09-05 01:00 -0300 #1"]


def test_midnight_ends_its_day():
    plan = schedule(entry("midnight", days="fri"), entry("00:00", days="fri"))
    assert listed(plan, "2027-01-04", "2027-01-11") == ["01-08 00:00 +0100 #2", "01-09 00:00 +0100 #1"]


def days_of(start, end, **keys):
    return [run[:5] for run in listed(schedule(entry("noon", **keys)), start, end)]


def test_dates():
    assert days_of("2027-06-01", "2028-06-01", from_="Dec 30", until="Jan 2") == ["12-30", "12-31", "01-01", "01-02"]
    assert days_of("2027-06-01", "2028-06-01", from_="12-20", until="01-06", days="sun") == ["12-26", "01-02"]
    assert days_of("2027-01-01", "2030-01-01", from_="Feb 29", until="Feb 29") == ["02-29"]
    assert days_of("2026-01-01", "2030-01-01", from_="2027-12-31", until="2028-01-01") == ["12-31", "01-01"]
    assert days_of("2027-01-01", "2027-01-05", from_="2027-01-03") == ["01-03", "01-04"]
    assert days_of("2027-01-01", "2027-01-05", until="2027-01-02") == ["01-01", "01-02"]


month_days = st.dates(date(2028, 1, 1), date(2028, 12, 31))


@settings(max_examples=60)
@given(month_days, month_days, st.integers(1, 127), st.integers(0, 1439), st.integers(14_000_000, 17_000_000))
def test_the_search_finds_what_a_walk_through_all_days_finds(first, last, weekdays, minute, now):
    names = [name for bit, name in enumerate(["sun", "mon", "tue", "wed", "thu", "fri", "sat"]) if weekdays >> bit & 1]
    first, last = f"{first:%m-%d}", f"{last:%m-%d}"
    at = f"{minute // 60}:{minute % 60:02}"
    agenda = Agenda(schedule(entry(at, from_=first, until=last, days=names), zone="Asia/Kathmandu"))
    walked = []
    for days in range(-402, 403):
        day = when(now).date() + timedelta(days)
        written = f"{day:%m-%d}"
        inside = first <= written <= last if first <= last else written >= first or written <= last
        if inside and weekdays >> day.isoweekday() % 7 & 1:
            walked.append(moment(f"{day}", "Asia/Kathmandu") + minute)
    before, after = agenda.last(0, now - HORIZON, now), agenda.first(0, now, now + HORIZON)
    assert (before and before[0]) == max((at for at in walked if now - HORIZON < at <= now), default=None)
    assert (after and after[0]) == min((at for at in walked if now < at <= now + HORIZON), default=None)


@pytest.mark.parametrize("zone", PLACES)
@pytest.mark.parametrize("event", ["sunrise", "sunset", "dawn", "dusk"])
def test_sun_times_agree_with_astral(zone, event):
    """Where an event crosses 00:00 UTC, astral may give the next day's time. Its own elevation then decides."""
    place, errors = astral.Observer(*PLACES[zone]), []
    found = week.runs(schedule(entry(event), zone=zone), moment("2026-12-30"), moment("2028-01-03"))
    runs = [run[0] for run in found]

    def miss(at):
        height = astral.sun.elevation(place, at, with_refraction=False)
        return abs(height - (-6.055 if event in ("dawn", "dusk") else -0.789))

    for day in (date(2027, 1, 1) + timedelta(days) for days in range(365)):
        with contextlib.suppress(ValueError):
            expected = getattr(astral.sun, event)(place, day, tzinfo=zones.zone_info(zone))
            minutes = (expected - zones.EPOCH) / timedelta(minutes=1)
            nearest = min(runs[max(0, bisect.bisect(runs, minutes) - 1) :][:2], key=lambda at: abs(at - minutes))
            errors.append(abs(nearest - minutes))
            if errors[-1] >= 2:
                assert abs(place.latitude) > 66 and miss(when(nearest)) < 0.02 < 0.2 < miss(expected), expected
    assert len(errors) > 90 and sorted(errors)[-2] < 2


@pytest.mark.parametrize("zone", PLACES)
def test_an_entry_by_the_sun_belongs_to_the_local_weekday(zone):
    (run,) = week.runs(schedule(entry("sunset", days="wed"), zone=zone), moment("2027-03-14"), moment("2027-03-21"))
    assert f"{when(run[0], zone):%a}" == "Wed"


def test_a_sunset_after_midnight_belongs_to_the_evening_before():
    plan = schedule(entry("sunset", days="fri"), zone="Atlantic/Reykjavik")
    assert listed(plan, "2027-06-14", "2027-06-21") == ["06-19 00:02 +0000 #1"]  # A Saturday.
    assert Agenda(plan).last(0, 0, moment("2027-06-19 00:02", "UTC"))[0] == moment("2027-06-19 00:02", "UTC")


def test_in_the_polar_night_the_sun_sets_at_noon_and_does_not_rise():
    plan = schedule(entry("sunrise"), entry("sunset"), zone="Europe/Oslo")
    assert listed(plan, "2027-12-20", "2027-12-22") == ["12-20 11:42 +0100 #2", "12-21 11:42 +0100 #2"]


def test_under_the_midnight_sun_it_rises_at_its_lowest_and_does_not_set():
    plan = schedule(entry("sunrise"), entry("sunset"), zone="Europe/Oslo")
    assert listed(plan, "2027-06-20", "2027-06-22") == ["06-20 00:46 +0200 #1", "06-21 00:46 +0200 #1"]


@pytest.mark.parametrize("zone", ["Europe/Oslo", "Arctic/Longyearbyen", "Antarctica/McMurdo"])
def test_on_at_sunset_and_off_at_sunrise_follows_the_sky_all_year(zone):
    place, agenda = astral.Observer(*PLACES[zone]), Agenda(schedule(entry("sunrise"), entry("sunset"), zone=zone))
    for now in range(moment("2027-01-01"), moment("2028-01-01"), 437):
        height = astral.sun.elevation(place, when(now), with_refraction=False)
        if abs(height + 0.79) > 0.15:
            rose, has_set = (agenda.last(index, now - HORIZON, now) for index in (0, 1))
            assert (has_set > rose) == (height < -0.79), when(now)


def test_earliest_and_latest_bound_the_sun():
    berlin = schedule(entry("sunset-20min", earliest="17:00", latest="21:00"))
    assert listed(berlin, "2027-12-20", "2027-12-21") == ["12-20 17:00 +0100 #1"]
    assert listed(berlin, "2027-03-20", "2027-03-21") == ["03-20 17:59 +0100 #1"]
    assert listed(berlin, "2027-06-20", "2027-06-21") == ["06-20 21:00 +0200 #1"]
    tromso = schedule(entry("sunset", latest="22:00"), zone="Europe/Oslo")
    assert listed(tromso, "2027-06-20", "2027-06-21") == ["06-20 22:00 +0200 #1"]
