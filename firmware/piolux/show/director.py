"""Presets, playlists and the power-on state."""

import json
import os
import time

from piolux import storage, text
from piolux.config import show as tables
from piolux.config.fields import Table
from piolux.show import scene
from piolux.show.scene import Scene

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.controller import Controller

    Step = tuple[str, float, float]

PLAYLIST_VERSION = 1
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
        self._unreadable_state = False

    def leave(self) -> None:
        """The user took over."""
        self.preset = self.playlist = ""

    def set_level(self, level: int) -> None:
        self._fade_ms = 0
        self._controller.set_level(level)

    def presets(self) -> list[str]:
        stored = set(storage.names(storage.PRESETS))
        return sorted(stored | set(self._config.presets))

    def playlists(self) -> list[str]:
        return sorted(set(storage.names(storage.PLAYLISTS)) | set(self._config.playlists))

    def scene(self, name: str) -> Scene:
        """A stored preset, else one of the config, else a sequence."""
        path = storage.names(storage.PRESETS).get(name)
        if path:
            return Scene.read(path)
        if name in self._config.presets:
            return Scene(self._config.presets[name])
        if name in storage.names(storage.SEQUENCES):
            return Scene(["play " + name])
        raise ValueError(text.unknown("preset", name, self.presets()))

    def apply(self, name: str, fade: float) -> None:
        found = self.scene(name)
        playlist, colour = self.playlist, self._controller.colour
        level = colour.level
        if self._fade_ms:
            colour.level = self._to_level
        self._show.fade(fade)
        self._run("preset " + name, found, _IN_PRESET)
        self.preset = self._last = name
        self.playlist = playlist
        if fade and colour.level != level:
            self._from_level, self._to_level, self._fade_ms = level, colour.level, int(1000 * fade) + 1
            self._fade_end_ms = time.ticks_add(time.ticks_ms(), self._fade_ms)
            colour.level = level

    def _run(self, title: str, found: Scene, allowed: tuple[str, ...]) -> None:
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

    def steps(self, name: str) -> "list[Step]":
        path = storage.names(storage.PLAYLISTS).get(name)
        if path:
            return tables.steps(Table(storage.read(path, PLAYLIST_VERSION), path), self._config.fade)
        if name not in self._config.playlists:
            raise ValueError(text.unknown("playlist", name, self.playlists()))
        return self._config.playlists[name]

    def start_playlist(self, name: str) -> None:
        self._steps = self.steps(name)
        self.playlist, self._index, self._due_ms = name, -1, time.ticks_ms()
        self._step()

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
            self._due_ms = time.ticks_ms()
            self._step()
            return
        names = self.presets()
        if not names:
            raise ValueError("there is no preset yet; store one with: preset save NAME")
        self._last = ([name for name in names if name > self._last] + names)[0]
        self.apply(self._last, self._config.fade)

    def poll(self, now_ms: int) -> None:
        if self._fade_ms:
            left = max(0, min(self._fade_ms, time.ticks_diff(self._fade_end_ms, now_ms)))
            part = 1024 * left // self._fade_ms
            self._controller.set_level(self._to_level + ((self._from_level - self._to_level) * part >> 10))
            if not left:
                self._fade_ms = 0
        if self.playlist and time.ticks_diff(now_ms, self._due_ms) >= 0:
            live = False
            for feed in self._show.feeds:
                live |= feed.holds() and not feed.command
            if live or time.ticks_diff(now_ms, self._due_ms) > 1000:  # It waits for live input to end.
                self._due_ms = now_ms
            if not live:
                self._step()

    def store_preset(self, name: str) -> None:
        commands, frames = scene.describe(self._show)
        commands.append(scene.brightness_command(self._controller.colour.level))
        scene.write(storage.path(storage.PRESETS, name), commands, frames, self._controller.keep_alive)

    def store_playlist(self, name: str, steps: "list[Step]") -> None:
        listed = [{"preset": preset, "seconds": seconds, "fade": fade} for preset, seconds, fade in steps]
        content = json.dumps({"version": PLAYLIST_VERSION, "steps": listed})
        storage.write(storage.path(storage.PLAYLISTS, name), [content.encode()])

    def store_state(self) -> None:
        """Gain and brightness are stored only where they differ from the config, which so stays in force."""
        controller = self._controller
        commands, frames = (["playlist " + self.playlist], []) if self.playlist else scene.describe(self._show)
        for output in self._show.outputs:
            if output.gain != output.spec.gain:
                commands.insert(0, "gain %s %s" % (output.name, " ".join(str(code) for code in output.gain)))
        level = self._to_level if self._fade_ms else controller.colour.level
        if level != controller.configured_level:
            commands.insert(0, scene.brightness_command(level))
        if self._unreadable_state:  # Perhaps a later release wrote it.
            os.rename(storage.STATE, storage.STATE + ".kept")
            self._unreadable_state = False
        scene.write(storage.STATE, commands, frames, controller.keep_alive)

    def power_on(self) -> None:
        """The saved state, or without one the config's `startup`."""
        if storage.exists(storage.STATE):
            try:
                self._run("saved state", Scene.read(storage.STATE), _AT_POWER_ON)
                return
            except ValueError as error:
                self._unreadable_state = True
                self._controller.fault(str(error))
        self._commands("startup", self._config.startup, _AT_POWER_ON)
