"""The tables that describe a show: segments, presets and playlists."""

from piolux import text
from piolux.chips.spec import Spec
from piolux.config.fields import Table
from piolux.config.records import MAX_FADE, MAX_SECONDS, Zone, overlap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Config, Run, Step

MAX_STEPS = 256
_MATRIX_KEYS = "width height serpentine wiring corner panels map"
SEGMENT_KEYS = "name parts " + _MATRIX_KEYS


def segment(table: Table, outputs: dict[str, Spec]) -> Zone:
    """Runs of pixels that effects see as one strip, or as a matrix `width` pixels wide."""
    table.allow(SEGMENT_KEYS)
    name = table.name()
    runs: "list[Run]" = []
    for raw in table.items("parts", 64):
        part = table.inner({"output": raw} if isinstance(raw, str) else raw, 'output = "strip", start = 10')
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
    zone = Zone(name, runs)
    if any(key in table for key in _MATRIX_KEYS.split()):
        from piolux.config.matrix import arrange

        arrange(zone, table)
    return zone


def targets(table: Table, config: "Config") -> list[str]:
    """The outputs and segments that an input's `outputs` key names, in order. Empty, for all outputs, without it."""
    if "outputs" not in table:
        return []
    specs = {spec.name: spec for spec in config.outputs}
    zones = {spec.name: Zone(spec.name, [(spec.name, 0, spec.pixels, False)]) for spec in config.outputs}
    for zone in config.segments:
        zones[zone.name] = zone
    words = [str(word).strip().lower() for word in table.items("outputs", 96)]
    if words == ["all"]:
        return []
    if not words or len(set(words)) < len(words):
        raise table.error("outputs", "outputs must name one or more outputs or segments, each once")
    chosen: list[Zone] = []
    for word in words:
        if word not in zones:
            raise table.error("outputs", text.unknown("output", word, zones))
        zone = zones[word]
        for other in chosen:
            if overlap(zone.runs, other.runs):
                raise table.error("outputs", "'%s' and '%s' share pixels; name one of them" % (other.name, word))
        if zone.cells is not None and len({specs[run[0]].input_bytes() for run in zone.runs}) > 1:
            message = "the parts of the matrix '%s' take different numbers of bytes a pixel; " % word
            raise table.error("outputs", message + 'give them the same bytes_per_channel, and input = "rgb"')
        chosen.append(zone)
    return [zone.name for zone in chosen]


def commands(table: Table, key: str) -> list[str]:
    lines = table.items(key, MAX_STEPS)
    for line in lines:
        if not isinstance(line, str) or not line.split():
            raise table.error(key, "%s must be console commands in quotes, not %s" % (key, text.shown(line)))
    return lines


def steps(table: Table, fade: float) -> "list[Step]":
    found = []
    for raw in table.items("steps", MAX_STEPS):
        step = table.inner(raw, 'preset = "dusk", seconds = 60')
        step.allow("preset seconds fade")
        seconds = step.number("seconds", 0.01, MAX_SECONDS)
        own_fade = step.number("fade", 0, MAX_FADE, min(fade, seconds))
        if own_fade > seconds:
            message = "a fade of %g s is longer than its step of %g s, which includes the fade"
            raise table.error("steps", message % (own_fade, seconds))
        found.append((step.name("preset"), seconds, own_fade))
    if not found:
        raise table.error("steps", 'steps must be a list such as [{ preset = "dusk", seconds = 60 }]')
    return found
