"""The `[[schedule]]` entries of a config."""

from piolux import text
from piolux.config import show
from piolux.config.fields import Table
from piolux.config.schedule_clock import read_clock
from piolux.config.schedule_spec import EVERY_DAY, MINUTES_A_DAY, YEAR, Entry, Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Config

MAX_ENTRIES = 32
MAX_COMMANDS = 16
SHOW_COMMANDS = ("on", "off", "brightness", "preset", "playlist", "next", "effect", "fill", "set", "play", "live")
_SUN_EVENTS = ("sunrise", "sunset", "dawn", "dusk")
_MAX_SUN_OFFSET = 720
_NAMED_TIMES = {"noon": 720, "midnight": MINUTES_A_DAY}
_WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday"
_DAY_GROUPS = {"daily": EVERY_DAY, "all": EVERY_DAY, "weekdays": 0b0111110, "weekends": 0b1000001, "weekend": 0b1000001}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_DAYS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_FIRST_DATE, _LAST_DATE = 20000101, 20991231


def check(top: Table, config: "Config") -> "Schedule | None":
    """None if there are no entries, since nothing else needs the time."""
    schedule = Schedule()
    schedule.entries = [_entry(table) for table in top.tables("schedule", MAX_ENTRIES)]
    if schedule.entries and "clock" not in top:
        raise top.error("schedule", '[[schedule]] needs a [clock] table with a timezone, such as "Europe/Berlin"')
    if "clock" in top:
        read_clock(Table(top.get("clock"), "clock"), schedule, "network" in top)
    return schedule if schedule.entries else None


def _entry(table: Table) -> Entry:
    table.allow("at commands days from until earliest latest")
    entry = Entry()
    _read_at(table, entry)
    entry.commands = _commands(table)
    if "days" in table:
        entry.weekdays = _weekdays(table)
    if "from" in table or "until" in table:
        entry.dates = _dates(table)
    if "earliest" in table:
        entry.earliest = _limit(table, "earliest", entry)
    if "latest" in table:
        entry.latest = _limit(table, "latest", entry)
        if entry.latest < (entry.earliest or 0):
            raise table.error("latest", 'latest comes before earliest; the end of the day is "24:00"')
    return entry


def _commands(table: Table) -> list[str]:
    lines = show.commands(table, "commands")
    if not 1 <= len(lines) <= MAX_COMMANDS:
        raise table.error("commands", 'commands must list 1 to %d commands, such as ["off"]' % MAX_COMMANDS)
    for line in lines:
        name, first = (line.lower().split() + [""])[:2]
        if name not in SHOW_COMMANDS:
            message = "%s cannot be scheduled; choose from %s" % (text.shown(name), ", ".join(SHOW_COMMANDS))
            raise table.error("commands", message)
        if name in ("preset", "playlist") and first in ("save", "delete"):
            raise table.error("commands", "%s cannot be scheduled, as it changes stored files" % text.shown(line))
        if name in ("preset", "playlist", "brightness") and not first:
            raise table.error("commands", "%s alone changes nothing; say which" % text.shown(name))
    return lines


def _is_number(word: str) -> bool:
    return 0 < len(word) <= 4 and not word.strip("0123456789")


def _squeezed(value: object) -> str:
    return "".join(value.lower().split()) if isinstance(value, str) else ""


def _time_of_day(word: str) -> "int | None":
    """Minutes after the day's start, from "18:30", "6:30pm", "7am", "noon" or "midnight"."""
    if word in _NAMED_TIMES:
        return _NAMED_TIMES[word]
    half = word[-2:] if word[-2:] in ("am", "pm") else ""
    parts = word[: len(word) - len(half)].split(":")
    if half and len(parts) == 1:
        parts.append("00")
    if parts[1:] == [] or parts[2:] not in ([], ["00"]):
        return None
    if not (_is_number(parts[0]) and _is_number(parts[1]) and len(parts[1]) == 2):
        return None
    hour, minute = int(parts[0], 10), int(parts[1], 10)
    if half:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half == "pm" else 0)
    return 60 * hour + minute if minute < 60 and 60 * hour + minute <= MINUTES_A_DAY else None


def _duration(word: str) -> "float | None":
    """Minutes, from "20min", "20", "1.5h", "1h30min" or "1:30"."""
    for long, short in (("minutes", "m"), ("minute", "m"), ("mins", "m"), ("min", "m"), ("hours", "h"), ("hour", "h")):
        word = word.replace(long, short)
    hours, mark, minutes = word.replace(":", "h").rpartition("h")
    if "-" in word or not word:
        return None
    of_hours = text.quantity(hours + "h", "min") if mark else 0
    rest = text.quantity(minutes.replace("m", "min"), "min") if minutes else 0
    return None if of_hours is None or rest is None else of_hours + rest


