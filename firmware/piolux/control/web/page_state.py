"""What the page reads about every second."""

from json import dumps

from piolux import storage
from piolux.control.web.looks import frame_rate, still_pixel, zones

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from piolux.engine.loop import Engine
    from piolux.show.director import Director


def show(director: "Director", engine: "Engine") -> "Iterator[str]":
    """`zones` has for each: the effect's words, its one pixel in 16-bit values, or null. `held` is by output."""
    schedule, show = engine.task("schedule"), director.show
    yield '{"on":%d,"level":%d,"ma":%d,"fps":%d,"up":%d,"no_time":%d,"revision":%d,' % (
        director.is_on,
        director.level,
        engine.load_ma(),
        frame_rate(engine),
        engine.seconds,
        bool(schedule and not schedule.source),
        storage.revision[0],
    )
    held = [show.holders[output].name if output in show.holders else 0 for output in show.outputs]
    lists = (dumps(director.preset), dumps(director.playlist), dumps(engine.faults), dumps(held))
    yield '"preset":%s,"playlist":%s,"faults":%s,"held":%s,"zones":[' % lists
    before = ""
    for zone in zones(director):
        fx = show.effect_on(zone)
        pixel = None if fx else still_pixel(show, zone)
        yield before + (dumps(fx.words) if fx else dumps(list(pixel)) if pixel else "null")
        before = ","
    yield "]}"
