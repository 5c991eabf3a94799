"""Brightness, on and off, presets, playlists and the power-on state."""

import time

from micropython import const

from piolux import storage, text
from piolux.engine.colour import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.config.records import Config, Step
    from piolux.engine.colour import Colour
    from piolux.show.scene import Scene
    from piolux.show.show import Show

_IN_PRESET = ("set", "fill", "gain", "effect", "play", "brightness", "on", "off")
_AT_POWER_ON = _IN_PRESET + ("preset", "playlist")
_IDLE_MS = const(1000)
_MOST_LATE_MS = const(1000)  # A playlist makes up for a shorter delay than this, and so keeps its beat.


class Director:
    """A task. `preset` is the one last applied, and `playlist` the one running; each is "" once left.

    `level` is the brightness that was asked for, of FULL. The light may be on its way there, or off.
    `is_remote` is set during a command from the web page or the JSON, which may not change gain even by a preset.
    """

    name = "director"
    notes: list[str]  # What the config has no RAM for.

    def __init__(self, show: "Show", config: "Config", colour: "Colour", execute: "Callable[[str], str]") -> None:
        self.show, self.config = show, config
        self._colour, self.execute = colour, execute
        self.level = self.configured_level = colour.level
        self.is_on = True
        self.preset = self.playlist = self._last = ""
        self.steps: "list[Step]" = []
        self._index = self._due_ms = self._from_level = self._glide_ms = self._glide_end_ms = 0
        self.unreadable_state = self._loading = self.is_remote = self._playlist_is_remote = False

    def leave(self) -> None:
        """The user took over, and wants to see the result."""
        if not self._loading:
            self.preset = self.playlist = ""
            if not self.is_on:
                self.switch(True)

    def switch(self, on: bool, seconds: float = 0) -> None:
        self.is_on = on
        self._glide(seconds)

    def set_level(self, level: int, seconds: float = 0) -> None:
        self.level = level
        self._glide(seconds)

    def _glide(self, seconds: float) -> None:
        """Take the light from where it is to where it should be."""
        self._from_level, self._glide_ms = self._colour.level, int(1000 * seconds)
        self._glide_end_ms = time.ticks_add(time.ticks_ms(), self._glide_ms)
        self._set_light(self._glide_ms)

    def _set_light(self, left_ms: int) -> None:
        goal, level = self.level if self.is_on else 0, 0
        if 0 < left_ms <= self._glide_ms:
            scale = 1 + (self._glide_ms >> 14)  # This keeps the product a small integer.
            level = (self._from_level - goal) * (left_ms // scale) // (self._glide_ms // scale)
        else:
            self._glide_ms = 0
        self._colour.level = goal + level
        self._colour.raw_level = FULL if self.is_on or self._glide_ms else 0
        for output in self.show.outputs:
            output.bank.changed = True

    def _apply(self, name: str, seconds: float, keep_gain: bool) -> None:
        """Show a preset, after a cross-fade of that length."""
        from piolux.show import lookup

        found, show, colour = lookup.preset(self.config, name), self.show, self._colour
        if keep_gain:
            found.commands = [line for line in found.commands if not line.lower().lstrip().startswith("gain")]
        before, light = (self.level, self.is_on), colour.level
        fade = self._note_origin(seconds) if seconds else None
        self._run("preset " + name, found, _IN_PRESET)
        self.preset = self._last = name
        if fade:
            fade.begin()
        elif show.fade:
            show.fade.vacate()
        if seconds and ((self.level, self.is_on) != before or colour.level != light):
            colour.level = light
            self._glide(seconds)

    def _note_origin(self, seconds: float) -> "Any":
        show = self.show
        room = show.rooms.get("fade")
        if not room:
            show.report("this config leaves too little RAM for a cross-fade; cutting instead")
        elif room.user is show.fade or room.take(None):
            from piolux.show.fade import Fade

            return Fade(show, int(1000 * seconds) + 1)
        return None

    def _run(self, title: str, found: "Scene", allowed: tuple[str, ...]) -> None:
        """What no longer fits the config is reported, and the rest still shows."""
        loading, self._loading = self._loading, True
        try:
            self.show.blank()
            self._commands(title, found.before, allowed)
            for name in found.load_pixels(self.show):
                self.show.report("%s: there is no output %s" % (title, text.shown(name)))
            self._commands(title, found.commands, allowed)
        finally:
            self._loading = loading

    def _commands(self, title: str, lines: list[str], allowed: tuple[str, ...]) -> None:
        for line in lines:
            try:
                name, first = (line.lower().split(None, 2) + ["", ""])[:2]
                if name not in allowed:
                    raise ValueError(text.unknown("command", name, allowed) + " (only show commands can stand here)")
                if name in ("preset", "playlist") and first in ("save", "delete"):
                    raise ValueError("only commands that store nothing can stand here")
                self.execute(line)
            except ValueError as error:
                self.show.report("%s: %s: %s" % (title, text.shown(line), error))

    def start_playlist(self, name: str) -> None:
        from piolux.show import lookup

        self.steps = lookup.playlist(self.config, name)
        self.leave()
        self.playlist, self._index, self._playlist_is_remote = name, -1, self.is_remote
        self._step_afresh()

    def _step_afresh(self) -> None:
        """Off the playlist's beat, a step gets its whole time after it has loaded."""
        self._due_ms = 0
        self._step()
        self._due_ms = time.ticks_add(time.ticks_ms(), self._due_ms)

    def _step(self) -> None:
        """A step that cannot be shown is reported, and the one before stays for its time."""
        self._index = (self._index + 1) % len(self.steps)
        name, seconds, fade = self.steps[self._index]
        self._due_ms = time.ticks_add(self._due_ms, int(1000 * seconds + 0.5))
        try:
            self._apply(name, fade, self.is_remote or self._playlist_is_remote)
        except ValueError as error:
            self.show.report("playlist %s: %s" % (self.playlist, error))

    def show_preset(self, name: str, seconds: float) -> None:
        """For a user who asks for a preset: that ends the playlist and switches on."""
        from piolux.show import lookup

        lookup.preset(self.config, name)
        if not self.is_on:
            self.switch(True, seconds)
        self._apply(name, seconds, self.is_remote)
        self.playlist = ""

    def next(self) -> None:
        from piolux.show import lookup

        if self.playlist:
            if not self.is_on:
                self.switch(True)
            self._step_afresh()
            return
        names = lookup.presets(self.config)
        if not names:
            raise ValueError("there is no preset yet; store one with: preset save NAME")
        self._last = ([name for name in names if name > self._last] + names)[0]
        self.show_preset(self._last, self.config.fade)

    def poll(self, now_ms: int) -> int:
        if self._glide_ms:
            self._set_light(time.ticks_diff(self._glide_end_ms, time.ticks_ms()))
        fade = self.show.fade
        if fade and fade.done:
            fade.vacate()
        if self.playlist and time.ticks_diff(now_ms, self._due_ms) >= 0:
            self._step_when_free(now_ms)
        return _IDLE_MS

    def _step_when_free(self, now_ms: int) -> None:
        """A playlist waits while live input shows, and does not catch up afterwards."""
        live = False
        for feed in self.show.feeds:
            live |= feed.holds() and not feed.command
        if live or time.ticks_diff(now_ms, self._due_ms) > _MOST_LATE_MS:
            self._due_ms = now_ms
        if not live:
            self._step()

    def power_on(self) -> None:
        """The saved state, or without one the config's `startup`."""
        if storage.exists(storage.STATE):
            from piolux.show.scene import Scene

            try:
                self._run("saved state", Scene.read(storage.STATE), _AT_POWER_ON)
                return
            except ValueError as error:
                self.unreadable_state = True
                self.show.report(str(error))
        self._commands("startup", self.config.startup, _AT_POWER_ON)

    def status(self) -> str:
        lines = ["%s %s" % pair for pair in (("playlist", self.playlist), ("preset", self.preset)) if pair[1]]
        return "\n".join(lines + ["note: " + note for note in self.notes])

    def deinit(self) -> None:
        pass
