"""What the validator hands to the schedule."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.spec import Origin

    # When a time zone's clocks change: month, week (5 is the last), weekday (0 is Sunday) and local minute.
    Change = tuple[int, int, int, int]

MINUTES_A_DAY = 1440
EVERY_DAY = 0b1111111
YEAR = 10000  # A date is written YYYYMMDD, or MMDD if it comes every year.


class Entry:
    """One `[[schedule]]`. It runs `minutes` after `event`, or without an event after the day's start."""

    commands: list[str]
    minutes: int
    event = ""  # sunrise, sunset, dawn or dusk
    weekdays = EVERY_DAY  # Bit 0 is Sunday.
    dates: "tuple[int, int] | None" = None  # The first and the last.
    earliest: "int | None" = None  # Minutes after the day's start.
    latest: "int | None" = None


class Schedule:
    """The entries and the `[clock]` table. Offsets are minutes east of UTC."""

    origin: "Origin"
    pins: list[tuple[str, int]]  # SDA and SCL of a DS3231, or none.
    entries: list[Entry]
    timezone: str
    offset: int
    summer: "tuple[int, Change, Change] | None" = None  # Daylight saving: its offset, start and end.
    exceptions: "list[list[int]] | None" = None  # [start, end, offset], where the zone does not follow its rule.
    latitude: float
    longitude: float
    ntp = ""  # The server, if there is one to ask.
