"""The `[clock]` table of a config: the time zone, the place, and where the time comes from."""

from piolux import text
from piolux.config.fields import Table
from piolux.config.schedule_spec import MINUTES_A_DAY, Schedule
from piolux.config.schedule_zone import read_rule

_DEFAULT_SERVER = "pool.ntp.org"
_HOST_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789-"
_MAX_EXCEPTIONS = 64
_FARTHEST_NOON = 240  # Minutes between 12:00 and the sun's noon. In the far west of China it is 190.
_ANTARCTIC = -60  # Stations there keep the time of their home or supply base.


def read_clock(table: Table, schedule: Schedule, has_network: bool) -> None:
    table.allow("timezone latitude longitude ntp ds3231 rule exceptions")
    schedule.origin = table.origin
    _read_zone(table, schedule)
    if "latitude" in table or "longitude" in table or any(entry.event for entry in schedule.entries):
        _read_place(table, schedule)
    schedule.ntp = _server(table, has_network)
    schedule.pins = _ds3231_pins(table) if "ds3231" in table else []


def _read_zone(table: Table, schedule: Schedule) -> None:
    """The board has no list of zones. The host looks the name up, and adds its `rule` and `exceptions`."""
    if "timezone" not in table:
        raise table.error("timezone", 'timezone is missing; write a name such as "Europe/Berlin"')
    schedule.timezone = str(table.get("timezone")).strip()
    rule = str(table.get("rule", schedule.timezone))
    try:
        schedule.offset, schedule.summer = read_rule(rule)
    except ValueError:
        message = '%s is not a POSIX rule such as "CET-1CEST,M3.5.0,M10.5.0/3"; `piolux deploy` makes one from a name'
        raise table.error("rule" if "rule" in table else "timezone", message % text.shown(rule))
    schedule.exceptions = table.items("exceptions", _MAX_EXCEPTIONS) or None
    for period in schedule.exceptions or ():
        if not (isinstance(period, list) and [type(number) for number in period] == [int, int, int]):
            raise table.error("exceptions", "exceptions are written by `piolux deploy`; remove this key")


def _degrees(table: Table, key: str, limit: int, positive: str, negative: str) -> float:
    """From a number, or from text such as "74.0° W"."""
    if key not in table:
        raise table.error(key, "%s is missing; times by the sun need latitude and longitude, in degrees" % key)
    given = table.get(key)
    word = "".join(str(given).lower().split()).replace("°", "")
    if word[-1:] in (positive, negative):
        word = ("-" if word[-1] == negative else "") + word[:-1]
    degrees = given if type(given) in (int, float) else text.decimal(word[:12])
    if degrees is None or not -limit <= degrees <= limit:
        raise table.error(key, text.wrong_number(given, key, "from -%d to %d degrees" % (limit, limit), ""))
    return degrees


def _read_place(table: Table, schedule: Schedule) -> None:
    schedule.latitude = _degrees(table, "latitude", 90, "n", "s")
    schedule.longitude = _degrees(table, "longitude", 180, "e", "w")
    noon_gap = (schedule.offset - 4 * schedule.longitude) % MINUTES_A_DAY
    keeps_utc = not (schedule.offset or schedule.summer)
    if _FARTHEST_NOON < noon_gap < MINUTES_A_DAY - _FARTHEST_NOON and schedule.latitude > _ANTARCTIC and not keeps_utc:
        message = "longitude %g is far from the time zone %s; west of Greenwich it is negative"
        raise table.error("longitude", message % (schedule.longitude, schedule.timezone))


def _server(table: Table, has_network: bool) -> str:
    name = str(table.get("ntp", has_network)).strip().lower()
    if name == "false":
        return ""
    if not has_network:
        raise table.error("ntp", "ntp needs a [network] table")
    labels = name.split(".")
    valid = len(name) <= 100 and all(0 < len(label) < 64 and not label.strip(_HOST_LETTERS) for label in labels)
    if valid and labels[-1].isdigit():
        valid = len(labels) == 4 and all(label.isdigit() and int(label, 10) < 256 for label in labels)
    if not valid:
        message = "ntp must be a server's name or IPv4 address, or false, not %s"
        raise table.error("ntp", message % text.shown(table.get("ntp")))
    return _DEFAULT_SERVER if name == "true" else name


def _ds3231_pins(table: Table) -> list[tuple[str, int]]:
    if not isinstance(table.get("ds3231"), dict):
        raise table.error("ds3231", "ds3231 must give its pins: ds3231 = { sda = 4, scl = 5 }")
    pins = table.inner(table.get("ds3231"), "sda = 4, scl = 5")
    pins.allow("sda scl")
    sda, scl = pins.pin("sda"), pins.pin("scl")
    # The GPIOs repeat in fours: SDA and SCL of the first I2C block, then of the second.
    if sda % 2 or scl % 4 != sda % 4 + 1:
        message = "GP%d and GP%d are not SDA and SCL of one I2C bus; take an even pin and the next, such as 4 and 5"
        raise table.error("ds3231", message % (sda, scl))
    return [("ds3231", sda), ("ds3231", scl)]
