"""Setting the clock: from NTP, from a DS3231, or as the `time` command says."""

import time

from piolux import text
from piolux.config.schedule_spec import MINUTES_A_DAY
from piolux.control.schedule.runner import MS_A_MINUTE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.control.schedule.runner import Job, Runner

_SYNC_MINUTES = 60
_RETRY_MINUTES = 10  # While the board has a time to go on with. Without one it asks every minute.
_MID_SECOND_MS = 500


def _set_clock(runner: "Runner", moment: int, ms: int, source: str) -> None:
    """It is now `ms` after the start of `moment`. The runner then catches up by itself."""
    began_ms = time.ticks_add(time.ticks_ms(), -ms)
    ms_back = (runner.moment - moment) * MS_A_MINUTE + time.ticks_diff(began_ms, runner.began_ms)
    if ms_back >= MS_A_MINUTE or not runner.source:  # A smaller step back runs nothing twice.
        runner.due = 0
        if moment < runner.done:
            runner.done = 0
    runner.moment, runner.began_ms, runner.source = moment, began_ms, source


def set_from_text(runner: "Runner", given: str) -> None:
    """From "2027-12-24 18:30" on the wall clock, or from "2027-12-24T17:30:00Z" in UTC."""
    from piolux.control.schedule.calendar import TimeZone, minutes_of

    date, _, hours = given.upper().replace("T", " ").partition(" ")
    is_utc = hours.endswith("Z")
    numbers = date.split("-") + (hours[:-1] if is_utc else hours).split(":")
    try:
        if date.count("-") != 2 or not all(number.isdigit() for number in numbers):
            raise ValueError
        year, month, day, hour, minute, second = [int(number, 10) for number in numbers] + [0] * (len(numbers) == 5)
        minutes = minutes_of(year, month, day, hour, minute)
        if second > 59:
            raise ValueError
    except ValueError:
        example = "time 2027-12-24 18:30, or in UTC: time 2027-12-24T17:30:00Z"
        raise ValueError("%s is not a date and time from 2000 to 2099; write: %s" % (text.shown(given), example))
    moment = minutes if is_utc else TimeZone(runner.schedule).moment(minutes)
    _set_clock(runner, moment, 1000 * second, "command")
    _write_chip(runner)


def start(runner: "Runner") -> None:
    if not runner.source:
        runner.began_ms = time.ticks_ms()
        _read_chip(runner)
    runner.awaits_link = bool(runner.schedule.ntp)
    runner.sync_in = _SYNC_MINUTES if runner.source else 1


def synchronise(runner: "Runner") -> "Job":
    """Ask NTP and pass its time on to the DS3231; failing that, read the DS3231."""
    server = runner.schedule.ntp
    if server and not runner.link.address:
        runner.awaits_link, runner.ntp_trouble = True, "the network is down"
    elif server:
        yield 0  # Loading code takes a while, so a frame may go out in between.
        from piolux.control.schedule.ntp import ask

        try:
            moment, ms = yield from ask(server, runner.link.dns)
        except ValueError as error:
            runner.ntp_trouble = str(error)
        else:
            _set_clock(runner, moment, ms, "NTP")
            runner.ntp_trouble, runner.sync_in = "", _SYNC_MINUTES
            yield 0
            _write_chip(runner)
            return
    yield 0
    _read_chip(runner)
    if not server or runner.awaits_link:
        runner.sync_in = _SYNC_MINUTES if runner.source or not runner.schedule.pins else 1
    elif runner.source:
        runner.sync_in = _RETRY_MINUTES


def _read_chip(runner: "Runner") -> None:
    pins = runner.schedule.pins
    if not pins:
        return
    from piolux.control.schedule.calendar import minutes_of
    from piolux.hw.ds3231 import read_time

    try:
        year, month, day, hour, minute, second = read_time(pins[0][1], pins[1][1])
        _set_clock(runner, minutes_of(year, month, day, hour, minute), 1000 * second + _MID_SECOND_MS, "DS3231")
        runner.chip_trouble = ""
    except ValueError:
        runner.chip_trouble = "the DS3231 has lost the time (it is new, or its battery is flat)"
    except OSError:
        _chip_is_silent(runner)


def _write_chip(runner: "Runner") -> None:
    """Give the clock's time to the DS3231, if the config has one."""
    pins = runner.schedule.pins
    if not pins:
        return
    from piolux.control.schedule.calendar import date_of, weekday_of
    from piolux.hw.ds3231 import write_time

    minutes, second = divmod((time.ticks_diff(time.ticks_ms(), runner.began_ms) + _MID_SECOND_MS) // 1000, 60)
    day, minute = divmod(runner.moment + minutes, MINUTES_A_DAY)
    try:
        write_time(pins[0][1], pins[1][1], date_of(day) + divmod(minute, 60) + (second,), weekday_of(day))
        runner.chip_trouble = ""
    except OSError:
        _chip_is_silent(runner)


def _chip_is_silent(runner: "Runner") -> None:
    pins = runner.schedule.pins
    runner.chip_trouble = "the DS3231 does not answer"
    runner.report("no DS3231 answers on GP%d (SDA) and GP%d (SCL); check its wiring" % (pins[0][1], pins[1][1]))
