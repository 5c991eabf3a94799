"""play."""

from piolux import storage, text
from piolux.inputs.sequence.player import Player
from piolux.inputs.sequence.reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller


def do_play(controller: "Controller", words: list[str]) -> None:
    name, stored = words[0].lower(), storage.names(storage.SEQUENCES)
    if name not in stored:
        raise ValueError(text.unknown("sequence", words[0], stored))
    playing = any(isinstance(source, Player) for source in controller.sources)
    try:
        reader = Reader(stored[name], None if playing else controller.sequence_room)
    except MemoryError:
        _end_playing(controller)  # There may be room for one sequence, though not for two.
        reader = Reader(stored[name], controller.sequence_room)
    _end_playing(controller)
    controller.director.leave()
    Player(controller, name, reader)


def _end_playing(controller: "Controller") -> None:
    for source in list(controller.sources):
        if isinstance(source, Player):
            source.deinit()
