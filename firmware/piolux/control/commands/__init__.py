"""The console's commands. Each is a function (controller, words) -> reply, in a module loaded on demand.

A command checks all its words before it changes anything, and raises ValueError with what would be right.
"""

import gc

from micropython import const

from piolux import text
from piolux.modules import load, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller

_MANY = const(1 << 16)
_NOT_TWICE = ("next", "commission")

# Name: module, least and most words. commands/help.py describes each.
COMMANDS = {
    "status": ("info", 0, 0),
    "help": ("help", 0, 1),
    "set": ("pixels", 3, _MANY),
    "fill": ("pixels", 2, 6),
    "gain": ("pixels", 2, 6),
    "brightness": ("pixels", 1, 1),
    "effect": ("effect", 2, 10),
    "play": ("sequence", 1, 1),
    "preset": ("scenes", 0, 2),
    "playlist": ("scenes", 0, 258),
    "next": ("scenes", 0, 0),
    "live": ("scenes", 0, 0),
    "save": ("save", 0, 0),
    "commission": ("commission", 2, 16),
    "reload": ("info", 0, 0),
}


def usage(name: str) -> str:
    line = load("piolux.control.commands.help", "line_of")(name)
    unload("piolux.control.commands.help")
    return line.partition(": ")[0]


def execute(controller: "Controller", line: str) -> str:
    words = line.split()
    name = words.pop(0).lower()
    if name not in COMMANDS:
        raise ValueError(text.unknown("command", name, COMMANDS))
    module, least, most = COMMANDS[name]
    if not least <= len(words) <= most:
        raise ValueError("too %s words; write: %s" % ("few" if len(words) < least else "many", usage(name)))
    if module not in ("info", "help") and not controller.banks:
        raise ValueError("no output is running: " + controller.faults[0])
    try:
        return load("piolux.control.commands." + module, "do_" + name)(controller, words) or ""
    except MemoryError:
        if name in _NOT_TWICE:
            raise
    # In a full heap, the code of earlier commands makes way.
    others = {entry[0] for entry in COMMANDS.values()} - {module, "info"}
    unload("piolux.show.library", "piolux.show.scene", *["piolux.control.commands." + other for other in others])
    gc.collect()
    return load("piolux.control.commands." + module, "do_" + name)(controller, words) or ""
