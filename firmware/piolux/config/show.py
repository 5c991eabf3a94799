"""The tables that describe a show: segments, presets and playlists."""

from piolux import text
from piolux.config.fields import Table
from piolux.config.outputs import Spec

MAX_STEPS = 256
MAX_SECONDS = 86400
MAX_FADE = 600

Run = tuple  # Output name, first pixel, count, reversed.


class Segment:
    """Runs of pixels that effects see as one strip, or as a matrix `width` pixels wide."""

    def __init__(self, table: Table, outputs: dict[str, Spec]) -> None:
        table.allow("name parts width serpentine")
        self.name = table.name()
        self.runs: list[Run] = []
        for raw in table.items("parts", 64):
            part = table.inner({"output": raw} if isinstance(raw, str) else raw)
            part.allow("output start pixels reverse")
            output = outputs[part.choice("output", outputs)]
            start = part.integer("start", 0, output.pixels - 1, 0)
            count = part.integer("pixels", 1, output.pixels - start, output.pixels - start)
            run = (output.name, start, count, part.flag("reverse", False))
            if overlap([run], self.runs):
                raise table.error("parts", "two parts share pixels of '%s'" % output.name)
            self.runs.append(run)
        if not self.runs:
            raise table.error("parts", 'parts must list outputs, such as ["left", "right"]')
        pixels = sum(run[2] for run in self.runs)
        self.width = table.integer("width", 1, pixels, pixels)
        self.serpentine = table.flag("serpentine", False)
        if pixels % self.width or pixels // self.width > 256:
            raise table.error("width", "%d pixels are not 1 to 256 whole rows of %d" % (pixels, self.width))


def overlap(ours: list[Run], theirs: list[Run]) -> bool:
    for name, start, count, _ in ours:
        for other, first, length, _ in theirs:
            if name == other and start < first + length and first < start + count:
                return True
    return False


def commands(table: Table, key: str) -> list[str]:
    lines = table.items(key, MAX_STEPS)
    for line in lines:
        if not isinstance(line, str) or not line.split():
            raise table.error(key, "%s must be console commands in quotes, not %s" % (key, text.shown(line)))
    return lines


def steps(table: Table, fade: float) -> list[tuple[str, float, float]]:
    """A playlist: preset, seconds to stay, seconds to fade in."""
    found = []
    for raw in table.items("steps", MAX_STEPS):
        step = table.inner(raw)
        step.allow("preset seconds fade")
        seconds = step.number("seconds", 0.01, MAX_SECONDS)
        found.append((step.name("preset"), seconds, step.number("fade", 0, MAX_FADE, fade)))
    if not found:
        raise table.error("steps", 'steps must be a list such as [{ preset = "dusk", seconds = 60 }]')
    return found
