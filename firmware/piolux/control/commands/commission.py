"""commission: write the stored settings of SM17500P fixtures, or of this board's SM17500P mode."""

import time

from piolux import text
from piolux.chips.sm17500p import command_stream, fixture_settings
from piolux.chips.sm17500p.commissioning import WARNING, Command
from piolux.engine.tuning import current_framing
from piolux.hw import system
from piolux.hw.long_message import LongMessage
from piolux.modules import unload_setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.engine.loop import Engine
    from piolux.show.director import Director

_OWN = "dmx_in"
_LISTED = 16


def do_commission(director: "Director", engine: "Engine", words: list[str]) -> str:
    try:
        return _commission(engine, words)
    finally:
        unload_setup()


def _commission(engine: "Engine", words: list[str]) -> str:
    name, words = words[0].lower(), [word.lower() for word in words[1:]]
    action = words.pop() if len(words) > 1 and words[-1] in ("dry", "confirm") else ""
    targets: "dict[str, Any]" = {}
    if engine.task("transcoder"):
        targets[_OWN] = engine.task("transcoder")
    targets.update({output.name: output for output in engine.outputs if output.spec.chip_name == "sm17500p"})
    if name not in targets:
        raise ValueError(text.unknown("sm17500p output", name, targets))
    target = targets[name]
    own = target not in engine.outputs
    for kind, key in (("address", "fixtures="), ("auto", "channels="), ("count", "channels=")):
        if own and words[0] == kind and not any(word.startswith(key) for word in words):
            words.append(key + "1")
    command = Command(words, None if own else target.spec)
    if action == "dry":
        return "\n".join([WARNING, "would write " + command.summary] + command.listing(_LISTED))
    if not action:
        message = "nothing written yet (%s); end the line with confirm to write %s, or with dry to see the bytes"
        raise ValueError(message % (WARNING, command.summary))
    if own:
        parts = command.parts()
        target.write(fixture_settings.read(next(parts) + next(parts), 1))
        return "stored"
    _send(engine, target.bank, command)
    return "sent %s; a fixture that took it changes colour until levels arrive" % command.summary


def _send(engine: "Engine", bank: "Any", command: Command) -> None:
    def meanwhile() -> None:
        engine.step()
        time.sleep_us(250)

    if not bank.frames:  # Packets resume from a frame that has been sent.
        engine.flush()
    framing: "Any" = current_framing(bank)
    ticks = framing.bit_ticks
    divider = 256 * (system.clock_hz() // 1000) // (ticks * command_stream.BAUD // 1000)
    message = LongMessage(bank.transport, 1 + command.records, command_stream.LONGEST_PIECE, meanwhile)
    message.send(framing, divider, command_stream.pieces(command.parts(), ticks), command_stream.REST_MS)
