"""The paths of the JSON interface."""

import json

from piolux.control.web import Refusal, page_state, wled_state
from piolux.control.web.catalogue import Catalogue
from piolux.control.web.live import LiveView
from piolux.control.web.remote import Remote
from piolux.engine.colour import FULL
from piolux.modules import unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from piolux.engine.loop import Engine
    from piolux.show.director import Director

_WLED_LIVE_PIXELS = 256
_MATRIX_LIVE_PIXELS = 1024


class Interface:
    """`link` is None over USB. Both methods raise Refusal before they give any text."""

    def __init__(self, director: "Director", engine: "Engine", link: "Any") -> None:
        self._director, self._engine, self._link = director, engine, link
        self._catalogue = Catalogue(director.config)
        self._remote = Remote(director, self._catalogue)
        self._live = LiveView(director.show)

    def get(self, path: str) -> "Iterator[Any]":
        director, engine, catalogue = self._director, self._engine, self._catalogue
        if path == "/json/show":
            return page_state.show(director, engine)
        if path == "/json/pixels":
            return self._live.texts(_WLED_LIVE_PIXELS, FULL)
        if path == "/json/pixels/fine":
            return self._live.texts(_MATRIX_LIVE_PIXELS, FULL)
        if path == "/json/live":
            return self._live.texts(_WLED_LIVE_PIXELS, director.level * director.is_on)
        catalogue.refresh()
        if path == "/json/setup":
            from piolux.control.web.page_setup import setup

            unload("piolux.control.web.page_setup")  # It is seldom needed.
            return setup(director, catalogue, self._link)
        if path == "/presets.json":
            return wled_state.presets(director, catalogue)
        if path == "/json/state":
            return wled_state.state(director, catalogue)
        if path == "/json/info":
            return wled_state.info(director, engine, catalogue, self._link)
        if path in ("/json", "/json/", "/json/si"):
            return wled_state.everything(director, engine, catalogue, self._link, path != "/json/si")
        if path in ("/json/effects", "/json/eff"):
            return wled_state.titles(catalogue.effects)
        if path in ("/json/palettes", "/json/pal"):
            return wled_state.titles(catalogue.palettes)
        if path == "/json/fxdata":  # Empty, or clients would ask again with every poll.
            return wled_state.titles([])
        raise Refusal(404, "there is no such path")

    def post(self, path: str, body: "bytes | str") -> "Iterator[Any]":
        if path not in ("/json/run", "/json/state", "/json", "/json/", "/json/si"):
            raise Refusal(404, "there is no such path")
        request = _parse(body)
        try:
            if path == "/json/run":
                return iter(('{"reply":', json.dumps(self._remote.run(request.get("command"))), "}"))
            from piolux.control.web.wled_changes import commands

            unload("piolux.control.web.wled_changes")  # It is large, and a change is rare beside the polls.
            self._catalogue.refresh()
            for line in commands(request, self._director, self._catalogue):
                self._remote.run(line)
        except ValueError as error:
            raise Refusal(400, str(error))
        except RuntimeError:
            raise Refusal(400, "the JSON is nested too deeply")
        if request.get("v"):
            return self.get(path)
        return iter(('{"success":true}',))


def _parse(body: "bytes | str") -> "dict[str, Any]":
    try:
        request = json.loads(body)
    except (ValueError, TypeError, RuntimeError):
        request = None
    if not isinstance(request, dict):
        raise Refusal(400, "the body must be a JSON object")
    return request
