"""Between UTC and the wall clock."""

from piolux.config.schedule_spec import MINUTES_A_DAY
from piolux.control.schedule.dates import date_of, day_of, weekday_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.schedule_spec import Change, Schedule

_LAST_WEEK = 5


def _local_time(change: "Change", year: int) -> int:
    month, week, weekday, minute = change
    week_start = day_of(year, month + 1, 1) - 7 if week == _LAST_WEEK else day_of(year, month, 7 * week - 6)
    return (week_start + (weekday - weekday_of(week_start)) % 7) * MINUTES_A_DAY + minute


class TimeZone:
    def __init__(self, schedule: "Schedule") -> None:
        self._schedule = schedule
        self._year_start = self._year_end = self._summer_start = self._summer_end = 0

    def offset(self, moment: int) -> int:
        """Minutes east of UTC."""
        schedule = self._schedule
        for start, end, offset in schedule.exceptions or ():
            if start <= moment < end:
                return offset
        if not schedule.summer:
            return schedule.offset
        summer_offset, first, last = schedule.summer
        day = moment // MINUTES_A_DAY
        if not self._year_start <= day < self._year_end:
            year = date_of(day)[0]
            self._year_start, self._year_end = day_of(year, 1, 1), day_of(year + 1, 1, 1)
            self._summer_start = _local_time(first, year) - schedule.offset
            self._summer_end = _local_time(last, year) - summer_offset
        start, end = self._summer_start, self._summer_end
        is_summer = start <= moment < end if start < end else not end <= moment < start  # North, or south.
        return summer_offset if is_summer else schedule.offset

    def local(self, moment: int) -> int:
        return moment + self.offset(moment)

    def moment(self, local: int) -> int:
        """When the wall clock first reaches `local`: a repeated time counts once, and a missing one at the jump."""
        before, after = self.offset(local - MINUTES_A_DAY), self.offset(local + MINUTES_A_DAY)
        if before == after or self.offset(local - before) == before:
            return local - before
        moment = local - after
        while self.local(moment) < local:
            moment += 1
        return moment
