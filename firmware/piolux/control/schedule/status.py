"""The schedule's line of `status`."""

from piolux.control.schedule.calendar import TimeZone, written

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.control.schedule.runner import Runner

_SOURCES = {"NTP": "NTP", "DS3231": "the DS3231", "command": "the time command"}


def describe(runner: "Runner") -> str:
    schedule = runner.schedule
    if runner.source:
        zone = TimeZone(schedule)
        parts = ["%s %s, set by %s" % (written(zone.local(runner.moment)), schedule.timezone, _SOURCES[runner.source])]
        if runner.last:
            parts.append("last ran entry %d: %s" % (runner.last, ", ".join(schedule.entries[runner.last - 1].commands)))
        if runner.upcoming > 0:
            parts.append("next is entry %d on %s" % (runner.upcoming, written(zone.local(runner.due))))
        elif not runner.upcoming:
            parts.append("no entry runs within a year")
    else:
        parts = ["no time yet, so the power-on state runs", "`piolux console` sets the time"]
    if runner.ntp_trouble or (schedule.ntp and not runner.source):
        parts.append("NTP: " + (runner.ntp_trouble or "waiting for " + schedule.ntp))
    if runner.chip_trouble:
        parts.append(runner.chip_trouble)
    return "schedule: " + "; ".join(parts)
