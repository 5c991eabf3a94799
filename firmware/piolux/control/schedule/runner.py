"""The task that counts the minutes and runs what is due. While it waits it allocates nothing."""

import time

from piolux.hw.system import kept_time
from piolux.modules import load, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence
    from typing import Any

    from piolux.config.schedule_spec import Schedule

    Job = Generator[int, None, None]  # Work in short steps. It yields the ms that it can wait.

MS_A_MINUTE = 60_000
PLANNING = -1
_IDLE_MS = 1000


class Runner:
    """The present `moment` began at `began_ms` by `ticks_ms`. It means nothing until a `source` has set it."""

    name = "schedule"
    done = 0  # The moment of the last entry that ran.
    last = 0  # Its number.
    due = 0  # The moment of the next.
    upcoming = PLANNING  # Its number, or 0 if there is none.
    lines: "Sequence[tuple[int, str]]" = ()  # Commands to run now, each with its entry's number.
    sync_in = 0  # Minutes until NTP or the DS3231 is asked.
    awaits_link = False
    ntp_trouble = chip_trouble = ""
    _job: "Job | None" = None

    def __init__(
        self, schedule: "Schedule", link: "Any", execute: "Callable[[str], str]", report: "Callable[[str], None]"
    ) -> None:
        self.schedule, self.link, self._execute, self.report = schedule, link, execute, report
        self.moment, self.began_ms, self.source = kept_time

    def poll(self, now_ms: int) -> int:
        minutes = time.ticks_diff(now_ms, self.began_ms) // MS_A_MINUTE
        if minutes > 0 or minutes < -1:  # It is -1 if the clock was set after `now_ms` was read.
            if minutes < 0:  # A stay at the REPL has outlasted the range of `ticks_ms`.
                self.source = ""
            self.moment += minutes
            self.began_ms = time.ticks_add(self.began_ms, minutes * MS_A_MINUTE)
            self.sync_in -= abs(minutes)
        if not self._job:
            # Should a job fail, as it may in a full heap, it is tried again in a minute.
            if self.source and self.moment >= self.due:
                self.due, self.upcoming = self.moment + 1, PLANNING
                self._job = load("piolux.control.schedule.planner", "plan")(self)
            elif self.sync_in <= 0 or (self.awaits_link and self.link.address):
                self.sync_in, self.awaits_link = 1, False
                self._job = load("piolux.control.schedule.sources", "synchronise")(self)
            else:
                return _IDLE_MS
        for wait_ms in self._job:  # One step.
            return wait_ms
        self._job = None
        self.unload_code()
        lines, self.lines = self.lines, ()
        for number, line in lines:  # All in one pass, so that no frame shows a state on the way.
            try:
                self._execute(line)
            except ValueError as error:
                self.report("schedule %d: '%s': %s" % (number, line, error))
        return 0

    def catch_up(self, keep_alive: "Callable[[], None]") -> None:
        """Run what is due before this returns."""
        self._drop_job()
        if self.upcoming == PLANNING:
            self.due = 0
        while self._job or (self.source and self.moment >= self.due):
            keep_alive()
            self.poll(time.ticks_ms())

    def status(self) -> str:
        try:
            return load("piolux.control.schedule.status", "describe")(self)
        except MemoryError:
            return "schedule: too little RAM to tell"
        finally:
            self.unload_code()

    def deinit(self) -> None:
        kept_time[:] = [self.moment, self.began_ms, self.source]
        self._drop_job()

    def _drop_job(self) -> None:
        if self._job:
            self._job.close()
            self._job = None

    def unload_code(self) -> None:
        if not self._job:
            unload(
                "piolux.control.schedule.agenda",
                "piolux.control.schedule.calendar",
                "piolux.control.schedule.ntp",
                "piolux.control.schedule.planner",
                "piolux.control.schedule.sources",
                "piolux.control.schedule.status",
                "piolux.control.schedule.sun",
                "piolux.hw.ds3231",
            )


def open_schedule(
    schedule: "Schedule",
    link: "Any",
    execute: "Callable[[str], str]",
    report: "Callable[[str], None]",
    keep_alive: "Callable[[], None]",
) -> Runner:
    """If the time is at hand, the entries in force run before the first frame."""
    runner = Runner(schedule, link, execute, report)
    load("piolux.control.schedule.sources", "start")(runner)
    runner.catch_up(keep_alive)
    runner.unload_code()
    return runner
