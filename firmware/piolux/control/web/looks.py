"""What the page and WLED's clients both ask about the show."""

from piolux.config.records import overlap
from piolux.hw.memory import halves
from piolux.show import lookup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.config.records import Config, Step, Zone
    from piolux.engine.loop import Engine
    from piolux.show.director import Director
    from piolux.show.show import Show


def zones(director: "Director") -> "list[Zone]":
    """The outputs, and then the segments."""
    return director.show.zones("all") + director.config.segments


def still_pixel(show: "Show", zone: "Zone") -> "array | None":
    """The 16-bit values that an output is filled with, or a segment's first pixel. None if anything moves there."""
    name, first, _, _ = zone.runs[0]
    output = show.output_of[name]
    if output in show.holders:
        return None
    if name == zone.name:
        return None if any([section.pieces for section in output.sections]) else show.fill_of(zone)
    if any([overlap(layer.zone.runs, zone.runs) for layer in show.layers]):
        return None
    pixel = halves(output.spec.colours)
    output.read(pixel, first, 1)
    return pixel


def frame_rate(engine: "Engine") -> int:
    return max([bank.rate() or 0 for bank in engine.banks])


def steps_of(config: "Config", playlist: str) -> "list[Step]":
    try:
        return lookup.playlist(config, playlist)
    except ValueError:  # Starting it gives the cause.
        return []
