"""What the page reads: `setup` once, and `show` about every second."""

from json import dumps

from piolux import __version__, storage
from piolux.control.web.looks import frame_rate, steps_of, still_pixel, zones
from piolux.effects import palette

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from piolux.control.web.catalogue import Catalogue
    from piolux.engine.loop import Engine
    from piolux.show.director import Director

_CELLS_AT_ONCE = 64


def show(director: "Director", engine: "Engine") -> "Iterator[str]":
    """`zones` has for each: the effect's words, its one pixel in 16-bit values, or null. `held` is by output."""
    schedule = engine.task("schedule")
    yield '{"on":%d,"level":%d,"ma":%d,"fps":%d,"up":%d,"no_time":%d,' % (
        director.is_on,
        director.level,
        engine.load_ma(),
        frame_rate(engine),
        engine.seconds,
        bool(schedule and not schedule.clock.source),
    )
    yield '"preset":%s,"playlist":%s,"faults":' % (dumps(director.preset), dumps(director.playlist))
    yield dumps(engine.faults)
    yield ',"held":'
    holders = director.show.holders
    yield dumps([holders[output].name if output in holders else 0 for output in engine.outputs] if holders else ())
    before = ',"zones":['
    for zone in zones(director):
        fx = director.show.effect_on(zone)
        pixel = None if fx else still_pixel(director.show, zone)
        yield before
        yield dumps(fx.words if fx else pixel and list(pixel))
        before = ","
    yield "]}"


def setup(director: "Director", catalogue: "Catalogue", link: "Any") -> "Iterator[str]":
    config = director.config
    yield '{"version":"%s","name":%s,"max_ma":%d,' % (__version__, dumps(link and link.hostname), config.max_ma)
    yield '"outputs":' + dumps([(spec.chip_name, spec.colours) for spec in config.outputs])
    before = ',"zones":['
    for zone in zones(director):
        yield '%s{"name":"%s","pixels":%d,"width":%d,' % (before, zone.name, zone.pixels, zone.width)
        yield '"serpentine":%d,"runs":%s,"cells":[' % (zone.serpentine, dumps(zone.runs))
        cells: "Any" = zone.cells or ()
        for at in range(0, len(cells), _CELLS_AT_ONCE):
            yield ("," if at else "") + dumps(list(cells[at : at + _CELLS_AT_ONCE]))[1:-1]
        before = "]},"
    yield ']}],"effects":' + dumps(catalogue.effects[1:])
    yield ',"colours":' + dumps(palette.COLOURS)
    yield ',"sequences":' + dumps(sorted(storage.names(storage.SEQUENCES)))
    yield ',"presets":' + dumps(sorted(catalogue.presets))
    yield ',"playlists":['
    for index, name in enumerate(sorted(catalogue.playlists)):
        yield ("," if index else "") + dumps((name, steps_of(config, name)))
    yield '],"palettes":['
    stored = storage.names(storage.PALETTES)
    for index, name in enumerate(catalogue.palettes[2:]):
        colours = _stored_colours(stored[name]) if name in stored else palette.PALETTES.get(name, "")
        yield ("," if index else "") + dumps((name, colours))
    yield "]}"


def _stored_colours(path: str) -> str:
    try:
        return str(storage.read(path).get("colors"))
    except ValueError:  # Choosing it gives the cause.
        return ""
