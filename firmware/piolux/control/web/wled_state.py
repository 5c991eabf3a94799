"""The board's state in WLED's JSON, as far as Home Assistant reads it."""

from binascii import hexlify
from json import dumps

from piolux import __version__, storage
from piolux.control.web.looks import frame_rate, steps_of, zones
from piolux.control.web.segments import FULL_BYTE, colours_of, settings_of
from piolux.engine.colour import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from piolux.control.web.catalogue import Catalogue
    from piolux.engine.loop import Engine
    from piolux.show.director import Director

_TRUTH = ("false", "true")
_RGB, _WHITE = 1, 2  # WLED's light capabilities.


def state(director: "Director", catalogue: "Catalogue") -> "Iterator[str]":
    yield '{"on":%s,"bri":%d,"transition":%d,"ps":%d,"pl":%d,' % (
        _TRUTH[director.is_on],
        max(1, (director.level * FULL_BYTE + FULL // 2) // FULL),
        int(10 * director.config.fade),
        catalogue.presets.get(director.preset, -1),
        catalogue.playlists.get(director.playlist, -1),
    )
    yield '"nl":{"on":false},"udpn":{"send":false,"recv":false},"lor":0,"mainseg":0,"seg":['
    starts, start = {}, 0
    for output in director.config.outputs:
        starts[output.name] = start
        start += output.pixels
    for index, zone in enumerate(zones(director)):
        start = starts[zone.runs[0][0]] + zone.runs[0][1]
        yield '%s{"id":%d,"n":"%s","start":%d,"stop":%d,"len":%d,"sel":%s,' % (
            "," if index else "",
            index,
            zone.name,
            start,
            start + zone.pixels,
            zone.pixels,
            _TRUTH[zone.name in starts],
        )
        now = settings_of(director.show, zone, catalogue)
        has_white = colours_of(director.show, zone) > 3
        yield '"on":%s,"bri":%d,"col":[%s,[0,0,0],[0,0,0]],"fx":%d,"sx":%d,"ix":%d,"pal":%d}' % (
            _TRUTH[now["on"]],
            now["bri"],
            (now["col"] + [0])[: 3 + has_white],
            now["fx"],
            now["sx"],
            now["ix"],
            now["pal"],
        )
    yield "]}"


def info(director: "Director", engine: "Engine", catalogue: "Catalogue", link: "Any") -> "Iterator[str]":
    """`ver` is the version of WLED's interface; clients refuse one below it."""
    config, show = director.config, director.show
    yield '{"ver":"0.14.0","brand":"piolux","product":"piolux %s","arch":"%s","ws":-1,' % (__version__, config.board)
    name, address, mac = (link.hostname, link.address, link.mac) if link else ("piolux", "", b"")
    yield '"name":"%s","ip":"%s","mac":"%s",' % (name, address, hexlify(mac).decode())
    yield '"uptime":%d,"fs":{"pmt":%d},' % (engine.seconds, storage.revision[0] + 1)
    is_live = any([not feed.command for feed in show.holders.values()])
    yield '"live":%s,"fxcount":%d,"palcount":%d,' % (_TRUTH[is_live], len(catalogue.effects), len(catalogue.palettes))
    counts = [colours_of(show, zone) for zone in zones(director)]
    kinds = [_WHITE if count == 1 else _RGB | _WHITE * (count > 3) for count in counts]
    yield '"leds":{"count":%d,"fps":%d,"pwr":%d,"maxpwr":%d,"maxseg":%d,"rgbw":%s,"lc":%d,"seglc":%s}}' % (
        sum([spec.pixels for spec in config.outputs]),
        frame_rate(engine),
        engine.load_ma(),
        config.max_ma,
        len(kinds),
        _TRUTH[max(counts) > 3],
        max(kinds) | min(kinds),
        kinds,
    )


def everything(
    director: "Director", engine: "Engine", catalogue: "Catalogue", link: "Any", with_lists: bool
) -> "Iterator[str]":
    yield '{"state":'
    yield from state(director, catalogue)
    yield ',"info":'
    yield from info(director, engine, catalogue, link)
    if with_lists:
        yield ',"effects":'
        yield from titles(catalogue.effects)
        yield ',"palettes":'
        yield from titles(catalogue.palettes)
    yield "}"


def titles(names: list[str]) -> "Iterator[str]":
    yield dumps([name[:1].upper() + name[1:] for name in names])


def presets(director: "Director", catalogue: "Catalogue") -> "Iterator[str]":
    """WLED's file always has an empty preset 0, and times in tenths of a second."""
    numbers = catalogue.presets
    yield '{"0":{}'
    for name, number in numbers.items():
        yield ',"%d":{"n":%s}' % (number, dumps(name))
    for name, number in catalogue.playlists.items():
        steps = steps_of(director.config, name)
        playlist = {
            "ps": [numbers.get(step[0], 0) for step in steps],
            "dur": [round(10 * step[1]) for step in steps],
            "transition": [round(10 * step[2]) for step in steps],
        }
        yield ',"%d":%s' % (number, dumps({"n": name, "playlist": playlist}))
    yield "}"
