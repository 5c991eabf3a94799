"""The stored form of a preset and of the power-on state.

A scene is one line of JSON, {"version", "commands", "pixels"}, and then the frames that "pixels" lists
as [output, channels], 16 bits each, low byte first. The commands are console lines, run after those load.
"""

import os

from piolux import storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    from piolux.engine.output import Output
    from piolux.show.show import Show


class Scene:
    """Checked as a whole when made, so a damaged file changes nothing."""

    def __init__(self, commands: list[str]) -> None:
        self.commands = commands
        self.before: list[str] = []  # A sequence that names no outputs starts on all, so it comes before pixels.
        self._pixels: list[tuple[str, int]] = []
        self._path, self._start = "", 0

    @classmethod
    def read(cls, path: str) -> "Scene":
        line = b""
        with open(path, "rb") as file:  # Not `readline`, which would allocate its whole limit.
            while not line.endswith(b"\n") and len(line) <= storage.MAX_JSON_BYTES:
                text, end, _ = file.read(512).partition(b"\n")
                if not (text or end):
                    break
                line += text + end
        header = storage.parse(line, path, storage.SCENE_VERSION)
        try:
            scene = cls([command.strip() for command in header["commands"]])
            scene._pixels = [(name.lower(), abs(int(count))) for name, count in header["pixels"]]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise ValueError("%s is corrupt" % path)
        if os.stat(path)[6] != len(line) + sum(2 * count for _, count in scene._pixels):
            raise ValueError("%s is corrupt" % path)
        scene._path, scene._start = path, len(line)
        scene.before = [command for command in scene.commands if command.startswith("play ") and " " not in command[5:]]
        scene.commands = [command for command in scene.commands if command not in scene.before]
        return scene

    def load_pixels(self, show: "Show") -> list[str]:
        """An output that has changed length takes what fits. Returns the outputs that no longer exist."""
        names = [name for name, _ in self._pixels if name in show.output_of]
        if names:
            show.stop([show.by_name[name] for name in names])
            at = self._start
            with open(self._path, "rb") as file:
                for name, count in self._pixels:
                    output = show.output_of.get(name)
                    if output:
                        show.fills.pop(output, None)
                        file.seek(at)
                        _read_frame(file, output, count)
                    at += 2 * count
        return [name for name, _ in self._pixels if name not in names]


def _read_frame(file: "BinaryIO", output: "Output", channels: int) -> None:
    colours = output.spec.colours
    for section in output.sections:
        count = min(section.count * colours, channels - section.first * colours)
        if count > 0:
            output.read(output.scratch, section.first, section.count)
            file.readinto(memoryview(output.scratch)[:count])  # type: ignore[attr-defined]
            output.write(output.scratch, section.first, section.count)
