"""Turns a time zone's name into the rule that the board keeps, from the tz database in the `tzdata` package."""

import bisect
import difflib
import re
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo

from piolux.config.schedule_spec import MINUTES_A_DAY, Schedule
from piolux.config.schedule_zone import read_rule
from piolux.control.schedule.calendar import TimeZone

EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
# The years in which the board follows a zone even where no rule describes it.
_EXACT_FROM, _EXACT_UNTIL = datetime(2026, 1, 1, tzinfo=UTC), datetime(2046, 1, 1, tzinfo=UTC)
_FIXED_OFFSET = re.compile(r"(?i)(?:UTC|GMT)? *([+-]) *(0?\d|1[0-4])(?::?([0-5]\d))?")


def moment_of(when: datetime) -> int:
    """The time as the board counts it: in minutes since EPOCH."""
    return (when - EPOCH) // timedelta(minutes=1)


@cache
def names() -> dict[str, str]:
    """Every zone, by its name in lower case."""
    return {name.lower(): name for name in resources.files("tzdata").joinpath("zones").read_text().split()}


@cache
def zone_info(name: str) -> ZoneInfo:
    """From the package and not the system, so that every computer makes the same rule."""
    with resources.files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, name)


def look_up(given: str) -> dict[str, object]:
    """The keys of `[clock]` that describe this zone to the board. Raises ValueError with what would be right."""
    given = given.strip()
    fixed = _FIXED_OFFSET.fullmatch(given)
    if fixed:  # People mean east by "UTC+2", and POSIX means west.
        sign, hours, minutes = fixed.groups("00")
        return {"rule": f"UTC{'-' if sign == '+' else '+'}{hours}:{minutes}"}
    name = names().get(given.lower().replace(" ", "_"))
    if name:
        rule, exceptions = _described(name)
        return {"timezone": name, "rule": rule} | ({"exceptions": exceptions} if exceptions else {})
    if "," in given or re.fullmatch(r"(<.*>|[A-Z]{3,5})[-+]?[\d:]+", given):
        return {}  # A POSIX rule, which the validator reads.
    raise ValueError(f"unknown timezone {given[:40]!r}; {_hint(given)}")


def _hint(given: str) -> str:
    city = given.lower().replace(" ", "_").rpartition("/")[2]
    by_city = {lower.rpartition("/")[2]: name for lower, name in names().items() if "/" in name}
    near = [city] if city in by_city else difflib.get_close_matches(city, by_city, 2, 0.75)
    if near:
        return "did you mean '" + "' or '".join(by_city[city] for city in near) + "'?"
    return 'write a region and its main city, such as "Europe/Berlin" or "America/New_York"'


@cache
def _described(name: str) -> tuple[str, list[list[int]]]:
    """The rule that ends the zone's file (RFC 8536), and the periods in which the zone departs from it.

    Palestine's clocks follow Ramadan, for one, and a new law may not be in force yet.
    """
    content = resources.files("tzdata").joinpath("zoneinfo", *name.split("/")).read_bytes()
    rule = content.split(b"\n")[-2].decode()
    schedule = Schedule()
    schedule.offset, schedule.summer = read_rule(rule)
    by_rule, zone = TimeZone(schedule), zone_info(name)

    def departure(moment: int) -> int | None:
        """The zone's offset, if it is not the rule's."""
        offset = (EPOCH + timedelta(minutes=moment)).astimezone(zone).utcoffset() or timedelta()
        minutes = offset // timedelta(minutes=1)
        return None if minutes == by_rule.offset(moment) else minutes

    first, last = moment_of(_EXACT_FROM), moment_of(_EXACT_UNTIL)
    exceptions = []
    start, current = first, departure(first)
    for day_end in range(first + MINUTES_A_DAY, last + 1, MINUTES_A_DAY):
        while departure(day_end) != current:
            minutes = range(max(start, day_end - MINUTES_A_DAY), day_end + 1)
            change = minutes[bisect.bisect(minutes, False, key=lambda moment: departure(moment) != current)]
            if current is not None:
                exceptions.append([start, change, current])
            start, current = change, departure(change)
    if current is not None:
        exceptions.append([start, last, current])
    return rule, exceptions
