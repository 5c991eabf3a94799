"""The only way in which the JSON interface changes anything: console commands, and only those that run the show."""

from piolux import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.control.web.catalogue import Catalogue
    from piolux.show.director import Director

ALLOWED = ("on", "off", "brightness", "fill", "effect", "play", "preset", "playlist", "next", "live", "status")
MAX_STORED = 100  # Presets and playlists together.


class Remote:
    def __init__(self, director: "Director", catalogue: "Catalogue") -> None:
        self._director, self._catalogue = director, catalogue

    def run(self, line: object) -> str:
        """The commands check every name themselves."""
        if not (isinstance(line, str) and line.strip() and min(line) >= " " and max(line) <= "~"):
            raise ValueError('"command" must be one line of plain ASCII text, not ' + text.shown(line))
        name, verb, stored = (line.lower().split() + ["", ""])[:3]
        if name not in ALLOWED:
            raise ValueError("%s is not allowed here; only %s are" % (text.shown(name), ", ".join(ALLOWED)))
        if name in ("preset", "playlist") and verb == "save":
            catalogue = self._catalogue
            catalogue.refresh()
            is_new = stored not in (catalogue.presets if name == "preset" else catalogue.playlists)
            if is_new and len(catalogue.presets) + len(catalogue.playlists) >= MAX_STORED:
                raise ValueError("there are %d presets and playlists already; delete one first" % MAX_STORED)
        self._director.is_remote = True
        try:
            return self._director.execute(line)
        finally:
            self._director.is_remote = False
