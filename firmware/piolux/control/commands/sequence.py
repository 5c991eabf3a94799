"""play."""

from piolux import storage, text
from piolux.config.records import overlap
from piolux.inputs.sequence.reader import Reader
from piolux.show.feed import SEQUENCE, Feed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Zone
    from piolux.engine.loop import Engine
    from piolux.inputs.sequence.player import Player
    from piolux.show.director import Director
    from piolux.show.show import Show


def do_play(director: "Director", engine: "Engine", words: list[str]) -> None:
    name, stored, show = words[0].lower(), storage.names(storage.SEQUENCES), director.show
    if name not in stored:
        if name in show.by_name or name == "all":
            raise ValueError("the sequence comes first; write: play NAME " + name)
        raise ValueError(text.unknown("sequence", words[0], stored))
    player, room = engine.task("player"), show.rooms.get("sequence")
    if not (player and room):
        raise ValueError("no RAM is set aside for sequences; if this one is new, `reload` first")
    frames = show.rooms.get("frames")
    reader = Reader(stored[name], room.buffer, frames.buffer if frames else None)
    try:
        names = _targets(show, words[1:] or reader.header.target.split())
        if reader.in_place and (names or reader.header.rgb):
            raise ValueError("this config has RAM to play '%s' only on all outputs in their order" % name)
        _first_frame(reader, player)
    except Exception:
        reader.close()
        raise
    player.deinit()
    director.leave()
    feed = Feed(show, "sequence " + name, SEQUENCE, names)
    reached = [target[0] for target in feed.plan(reader.header.rgb)[0] if target[1] < len(reader.frame)]
    show.stop(reached, True)
    for zone in reached:
        for output, first, count, _ in zone.runs:
            show.fill(show.output_of[output], show.black, first, count)
    feed.command = " ".join(["play", name] + names)
    feed.released = set(feed.zones) - set(reached)
    if reader.in_place:
        feed.indivisible = True
        reader.rewind()
    player.play(reader, feed)


def _targets(show: "Show", words: list[str]) -> list[str]:
    zones: "list[Zone]" = []
    for zone in [zone for word in words for zone in show.zones(word)]:
        if any([overlap(zone.runs, other.runs) for other in zones]):
            raise ValueError("'%s' shares pixels with an output or segment before it" % zone.name)
        if zone.cells and len({output.spec.input_bytes() for output in show.outputs_of([zone])}) > 1:
            raise ValueError("the parts of '%s' take different numbers of bytes a pixel" % zone.name)
        zones.append(zone)
    return [] if zones == show.zones("all") else [zone.name for zone in zones]


def _first_frame(reader: Reader, player: "Player") -> None:
    """There is room for one frame. So if this file is damaged, the sequence that is playing starts over."""
    try:
        reader.rewind()
    except ValueError:
        if player.reader:
            player.reader.rewind()
        raise
