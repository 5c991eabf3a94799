"""The calendar. Day 0 is 2000-01-01, and every fourth year is a leap year, which holds until 2100."""

from piolux.config.schedule_spec import MINUTES_A_DAY

_FIRST_YEAR = 2000
_FOUR_YEARS = 1461  # Days.
_FIVE_MONTHS = 153  # Days. From March on, the lengths of the months repeat every five.
_FIRST_MARCH = 60  # The day of 2000-03-01. Years are counted from March, so that a leap day comes last.
_SATURDAY = 6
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
