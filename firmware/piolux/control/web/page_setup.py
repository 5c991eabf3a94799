"""What the page reads once: the outputs and segments, and all that can be chosen."""

from json import dumps

from piolux import __version__, storage
from piolux.control.web.looks import steps_of, zones
from piolux.effects import palette

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from piolux.control.web.catalogue import Catalogue
    from piolux.show.director import Director

_CELLS_AT_ONCE = 64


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
