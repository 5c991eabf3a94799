"""Schedules for tests, and the reference that they are compared with."""

from datetime import datetime, timedelta

from piolux.config.fields import Table
from piolux.config.schedule import check
from piolux_host.schedule import week, zones
from piolux_host.schedule.prepare import prepared
from rig import Rig, output

PLACES = {
    "Europe/Berlin": (52.52, 13.40),
    "America/New_York": (40.71, -74.01),
    "America/Guayaquil": (-0.18, -78.47),
    "America/Anchorage": (61.22, -149.90),
    "Australia/Sydney": (-33.87, 151.21),
    "Pacific/Kiritimati": (1.87, -157.43),
    "Pacific/Auckland": (-36.85, 174.76),
    "Asia/Kathmandu": (27.72, 85.32),
    "Atlantic/Reykjavik": (64.15, -21.94),
    "Europe/Oslo": (69.65, 18.96),  # Tromsø
    "Arctic/Longyearbyen": (78.22, 15.63),
    "Antarctica/McMurdo": (-77.85, 166.67),
}


def clock(zone="Europe/Berlin", **keys):
    place = dict(zip(("latitude", "longitude"), PLACES[zone], strict=True)) if zone in PLACES else {}
    return {"timezone": zone, **place, **keys}


def entry(at, *commands, **keys):
    return {"at": at, "commands": list(commands or ["on"]), **{key.rstrip("_"): value for key, value in keys.items()}}


def schedule(*entries, zone="Europe/Berlin", **keys):
    return check(Table(prepared({"clock": clock(zone, **keys), "schedule": list(entries)})), None)


def moment(local, zone="Europe/Berlin"):
    return zones.moment_of(datetime.fromisoformat(local).replace(tzinfo=zones.zone_info(zone)))


def when(moment, zone="UTC"):
    return (zones.EPOCH + timedelta(minutes=moment)).astimezone(zones.zone_info(zone))


def listed(schedule, after, until):
    """The runs between two local times, as "12-24 18:30 +0100 #1", by Python's own time zones."""
    zone = schedule.timezone
    found = week.runs(schedule, moment(after, zone), moment(until, zone))
    return [f"{when(at, zone):%m-%d %H:%M %z} #{index + 1}" for at, _, index in found]


STRIP = output("strip", "ws2812b", 2, pixels=2)
DS3231 = {"sda": 4, "scl": 5}


class ScheduledRig(Rig):
    """A strip with a schedule. `attach(board)` is called at each power-on."""

    def __init__(self, engine, entries, clock, attach=None, **keys):
        config = {"output": [STRIP], "startup": "fill all 1 1 1", "schedule": entries, "clock": clock}
        super().__init__(config | keys, engine, attach=attach)

    def colour(self):
        return tuple(self.lit("strip")[0])

    def line(self):
        """The schedule's line of `status`."""
        return self.ok("time").removeprefix("schedule: ")

    def wait(self, minutes, ms=150):
        """Let the board's timer pass that long in an instant, and then let it work."""
        self.ok("brightness")  # So that the jump comes while it waits, not amid a wait for the hardware.
        self.board.chip.skip(60_000 * minutes)
        self.board.run(ms)
