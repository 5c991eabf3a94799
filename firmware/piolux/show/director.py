"""Brings on presets, steps through playlists, and starts the power-on state."""

import time

from piolux import storage, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.records import Step
    from piolux.engine.loop import Controller
    from piolux.show.scene import Scene

_IN_PRESET = ("set", "fill", "gain", "effect", "play", "brightness")
_AT_POWER_ON = _IN_PRESET + ("preset", "playlist")


class Director:
    """`preset` is the one last applied, and `playlist` the one running; each is "" once left."""

    def __init__(self, controller: "Controller") -> None:
        self._controller = controller
        self._config = controller.config
        self._show = controller.show
        self.preset = self.playlist = self._last = ""
        self._steps: "list[Step]" = []
        self._index = self._due_ms = self._from_level = self._to_level = self._fade_ms = self._fade_end_ms = 0
        self.unreadable_state = False

    def leave(self) -> None:
        """The user took over."""
        self.preset = self.playlist = ""

    def set_level(self, level: int) -> None:
        self._fade_ms = 0
        self._controller.set_level(level)

    def level(self) -> int:
        """The brightness, or where it is fading to."""
        return self._to_level if self._fade_ms else self._controller.colour.level

    def apply(self, name: str, fade: float) -> None:
        found = _library().preset(self._config, name)
        playlist, colour = self.playlist, self._controller.colour
        level, colour.level = colour.level, self.level()
        self._fade_ms = 0
        self._show.fade(fade)
        self._run("preset " + name, found, _IN_PRESET)
        self.preset = self._last = name
        self.playlist = playlist
        if fade and colour.level != level:
            self._from_level, self._to_level, self._fade_ms = level, colour.level, int(1000 * fade) + 1
            self._fade_end_ms = time.ticks_add(time.ticks_ms(), self._fade_ms)
            colour.level = level

    def _run(self, title: str, found: "Scene", allowed: tuple[str, ...]) -> None:
        """What no longer fits the config is reported, and the rest still shows."""
        self._show.blank()
        self._commands(title, found.before, allowed)
        for name in found.load_pixels(self._show):
            self._controller.fault("%s: there is no output %s" % (title, text.shown(name)))
        self._commands(title, found.commands, allowed)

    def _commands(self, title: str, lines: list[str], allowed: tuple[str, ...]) -> None:
        for line in lines:
            try:
                name, first = (line.lower().split() + ["", ""])[:2]
                if name not in allowed or (name in ("preset", "playlist") and first in ("save", "delete")):
                    raise ValueError("only %s can stand here" % ", ".join(allowed))
                self._controller.execute(line)
            except ValueError as error:
                self._controller.fault("%s: %s: %s" % (title, text.shown(line), error))

    def start_playlist(self, name: str) -> None:
        self._steps = _library().playlist(self._config, name)
        self.playlist, self._index = name, -1
        self._step_afresh()

    def _step_afresh(self) -> None:
        """Off the playlist's beat, a step gets its whole time after it has loaded."""
        self._due_ms = 0
        self._step()
        self._due_ms = time.ticks_add(time.ticks_ms(), self._due_ms)

    def _step(self) -> None:
        """A step that cannot be shown is reported, and the one before stays for its time."""
        self._index = (self._index + 1) % len(self._steps)
        name, seconds, fade = self._steps[self._index]
        self._due_ms = time.ticks_add(self._due_ms, int(1000 * seconds + 0.5))
        try:
            self.apply(name, fade)
        except ValueError as error:
            self._controller.fault("playlist %s: %s" % (self.playlist, error))

    def next(self) -> None:
        if self.playlist:
            self._step_afresh()
            return
        names = _library().presets(self._config)
        if not names:
            raise ValueError("there is no preset yet; store one with: preset save NAME")
        self._last = ([name for name in names if name > self._last] + names)[0]
        self.apply(self._last, self._config.fade)

    def poll(self, now_ms: int) -> None:
        if self._fade_ms:
            self._fade_level(time.ticks_diff(self._fade_end_ms, now_ms))
        if self.playlist and time.ticks_diff(now_ms, self._due_ms) >= 0:
            self._step_when_free(now_ms)

    def _fade_level(self, left_ms: int) -> None:
        part = 1024 * max(0, min(self._fade_ms, left_ms)) // self._fade_ms
        self._controller.set_level(self._to_level + ((self._from_level - self._to_level) * part >> 10))
        if left_ms <= 0:
            self._fade_ms = 0

    def _step_when_free(self, now_ms: int) -> None:
        """A playlist waits for live input to end, and does not catch up afterwards."""
        live = False
        for feed in self._show.feeds:
            live |= feed.holds() and not feed.command
        if live or time.ticks_diff(now_ms, self._due_ms) > 1000:
            self._due_ms = now_ms
        if not live:
            self._step()

    def power_on(self) -> None:
        """The saved state, or without one the config's `startup`."""
        if storage.exists(storage.STATE):
            try:
                self._run("saved state", _library().Scene.read(storage.STATE), _AT_POWER_ON)
                return
            except ValueError as error:
                self.unreadable_state = True
                self._controller.fault(str(error))
        self._commands("startup", self._config.startup, _AT_POWER_ON)


def _library() -> "Any":
    """Loaded when first needed, as a show that is only typed does without it."""
    from piolux.show import library

    return library
