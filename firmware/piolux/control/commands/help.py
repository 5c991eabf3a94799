"""help."""

from piolux import text
from piolux.control.commands import COMMANDS
from piolux.modules import unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller

_LISTS = ("effects", "palettes", "colours", "colors")
# One string, since many small ones are slow to load into a full heap.
_TEXT = """\
status: outputs, hardware, sources, frame rates and faults
help [TOPIC]: this list, one command, or: effects, palettes, colours
set OUTPUT INDEX V...: channel values from pixel INDEX on
fill OUTPUT V...|#rrggbb|COLOUR: one pixel's values everywhere
gain OUTPUT V...: current codes in logical order, or currents such as 17mA
brightness PERCENT: dim everything but raw DMX channels
effect OUTPUT NAME [speed= size= palette= color=]: start an effect
play NAME: loop a stored sequence
preset [NAME [FADE] | save NAME | delete NAME]: list, show or store presets
playlist [NAME | save NAME PRESET:SECONDS[:FADE]... | delete NAME]: list, run or store playlists
next: the next preset, as the button does
live: hand the outputs back to DMX input
save: make the present state the power-on state
commission OUTPUT WHAT ...: experimental: write SM17500P settings
reload: start again from the config and the power-on state
OUTPUT may be a segment or all. Ctrl-C gives the Python REPL."""


def line_of(name: str) -> str:
    return [line for line in _TEXT.split("\n") if line.split()[0].rstrip(":") == name][0]


def do_help(controller: "Controller", words: list[str]) -> str:
    unload("piolux.control.commands.help")  # These texts are long, and seldom asked for.
    topic = words[0].lower() if words else ""
    if topic in _LISTS:
        from piolux.effects import effect, palette

        return " ".join(sorted({"e": effect.names(), "p": palette.PALETTES, "c": palette.COLOURS}[topic[0]]))
    if topic and topic not in COMMANDS:
        raise ValueError(text.unknown("topic", topic, list(COMMANDS) + list(_LISTS)))
    return line_of(topic) if topic else _TEXT
