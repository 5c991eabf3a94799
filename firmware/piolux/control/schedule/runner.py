"""The task that counts the minutes and runs what is due. While it waits it allocates nothing."""

import time

from piolux.modules import load, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence
    from typing import Any

    from piolux.config.schedule_spec import Schedule

    Job = Generator[int, None, None]  # Work in short steps. It yields the ms that it can wait.

MS_A_MINUTE = 60_000


class Clock:
    """`moment` began at `began_ms` by `ticks_ms`. It means nothing until a `source` has set it."""

    moment = began_ms = 0
    source = ""


_clock = Clock()  # One for all runners, so that the time outlasts `reload`.


class Runner:
    name = "schedule"
    done = 0  # The moment of the last entry that ran.
    due = 0  # The moment of the next.
    upcoming = 0  # Its number, or 0 if there is none.
    lines: "Sequence[tuple[int, str]]" = ()  # Commands to run now, each with its entry's number.
    sync_in = 0  # Minutes until NTP or the DS3231 is asked.
    awaits_link = False
    ntp_trouble = chip_trouble = ""
    _job: "Job | None" = None

    def __init__(
        self, schedule: "Schedule", link: "Any", execute: "Callable[[str], str]", report: "Callable[[str], None]"
    ) -> None:
        self.schedule, self.link, self.report, self.clock = schedule, link, report, _clock
        self._execute = execute

    def poll(self, now_ms: int) -> int:
        clock = self.clock
        minutes = time.ticks_diff(now_ms, clock.began_ms) // MS_A_MINUTE
        if minutes > 0 or minutes < -1:  # -1 if the clock was set after `now_ms` was read.
            if minutes < 0:  # A stay at the REPL has outlasted the range of `ticks_ms`.
                clock.source = ""
            clock.moment += minutes
            clock.began_ms = time.ticks_add(clock.began_ms, minutes * MS_A_MINUTE)
            self.sync_in -= abs(minutes)
        if not self._job:
            # Should a job fail, it is tried again in a minute.
            if clock.source and clock.moment >= self.due:
                self.due, self.upcoming = clock.moment + 1, -1
                self._job = load("piolux.control.schedule.planner", "plan")(self)
            elif self.sync_in <= 0 or (self.awaits_link and self.link.address):
                self.sync_in, self.awaits_link = 1, False
                self._job = load("piolux.control.schedule.sources", "synchronise")(self)
            else:
                return 1000
        for wait_ms in self._job:
            return wait_ms
        self.deinit()
        lines, self.lines = self.lines, ()
        for number, line in lines:  # All in one pass, so that no frame shows a step on the way.
            try:
                self._execute(line)
            except (ValueError, MemoryError) as error:
                self.report("schedule %d: '%s': %s" % (number, line, error))
        return 0

    def catch_up(self) -> None:
        """Run what is due before this returns."""
        self.deinit()
        while self._job or (self.clock.source and self.clock.moment >= self.due):
            self.poll(time.ticks_ms())

    def status(self) -> str:
        try:
            return load("piolux.control.schedule.status", "describe")(self)
        finally:
            if not self._job:
                self.deinit()

    def deinit(self) -> None:
        """Drop the work in hand, and its code."""
        if self._job:
            self._job.close()
            self._job = None
        unload(
            "piolux.control.schedule.agenda",
            "piolux.control.schedule.dates",
            "piolux.control.schedule.ntp",
            "piolux.control.schedule.planner",
            "piolux.control.schedule.sources",
            "piolux.control.schedule.status",
            "piolux.control.schedule.sun",
            "piolux.control.schedule.timezone",
            "piolux.hw.ds3231",
        )


def open_schedule(
    schedule: "Schedule", link: "Any", execute: "Callable[[str], str]", report: "Callable[[str], None]"
) -> Runner:
    """If the time is at hand, the entries in force run before the first frame."""
    runner = Runner(schedule, link, execute, report)
    load("piolux.control.schedule.sources", "start")(runner)
    runner.catch_up()
    return runner
