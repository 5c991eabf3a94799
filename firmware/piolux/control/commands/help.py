"""help."""

from piolux import text
from piolux.effects import effect, palette
from piolux.modules import unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Engine
    from piolux.show.director import Director

_LISTS = ("effects", "palettes", "colours", "colors")
# One string, since many small ones are slow to load into a full heap.
_TEXT = """\
status: what each output shows, current, frame rates and faults
help [TOPIC]: this list, one command or effect, or: effects, palettes, colours
on [FADE]: light the show again
off [FADE]: go dark, and keep the show
brightness [PERCENT [FADE]]: show or set it; it dims all but raw DMX channels
effect OUTPUT NAME [speed= size= intensity= palette= color=]: start an effect; `help text` shows how to write words
fill OUTPUT COLOUR|#rrggbb|V...: one colour everywhere; a value may be a percentage
set OUTPUT INDEX COLOUR...|V...: colours or channel values from pixel INDEX on
gain OUTPUT [V...]: show or set the current, as codes or such as 17mA
play NAME [OUTPUT...]: loop a stored sequence or picture
preset [NAME [FADE] | save NAME | delete NAME]: list, show or store presets
playlist [NAME | stop | save NAME PRESET:SECONDS[:FADE]... | delete NAME]: list, run or store playlists
next: the next preset, as the button does
live: hand the outputs back to live input
save: make the present state the power-on state
time [YYYY-MM-DD HH:MM[:SS][Z]]: show or set the schedule's clock; Z means UTC
json PATH [BODY]: the web page's JSON, for piolux ui
commission OUTPUT WHAT ...: experimental: write SM17500P settings
reload: start again from the config and the power-on state
OUTPUT may be a segment or all. Ctrl-C gives the Python REPL."""


def _lines() -> dict[str, str]:
    """By their commands. The last line is about all of them."""
    return {line.split(None, 1)[0].rstrip(":"): line for line in _TEXT.split("\n")[:-1]}


def line_of(name: str) -> str:
    return _lines()[name]


def do_help(director: "Director | None", engine: "Engine", words: list[str]) -> str:
    unload("piolux.control.commands.help")  # These texts are long, and seldom asked for.
    topic = words[0].lower() if words else ""
    commands = _lines()
    if not topic or topic in commands:
        return commands[topic] if topic else _TEXT
    effects = effect.names()
    if topic in _LISTS:
        return " ".join({"effects": effects, "palettes": palette.names()}.get(topic) or sorted(palette.COLOURS))
    if topic not in effects:
        raise ValueError(text.unknown("topic", topic, list(commands) + list(_LISTS) + effects))
    from piolux.effects.guide import describe

    unload("piolux.effects.guide")
    return describe(topic)
