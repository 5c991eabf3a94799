"""When a schedule's entries run. The board and `piolux calc` both use it."""

from piolux.config.schedule_spec import MINUTES_A_DAY, YEAR
from piolux.control.schedule.calendar import TimeZone, date_of, day_of, weekday_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.schedule_spec import Entry, Schedule

    # Moment, local time and entry's index. Runs sort into their order: the local time parts those in a missing hour.
    Run = tuple[int, int, int]

HORIZON = 400 * MINUTES_A_DAY  # How far to look for a run, back or ahead.


def _days_to_dates(dates: tuple[int, int], day: int, step: int) -> int:
    """0 if the day is within the dates; otherwise how many days to skip in the direction of `step`."""
    first, last = dates
    year, month, day_of_month = date_of(day)
    yearly = first < YEAR
    date = (0 if yearly else YEAR * year) + 100 * month + day_of_month
    if first <= date <= last if first <= last else not last < date < first:
        return 0
    edge = first if step > 0 else last
    passed = (edge - date) * step < 0
    if not yearly and passed:
        return HORIZON // MINUTES_A_DAY
    edge_year = year + step * passed if yearly else edge // YEAR
    return max(1, step * (day_of(edge_year, edge // 100 % 100, edge % 100) - day))


class Agenda:
    def __init__(self, schedule: "Schedule") -> None:
        self._schedule = schedule
        self.zone = TimeZone(schedule)
        self._crossings: dict[tuple[str, int], tuple[int, int]] = {}

    def first(self, index: int, after: int, until: int) -> "Run | None":
        """The entry's first run that is later than `after` and no later than `until`."""
        return self._search(index, after, until, 1)

    def last(self, index: int, after: int, until: int) -> "Run | None":
        """Likewise its last."""
        return self._search(index, after, until, -1)

    def _search(self, index: int, after: int, until: int, step: int) -> "Run | None":
        entry = self._schedule.entries[index]
        # A run may fall on the day before or after its own, as a sunset after midnight does.
        first_day = self.zone.local(after) // MINUTES_A_DAY - 1
        last_day = (until + self._schedule.offset) // MINUTES_A_DAY + 2
        day = first_day if step > 0 else self.zone.local(until) // MINUTES_A_DAY + 1
        while first_day <= day <= last_day:
            skip = _days_to_dates(entry.dates, day, step) if entry.dates else 0
            if not skip and entry.weekdays >> weekday_of(day) & 1:
                moment, local, skip = self._on_day(entry, day)
                if not skip and (moment > after if step > 0 else moment <= until):
                    return (moment, local, index) if after < moment <= until else None
            day += step * max(1, skip)
        return None

    def _on_day(self, entry: "Entry", day: int) -> tuple[int, int, int]:
        """The moment and local time of that day's run, and 0; or else for how many days the sun offers none."""
        minutes = entry.minutes
        if entry.event:
            moment, missing = self._crossing(entry.event, day)
            moment += entry.minutes
            if missing and entry.latest is None:
                return 0, 0, missing
            local = 0 if missing else self.zone.local(moment)
            minutes = local - day * MINUTES_A_DAY
            if entry.latest is not None and (missing or minutes > entry.latest):
                minutes = entry.latest
            elif entry.earliest is not None and minutes < entry.earliest:
                minutes = entry.earliest
            else:
                return moment, local, 0
        local = day * MINUTES_A_DAY + minutes
        return self.zone.moment(local), local, 0

    def _crossing(self, event: str, day: int) -> tuple[int, int]:
        if (event, day) not in self._crossings:
            from piolux.control.schedule.sun import crossing

            schedule = self._schedule
            # Some Pacific islands keep the date of the other side of the date line.
            days_ahead = round((schedule.offset - 4 * schedule.longitude) / MINUTES_A_DAY)
            self._crossings[event, day] = crossing(event, day - days_ahead, schedule.latitude, schedule.longitude)
        return self._crossings[event, day]
