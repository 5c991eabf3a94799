"""json: the web page's interface, for `piolux ui` over USB."""

import io

from piolux.control.web import Refusal
from piolux.control.web.interface import Interface

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Engine
    from piolux.show.director import Director

_USUAL_REPLY_BYTES = 256


def do_json(director: "Director", engine: "Engine", words: list[str]) -> str:
    """`json PATH` reads and `json PATH BODY` changes. An error starts with its HTTP status."""
    interface, path = Interface(director, engine, None), words[0].lower()
    reply = io.StringIO(_USUAL_REPLY_BYTES)  # type: ignore[arg-type]
    try:
        for text in interface.post(path, " ".join(words[1:])) if words[1:] else interface.get(path):
            reply.write(text if isinstance(text, str) else str(text, "ascii"))
    except Refusal as refusal:
        raise ValueError("%d %s" % refusal.args)
    return reply.getvalue()