def _read_at(table: Table, entry: Entry) -> None:
    given = table.get("at")
    word = _squeezed(given).replace("−", "-").replace("–", "-")
    for event in _SUN_EVENTS:
        if word.startswith(event):
            sign, length = word[len(event) :][:1], word[len(event) + 1 :]
            offset = _duration(length) if sign in ("+", "-") else None if sign else 0
            if offset is None or offset != int(offset) or offset > _MAX_SUN_OFFSET:
                message = 'the offset in %s must be whole minutes up to 12 hours, as in "%s-20min" or "%s+1h"'
                raise table.error("at", message % (text.shown(given), event, event))
            entry.event, entry.minutes = event, int(-offset if sign == "-" else offset)
            return
    minutes = _time_of_day(word)
    if minutes is None:
        rule = 'a time such as "18:30" or "6:30 pm", or sunrise, sunset, dawn or dusk as in "sunset-20min"'
        raise table.error("at", "at must be %s, not %s" % (rule, text.shown(given)))
    entry.minutes = minutes


def _limit(table: Table, key: str, entry: Entry) -> int:
    if not entry.event:
        raise table.error(key, "%s is only for an entry at sunrise, sunset, dawn or dusk" % key)
    minutes = _time_of_day(_squeezed(table.get(key)))
    if minutes is None:
        raise table.error(key, '%s must be a time such as "22:00", not %s' % (key, text.shown(table.get(key))))
    return minutes


def _position(word: str, names: str) -> int:
    """Which of the names begins with these three or more letters; -1 if none does."""
    for index, name in enumerate(names.split()):
        if len(word) >= 3 and name.startswith(word):
            return index
    return -1


def _weekdays(table: Table) -> int:
    """From "mon-fri", "sat, sun", "weekends" or a list of such."""
    listed = " ".join([str(item) for item in table.items("days", 16)]).lower().replace(",", " ")
    listed = " ".join(listed.replace("–", "-").replace("-", " - ").split()).replace(" - ", "-").replace(" to ", "-")
    chosen = 0
    for word in listed.split() or [""]:
        if word in _DAY_GROUPS:
            chosen |= _DAY_GROUPS[word]
            continue
        ends = [_position(end.rstrip("s"), _WEEKDAYS) for end in word.split("-")]
        if len(ends) > 2 or min(ends) < 0:
            message = 'unknown day %s; write days such as "mon-fri", "weekends" or ["fri", "sat"]'
            raise table.error("days", message % text.shown(word))
        for later in range((ends[-1] - ends[0]) % 7 + 1):
            chosen |= 1 << (ends[0] + later) % 7
    return chosen


def _date(table: Table, key: str) -> int:
    """MMDD from "12-24", "Dec 24" or "24 December"; YYYYMMDD from "2027-12-24" or "24 Dec 2027"."""
    given = table.get(key)
    words = str(given).lower().replace("-", " ").replace(",", " ").split()
    years = [word for word in words if len(word) == 4 and _is_number(word)]
    rest = [word for word in words if word not in years]
    year = int(years[0], 10) if years else 0
    month = day = 0
    if len(rest) == 2 and len(years) <= 1:
        named = [_position(word.rstrip("."), _MONTHS) + 1 for word in rest]
        if max(named):
            month, digits = max(named), rest[0 if named[1] else 1].rstrip(".stndrh")
        else:  # In figures alone only the order year, month, day is unambiguous.
            month, digits = int(rest[0], 10) if _is_number(rest[0]) and words[-1] not in years else 0, rest[1]
        day = int(digits, 10) if _is_number(digits) else 0
    if not (1 <= month <= 12 and day):
        rule = 'a date such as "Dec 24" or "12-24" (month first), or "2027-12-24" for one year only'
        raise table.error(key, "%s must be %s, not %s" % (key, rule, text.shown(given)))
    if day > _MONTH_DAYS[month - 1] or (month == 2 and day == 29 and year % 4):
        raise table.error(key, "there is no such day as %s" % text.shown(given))
    date = YEAR * year + 100 * month + day
    if years and not _FIRST_DATE <= date <= _LAST_DATE:
        raise table.error(key, "the year in %s must be from 2000 to 2099" % text.shown(given))
    return date


def _dates(table: Table) -> tuple[int, int]:
    first = _date(table, "from") if "from" in table else _FIRST_DATE
    last = _date(table, "until") if "until" in table else _LAST_DATE
    key = "until" if "until" in table else "from"
    if (first < YEAR) != (last < YEAR):
        if "from" in table and "until" in table:
            raise table.error(key, "give a year in both from and until, or in neither")
        raise table.error(key, "dates that come every year need both from and until")
    if YEAR < last < first:
        raise table.error(key, "until comes before from")
    return first, last
