"""The stored form of a preset and of the power-on state.

A scene is one line of JSON, {"version", "commands", "pixels"}, and then the frames that "pixels" lists
as [output, channels], 16 bits each, low byte first. The commands are console lines, run after those load.
"""

import json
import os

from piolux import storage
from piolux.colour import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterator

    from piolux.show.show import Show

VERSION = 1
_CHUNK = 2048


def brightness_command(level: int) -> str:
    return "brightness %.3f" % (100 * level / FULL)


def describe(show: "Show") -> "tuple[list[str], list[tuple[str, array]]]":
    """The commands and frames that bring back what is showing, live input aside."""
    sequences = [feed for feed in show.feeds if feed.command]
    commands = [feed.command for feed in sequences]
    frames = []
    covered = show.covered()
    for output in show.outputs:
        if output in covered or any(output not in feed.released for feed in sequences):
            continue
        pixel, holder = show.fills.get(output), show.holders.get(output)
        if pixel is None:
            frames.append((output.name, holder.still(output) if holder else output.frame))
        elif sequences or any(pixel):
            values = [str(value >> (16 - output.spec.bits)) for value in pixel]
            commands.append("fill %s %s" % (output.name, " ".join(values)))
    whole = show.zones("all")
    for fx in sorted(show.effects, key=lambda fx: fx.words):
        zones = [zone for zone, other in show.layers if other is fx]
        for name in ["all"] if zones == whole else [zone.name for zone in zones]:
            commands.append("effect %s %s" % (name, fx.words))
    return commands, frames


def write(path: str, commands: list[str], frames: "list[tuple[str, array]]", alive: "Callable[[], None]") -> None:
    def chunks() -> "Iterator[bytes | memoryview]":
        pixels = [[name, len(frame)] for name, frame in frames]
        yield json.dumps({"version": VERSION, "commands": commands, "pixels": pixels}).encode() + b"\n"
        for _, frame in frames:
            for at in range(0, len(frame), _CHUNK):
                alive()
                yield memoryview(frame)[at : at + _CHUNK]

    storage.write(path, chunks())


class Scene:
    """Checked as a whole when made, so a damaged file changes nothing."""

    def __init__(self, commands: list[str]) -> None:
        self.commands = commands
        self.before: list[str] = []  # A sequence starts on every output, so it comes before still pixels.
        self._pixels: list[tuple[str, int]] = []
        self._path, self._start = "", 0

    @classmethod
    def read(cls, path: str) -> "Scene":
        with open(path, "rb") as file:
            line = file.readline(storage.MAX_JSON_BYTES + 1)
        header = storage.parse(line, path, VERSION)
        try:
            scene = cls([command.strip() for command in header["commands"]])
            scene._pixels = [(name.lower(), abs(int(count))) for name, count in header["pixels"]]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise ValueError("%s is corrupt" % path)
        if os.stat(path)[6] != len(line) + sum(2 * count for _, count in scene._pixels):
            raise ValueError("%s is corrupt" % path)
        scene._path, scene._start = path, len(line)
        scene.before = [command for command in scene.commands if command.startswith("play ")]
        scene.commands = [command for command in scene.commands if command not in scene.before]
        return scene

    def load_pixels(self, show: "Show") -> list[str]:
        """An output that has changed length takes what fits. Returns the outputs that no longer exist."""
        at, gone = self._start, []
        for name, count in self._pixels:
            if name in show.by_name:
                output = show.by_name[name]
                show.stop(show.zones(name))
                show.fills.pop(output, None)
                with open(self._path, "rb") as file:
                    file.seek(at)
                    file.readinto(memoryview(output.frame)[:count])
                output.changed = True
            else:
                gone.append(name)
            at += 2 * count
        return gone
