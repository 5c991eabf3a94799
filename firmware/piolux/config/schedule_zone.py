"""Reads a time zone's rule, in the form of POSIX's TZ variable as RFC 8536 extends it.

"CET-1CEST,M3.5.0,M10.5.0/3" is an hour east of UTC, and an hour more from 02:00 on the last Sunday in March
until 03:00 on the last Sunday in October. Changes on a day of the year ("J60") are not read: no zone has them.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.schedule_spec import Change

_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_NUMERALS = "+-0123456789:"
_MAX_OFFSET_HOURS, _MAX_CHANGE_HOURS = 24, 167


def read_rule(rule: str) -> "tuple[int, tuple[int, Change, Change] | None]":
    """The standard offset in minutes east of UTC, and daylight saving if there is any. Raises ValueError."""
    parts = rule.upper().split(",")
    after_name = _without_name(parts[0])
    summer = after_name.lstrip(_NUMERALS)
    offset = -_minutes(after_name[: len(after_name) - len(summer)], _MAX_OFFSET_HOURS)
    if len(parts) != (3 if summer else 1):
        raise ValueError
    if not summer:
        return offset, None
    summer = _without_name(summer)
    summer_offset = -_minutes(summer, _MAX_OFFSET_HOURS) if summer else offset + 60
    return offset, (summer_offset, _change(parts[1]), _change(parts[2]))


def _without_name(word: str) -> str:
    rest = word[word.index(">") + 1 :] if word[:1] == "<" else word.lstrip(_LETTERS)
    if len(word) - len(rest) < 3:
        raise ValueError
    return rest


def _minutes(word: str, most_hours: int) -> int:
    parts = [int(part, 10) for part in word.lstrip("+-").split(":")] + [0]
    if not (parts[0] <= most_hours and 0 <= parts[1] < 60):
        raise ValueError
    return (60 * parts[0] + parts[1]) * (-1 if word[0] == "-" else 1)


def _change(word: str) -> "Change":
    date, _, time = word.partition("/")
    month, week, weekday = [int(part, 10) for part in date[1:].split(".")]
    if not (date[0] == "M" and 1 <= month <= 12 and 1 <= week <= 5 and 0 <= weekday <= 6):
        raise ValueError
    return month, week, weekday, _minutes(time or "2", _MAX_CHANGE_HOURS)
