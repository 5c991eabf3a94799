"""The tables that describe a show: segments, presets and playlists."""

from piolux import text
from piolux.chips.spec import Spec
from piolux.config.fields import Table
from piolux.config.records import MAX_FADE, MAX_SECONDS, Zone, overlap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Run, Step

MAX_STEPS = 256


def segment(table: Table, outputs: dict[str, Spec]) -> Zone:
    """Runs of pixels that effects see as one strip, or as a matrix `width` pixels wide."""
    table.allow("name parts width serpentine")
    name = table.name()
    runs: "list[Run]" = []
    for raw in table.items("parts", 64):
        part = table.inner({"output": raw} if isinstance(raw, str) else raw)
        part.allow("output start pixels reverse")
        output = outputs[part.choice("output", outputs)]
        start = part.integer("start", 0, output.pixels - 1, 0)
        count = part.integer("pixels", 1, output.pixels - start, output.pixels - start)
        run = (output.name, start, count, part.flag("reverse", False))
        if overlap([run], runs):
            raise table.error("parts", "two parts share pixels of '%s'" % output.name)
        runs.append(run)
    if not runs:
        raise table.error("parts", 'parts must list outputs, such as ["left", "right"]')
    pixels = sum(run[2] for run in runs)
    width = table.integer("width", 1, pixels, pixels)
    if pixels % width or pixels // width > 256:
        raise table.error("width", "%d pixels are not 1 to 256 whole rows of %d" % (pixels, width))
    zone = Zone(name, runs, width)
    zone.serpentine = table.flag("serpentine", False)
    return zone


def commands(table: Table, key: str) -> list[str]:
    lines = table.items(key, MAX_STEPS)
    for line in lines:
        if not isinstance(line, str) or not line.split():
            raise table.error(key, "%s must be console commands in quotes, not %s" % (key, text.shown(line)))
    return lines


def steps(table: Table, fade: float) -> "list[Step]":
    found = []
    for raw in table.items("steps", MAX_STEPS):
        step = table.inner(raw)
        step.allow("preset seconds fade")
        seconds = step.number("seconds", 0.01, MAX_SECONDS)
        found.append((step.name("preset"), seconds, step.number("fade", 0, MAX_FADE, fade)))
    if not found:
        raise table.error("steps", 'steps must be a list such as [{ preset = "dusk", seconds = 60 }]')
    return found
