"""The one config validator, for host and board. It takes the parsed TOML or JSON."""

from piolux.config import show
from piolux.config.fields import Table
from piolux.config.outputs import output
from piolux.config.records import MAX_FADE, Config
from piolux.modules import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

VERSION = 1
TABLES = "output segment preset playlist stream dmx_in network web schedule clock"
KEYS = "version board brightness gamma dither max_ma clock_mhz watchdog_ms button fade startup " + TABLES
STREAM_KEYS = "timeout hold outputs second_port"


def validate(raw: object, boards: "Iterable[str]") -> Config:
    top, config = Table(raw), Config()
    config.origin = top.origin
    version = top.integer("version", 1, 1 << 29, VERSION)
    if version > VERSION:
        message = "the config has version %d, but this piolux reads up to %d; update piolux"
        raise top.error("version", message % (version, VERSION))
    top.allow(KEYS)
    config.board = top.choice("board", boards, "pico")
    config.brightness = top.number("brightness", 0, 100, 100)
    config.gamma = top.number("gamma", 1, 3, 2.2)
    config.dither = top.flag("dither", False)
    config.max_ma = top.integer("max_ma", 1, 1_000_000, 0)
    config.clock_mhz = top.integer("clock_mhz", 20, 250, 0)
    config.watchdog_ms = top.integer("watchdog_ms", 0, 8000, 4000)
    if 0 < config.watchdog_ms < 500:
        raise top.error("watchdog_ms", "watchdog_ms must be 0 (off) or 500 to 8000")
    config.button = top.pin("button", -1)
    config.fade = top.number("fade", 0, MAX_FADE, 0)
    config.startup = show.commands(top, "startup")

    output_tables, segment_tables = top.tables("output", 32), top.tables("segment", 64)
    config.outputs = [output(table) for table in output_tables]
    if not config.outputs:
        raise top.error("output", "there is no [[output]]; add that line, and below it name, chip, pin and pixels")
    by_name = {spec.name: spec for spec in config.outputs}
    config.segments = [show.segment(table, by_name) for table in segment_tables]
    _named(output_tables + segment_tables, ("all",))
    config.presets = {
        name: show.commands(table, "commands")
        for name, table in _named(top.tables("preset", 64), ("save", "delete"), "name commands")
    }
    config.playlists = {
        name: show.steps(table, config.fade)
        for name, table in _named(top.tables("playlist", 16), ("save", "delete"), "name steps")
    }

    stream = Table(top.get("stream", {}), "stream")
    stream.allow(STREAM_KEYS)
    config.stream_timeout = stream.number("timeout", 0.05, 3600, 2.5)
    config.stream_hold = stream.flag("hold", False)
    config.stream_outputs = show.targets(stream, config)
    config.stream_port = stream.flag("second_port", False)
    _optional_tables(top, config)
    return config


def _optional_tables(top: Table, config: Config) -> None:
    """The code for each is loaded only if the config has the table."""
    if "dmx_in" in top:
        from piolux.config.dmx_in import DmxIn

        config.dmx_in = DmxIn(Table(top.get("dmx_in"), "dmx_in"), config)
    if "network" in top:
        config.network = load("piolux.config.network", "check")(top, config)
    if "web" in top:
        config.web = load("piolux.config.web", "check")(top, config)
    if "schedule" in top or "clock" in top:
        config.schedule = load("piolux.config.schedule", "check")(top, config)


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
