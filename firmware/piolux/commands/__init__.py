"""The console's commands. Each is a function (controller, words) -> reply, in a module loaded on demand.

A command checks all its words before it changes anything, and raises ValueError with what would be right.
"""

from piolux import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.controller import Controller

_MANY = 1 << 16

# Name: module, least and most words, usage, what it does.
COMMANDS = {
    "status": ("info", 0, 0, "", "outputs, hardware, sources, frame rates and faults"),
    "help": ("info", 0, 1, "[TOPIC]", "this list, one command, or: effects, palettes, colours"),
    "set": ("pixels", 3, _MANY, "OUTPUT INDEX V...", "channel values from pixel INDEX on"),
    "fill": ("pixels", 2, 6, "OUTPUT V...|#rrggbb|COLOUR", "one pixel's values everywhere"),
    "gain": ("pixels", 2, 6, "OUTPUT V...", "current codes in logical order, or currents such as 17mA"),
    "brightness": ("pixels", 1, 1, "PERCENT", "dim everything but raw DMX channels"),
    "effect": ("scenes", 2, 10, "OUTPUT NAME [speed= size= palette= color=]", "start an effect"),
    "play": ("sequence", 1, 1, "NAME", "loop a stored sequence"),
    "preset": ("scenes", 0, 2, "[NAME [FADE] | save NAME | delete NAME]", "list, show or store presets"),
    "playlist": (
        "scenes",
        0,
        258,
        "[NAME | save NAME PRESET:SECONDS[:FADE]... | delete NAME]",
        "list, run or store playlists",
    ),
    "next": ("scenes", 0, 0, "", "the next preset, as the button does"),
    "live": ("scenes", 0, 0, "", "hand the outputs back to DMX input"),
    "save": ("scenes", 0, 0, "", "make the present state the power-on state"),
    "commission": ("commission", 2, 16, "OUTPUT WHAT ...", "experimental: write SM17500P settings"),
    "reload": ("info", 0, 0, "", "start again from the config and the power-on state"),
}


def usage(name: str) -> str:
    return ("%s %s" % (name, COMMANDS[name][3])).strip()


def execute(controller: "Controller", line: str) -> str:
    words = line.split()
    name = words.pop(0).lower()
    if name not in COMMANDS:
        raise ValueError(text.unknown("command", name, COMMANDS))
    module, least, most = COMMANDS[name][:3]
    if not least <= len(words) <= most:
        raise ValueError("too %s words; write: %s" % ("few" if len(words) < least else "many", usage(name)))
    if module != "info" and not controller.banks:
        raise ValueError("no output is running: " + controller.faults[0])
    function = getattr(__import__("piolux.commands." + module, None, None, (name,)), "do_" + name)
    return function(controller, words) or ""
