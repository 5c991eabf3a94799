"""The one config validator, for host and board. It takes the parsed TOML or JSON."""

from piolux.config import show
from piolux.config.fields import Table
from piolux.config.outputs import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

VERSION = 1
_KEYS = (
    "version board brightness gamma dither max_ma clock_mhz watchdog_ms button fade startup "
    "output segment preset playlist stream dmx_in"
)


class Config:
    def __init__(self, raw: object, boards: "Iterable[str]") -> None:
        top = self.table = Table(raw)
        version = top.integer("version", 1, 1 << 29, VERSION)
        if version > VERSION:
            message = "the config has version %d, but this piolux reads up to %d; update piolux"
            raise top.error("version", message % (version, VERSION))
        top.allow(_KEYS)
        self.board = top.choice("board", boards, "pico")
        self.brightness = top.number("brightness", 0, 100, 100)
        self.gamma = top.number("gamma", 1, 3, 2.2)
        self.dither = top.flag("dither", False)
        self.max_ma = top.integer("max_ma", 1, 1_000_000, 0)
        self.clock_mhz = top.integer("clock_mhz", 20, 250, 0)
        self.watchdog_ms = top.integer("watchdog_ms", 0, 8000, 4000)
        if 0 < self.watchdog_ms < 500:
            raise top.error("watchdog_ms", "watchdog_ms must be 0 (off) or 500 to 8000")
        self.button = top.pin("button", -1)
        self.fade = top.number("fade", 0, show.MAX_FADE, 0)
        self.startup = show.commands(top, "startup")

        self.outputs = [Spec(table) for table in top.tables("output", 32)]
        if not self.outputs:
            raise top.error("output", "there is no [[output]]")
        by_name = {spec.name: spec for spec in self.outputs}
        self.segments = [show.Segment(table, by_name) for table in top.tables("segment", 64)]
        _named(top.tables("output", 32) + top.tables("segment", 64), ("all",))
        self.presets = {
            name: show.commands(table, "commands")
            for name, table in _named(top.tables("preset", 64), ("save", "delete"), "name commands")
        }
        self.playlists = {
            name: show.steps(table, self.fade)
            for name, table in _named(top.tables("playlist", 16), ("save", "delete"), "name steps")
        }

        stream = Table(top.get("stream", {}), "stream")
        stream.allow("timeout hold")
        self.stream_timeout = stream.number("timeout", 0.05, 3600, 2.5)
        self.stream_hold = stream.flag("hold", False)
        self.dmx_in: "Any" = None
        if "dmx_in" in top:
            from piolux.config.dmx_in import DmxIn

            self.dmx_in = DmxIn(Table(top.get("dmx_in"), "dmx_in"), by_name)


def _named(tables: list[Table], reserved: tuple[str, ...], keys: str = "") -> list[tuple[str, Table]]:
    found: dict[str, Table] = {}
    for table in tables:
        if keys:
            table.allow(keys)
        name = table.name()
        if name in found or name in reserved:
            raise table.error("name", "the name is %s" % ("used twice" if name in found else "reserved"))
        found[name] = table
    return list(found.items())
