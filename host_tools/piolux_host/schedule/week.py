"""A schedule's coming week, for `piolux calc`, worked out by the board's own code."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from piolux.config.records import Config
from piolux.config.schedule_spec import MINUTES_A_DAY, Entry, Schedule
from piolux.control.schedule.agenda import HORIZON, Agenda
from piolux.control.schedule.calendar import written
from piolux_host.reports.text import format_table
from piolux_host.schedule.zones import moment_of

if TYPE_CHECKING:
    from piolux.control.schedule.agenda import Run

_WEEK = 7 * MINUTES_A_DAY
_CLOSE_MINUTES = 60  # Entries that run this close together are watched for changing their order.


def runs(schedule: Schedule, after: int, until: int) -> "list[Run]":
    """Every run between two moments, in order."""
    agenda, found = Agenda(schedule), []
    for index in range(len(schedule.entries)):
        run = agenda.first(index, after, until)
        while run:
            found.append(run)
            run = agenda.first(index, run[0], until)
    return sorted(found)


def coming_week(config: Config, now: datetime | None = None) -> list[str]:
    """Lines to print; none if the config has no schedule."""
    schedule = config.schedule
    if not schedule:
        return []
    start = moment_of(now or datetime.now(UTC))
    zone = Agenda(schedule).zone
    rows = []
    for moment, _, index in runs(schedule, start, start + _WEEK):
        entry = schedule.entries[index]
        rows.append((written(zone.local(moment)), f"entry {index + 1}", _when(entry), "; ".join(entry.commands)))
    notes = [f"note: {note}" for note in _notes(schedule, start)]
    return ["", f"The coming week in {schedule.timezone}:", *(format_table(rows) if rows else ["nothing"]), *notes]


def _when(entry: Entry) -> str:
    return entry.event and entry.event + (f"{entry.minutes:+}min" if entry.minutes else "")


def _notes(schedule: Schedule, start: int) -> Iterator[str]:
    agenda = Agenda(schedule)
    for index in range(len(schedule.entries)):
        run = agenda.first(index, start, start + HORIZON)
        if not run:
            yield f"entry {index + 1} does not run within a year"
        elif run[0] > start + _WEEK:
            yield f"entry {index + 1} next runs on {written(agenda.zone.local(run[0]))}"
    yield from _overtakings(schedule, start)
    if not (schedule.ntp or schedule.pins):
        yield "with neither NTP nor a DS3231, the schedule waits after each power cut until a computer sets the time"


def _overtakings(schedule: Schedule, start: int) -> Iterator[str]:
    """Where the sun carries an entry past an `off`: "on at sunset, off at 21:00" stays on all night in June."""
    entries, zone = schedule.entries, Agenda(schedule).zone
    year = runs(schedule, start, start + HORIZON)
    orders: dict[tuple[int, int], int] = {}  # The first moment at which one entry runs shortly before another.
    for position, (moment, _, index) in enumerate(year):
        for later, _, other in year[position + 1 : position + len(entries)]:
            if later - moment <= _CLOSE_MINUTES:
                orders.setdefault((index, other), moment)
    switches_off = [entry.commands[-1].lower().split()[0] == "off" for entry in entries]
    for (first, second), moment in orders.items():
        by_sun = entries[first].event or entries[second].event
        if by_sun and switches_off[first] and not switches_off[second] and (second, first) in orders:
            day, _ = written(zone.local(moment)).rsplit(" ", 1)
            yield (
                f"on {day} entry {second + 1} comes just after the `off` of entry {first + 1}, though on other days"
                " it comes before; if the lights should stay off, give the entry by the sun `earliest` or `latest`"
            )
