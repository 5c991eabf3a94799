"""commission: write the stored settings of SM17500P fixtures, or of this board's SM17500P mode."""

import time

from piolux import text
from piolux.chips.sm17500p import command_stream, fixture_settings
from piolux.chips.sm17500p.commissioning import WARNING, Command
from piolux.hw import system
from piolux.hw.long_message import Interlude

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.engine.loop import Controller

_OWN = "dmx_in"
_LISTED = 16


def do_commission(controller: "Controller", words: list[str]) -> str:
    name, words = words[0].lower(), [word.lower() for word in words[1:]]
    action = words.pop() if len(words) > 1 and words[-1] in ("dry", "confirm") else ""
    targets: "dict[str, Any]" = {}
    for source in controller.sources:
        if hasattr(source, "settings"):
            targets[_OWN] = source
    targets.update({output.name: output for output in controller.show.outputs if output.spec.chip_name == "sm17500p"})
    if name not in targets:
        raise ValueError(text.unknown("sm17500p output", name, targets))
    target = targets[name]
    own = target not in controller.show.outputs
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
    _send(controller, controller.show.bank_of[target], command)
    return "sent %s; a fixture that took it changes colour until levels arrive" % command.summary


def _send(controller: "Controller", bank: "Any", command: Command) -> None:
    def meanwhile() -> None:
        controller.step()
        time.sleep_us(250)

    if not bank.frames:  # Packets resume from a frame that has been sent.
        bank.flush()
    ticks = bank.framing.bit_ticks
    divider = 256 * (system.clock_hz() // 1000) // (ticks * command_stream.BAUD // 1000)
    interlude = Interlude(1 + command.records, command_stream.LONGEST_PIECE, meanwhile)
    pieces = command_stream.pieces(command.parts(), ticks)
    interlude.play(bank.transport, bank.framing, divider, pieces, command_stream.REST_MS)
