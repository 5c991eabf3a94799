"""The words of the `time` command."""

from piolux import text
from piolux.control.schedule.dates import minutes_of
from piolux.control.schedule.sources import set_clock, write_chip
from piolux.control.schedule.timezone import TimeZone

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.control.schedule.runner import Runner


def set_from_text(runner: "Runner", given: str) -> None:
    """From "2027-12-24 18:30" on the wall clock, or from "2027-12-24T17:30:00Z" in UTC."""
    date, _, time = given.upper().replace("T", " ").partition(" ")
    is_utc = time.endswith("Z")
    numbers = date.split("-") + (time[:-1] if is_utc else time).split(":")
    try:
        if date.count("-") != 2 or not all(number.isdigit() for number in numbers):
            raise ValueError
        year, month, day, hour, minute, second = [int(number, 10) for number in numbers] + [0] * (len(numbers) == 5)
        minutes = minutes_of(year, month, day, hour, minute)
        if second > 59:
            raise ValueError
    except ValueError:
        example = "time 2027-12-24 18:30, or in UTC: time 2027-12-24T17:30:00Z"
        raise ValueError("%s is not a date and time from 2000 to 2099; write: %s" % (text.shown(given), example))
    moment = minutes if is_utc else TimeZone(runner.schedule).moment(minutes)
    set_clock(runner, moment, 1000 * second, "command")
    write_chip(runner)
