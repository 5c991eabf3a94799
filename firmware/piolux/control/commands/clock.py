"""time."""

from piolux import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.control.schedule.runner import Runner
    from piolux.engine.loop import Engine
    from piolux.show.director import Director


def do_time(director: "Director", engine: "Engine", words: list[str]) -> str:
    """The entries in force run before it answers, so that they cannot undo the next command."""
    runner = engine.task("schedule")
    if not runner:
        return "nothing uses the time: no [[schedule]] is running"
    if words:
        _set(runner, " ".join(words))
        runner.catch_up()
    return runner.status()


def _set(runner: "Runner", given: str) -> None:
    """From "2027-12-24 18:30" on the wall clock, or from "2027-12-24T17:30:00Z" in UTC."""
    from piolux.control.schedule.dates import minutes_of
    from piolux.control.schedule.sources import set_clock, write_chip
    from piolux.control.schedule.timezone import TimeZone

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
        runner.status()  # Which unloads the calendar.
        example = "time 2027-12-24 18:30, or in UTC: time 2027-12-24T17:30:00Z"
        raise ValueError("%s is not a date and time from 2000 to 2099; write: %s" % (text.shown(given), example))
    moment = minutes if is_utc else TimeZone(runner.schedule).moment(minutes)
    set_clock(runner, moment, 1000 * second, "the time command")
    write_chip(runner)
