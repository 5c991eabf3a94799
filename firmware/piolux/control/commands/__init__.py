"""The console's commands. Each is a function (director, engine, words) -> reply, in a module loaded on demand.

A command checks all its words before it changes anything, and raises ValueError with what would be right.
"""

import gc

from piolux import text
from piolux.hw.heap import limit_garbage, tidy
from piolux.modules import load, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Engine
    from piolux.show.director import Director

_MANY = 1 << 16
_LEAVE_NOTHING = ("info", "light", "save", "help", "json_state")  # No lasting objects, but for `effect`.
_WITHOUT_OUTPUTS = ("status", "help", "reload")

# Name: module, least and most words. commands/help.py describes each.
COMMANDS = {
    "status": ("info", 0, 0),
    "help": ("help", 0, 1),
    "on": ("light", 0, 2),
    "off": ("light", 0, 2),
    "brightness": ("light", 0, 4),
    "effect": ("light", 2, _MANY),
    "fill": ("pixels", 2, 11),
    "set": ("pixels", 3, _MANY),
    "gain": ("gain", 1, 11),
    "play": ("sequence", 1, 97),
    "preset": ("scenes", 0, 3),
    "playlist": ("scenes", 0, 258),
    "next": ("scenes", 0, 0),
    "live": ("scenes", 0, 0),
    "save": ("save", 0, 0),
    "time": ("clock", 0, 2),
    "json": ("json_state", 1, _MANY),
    "commission": ("commission", 2, 16),
    "reload": ("info", 0, 0),
}


def usage(name: str) -> str:
    from piolux.control.commands.help import line_of

    unload("piolux.control.commands.help")
    return line_of(name).partition(": ")[0]


class Commands:
    """`director` is None after a fault at the start."""

    def __init__(self, engine: "Engine") -> None:
        self._engine = engine
        self.director: "Director | None" = None

    def execute(self, line: str) -> str:
        """Run a console line and return its reply. Whatever goes wrong is raised as a ValueError."""
        self._engine.keep_alive()
        threshold = limit_garbage()
        try:
            return self._run(line)
        except Exception as error:
            raise ValueError(text.describe(error))
        finally:
            gc.threshold(threshold)

    def _run(self, line: str) -> str:
        words = line.split()
        name = words.pop(0).lower()
        if name not in COMMANDS:
            raise ValueError(text.unknown("command", name, COMMANDS))
        module, least, most = COMMANDS[name]
        if not least <= len(words) <= most:
            raise ValueError("too %s words; write: %s" % ("few" if len(words) < least else "many", usage(name)))
        if not self.director and name not in _WITHOUT_OUTPUTS:
            raise ValueError("no output is running: " + self._engine.faults[0])
        if module not in _LEAVE_NOTHING or name == "effect":
            tidy()
        if name == "effect":  # A sign's text keeps its runs of spaces.
            words = [words[0]] + line.split(None, 2)[2].rstrip().replace("\t", " ").split(" ")
        return load("piolux.control.commands." + module, "do_" + name)(self.director, self._engine, words) or ""
