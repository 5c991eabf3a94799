"""Dates and time zones. Day 0 is 2000-01-01, and every fourth year is a leap year, which holds until 2100."""

from piolux.config.schedule_spec import MINUTES_A_DAY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.schedule_spec import Change, Schedule

_FIRST_YEAR = 2000
_FOUR_YEARS = 1461  # Days.
_FIVE_MONTHS = 153  # Days. From March on, the lengths of the months repeat every five.
_FIRST_MARCH = 60  # The day of 2000-03-01. Years are counted from March, so that a leap day comes last.
_SATURDAY = 6
_LAST_WEEK = 5  # Of a month, in a time zone's rule.
_WEEKDAYS = "SunMonTueWedThuFriSat"


def day_of(year: int, month: int, day: int) -> int:
    """A month or day that is too large carries over."""
    years, months = divmod(12 * (year - _FIRST_YEAR) + month - 3, 12)
    return _FIRST_MARCH + _FOUR_YEARS * years // 4 + (_FIVE_MONTHS * months + 2) // 5 + day - 1


def date_of(day: int) -> tuple[int, int, int]:
    """Year, month and day of the month."""
    years = (4 * (day - _FIRST_MARCH) + 3) // _FOUR_YEARS
    since_march = day - _FIRST_MARCH - _FOUR_YEARS * years // 4
    months = (5 * since_march + 2) // _FIVE_MONTHS
    day_of_month = since_march - (_FIVE_MONTHS * months + 2) // 5 + 1
    return _FIRST_YEAR + years + (months + 2) // 12, (months + 2) % 12 + 1, day_of_month


def weekday_of(day: int) -> int:
    """0 is Sunday."""
    return (day + _SATURDAY) % 7


def minutes_of(year: int, month: int, day: int, hour: int, minute: int) -> int:
    """Raises ValueError if there is no such time, or if its year is outside this century."""
    number = day_of(year, month, day)
    if date_of(number) != (year, month, day) or not (0 <= year - _FIRST_YEAR < 100 and hour < 24 and minute < 60):
        raise ValueError
    return number * MINUTES_A_DAY + 60 * hour + minute


def written(local: int) -> str:
    """As in "Thu 2027-12-24 18:30"."""
    day, minute = divmod(local, MINUTES_A_DAY)
    weekday = _WEEKDAYS[3 * weekday_of(day) :][:3]
    return weekday + " %d-%02d-%02d %02d:%02d" % (date_of(day) + divmod(minute, 60))


def _local_time(change: "Change", year: int) -> int:
    month, week, weekday, minute = change
    week_start = day_of(year, month + 1, 1) - 7 if week == _LAST_WEEK else day_of(year, month, 7 * week - 6)
    return (week_start + (weekday - weekday_of(week_start)) % 7) * MINUTES_A_DAY + minute


class TimeZone:
    """Between UTC and the wall clock."""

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
