"""gain. It is seldom used, and needs the framings, so its code leaves the heap afterwards."""

from piolux import text
from piolux.chips import gain, gain_words
from piolux.engine.tuning import set_gain
from piolux.modules import unload_setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.bank import Bank
    from piolux.engine.loop import Engine
    from piolux.engine.output import Output
    from piolux.show.director import Director


def do_gain(director: "Director", engine: "Engine", words: list[str]) -> str:
    try:
        return _gain(director.show.outputs_of(director.show.zones(words[0])), text.join_units(words[1:]))
    finally:
        unload_setup()


def _gain(outputs: "list[Output]", values: list[str]) -> str:
    if len(outputs) > 1:  # Of several, only those that have a gain.
        outputs = [output for output in outputs if gain.settable(output.spec)] or outputs
    changes: "dict[Bank, dict[Output, tuple[int, ...]]]" = {}
    for output in outputs:
        codes = gain_words.parse(output.spec, values or output.gain, output.gain)
        changes.setdefault(output.bank, {})[output] = codes
    for bank, wanted in changes.items() if values else ():
        set_gain(bank, wanted)
    return "\n".join(["%s: %s" % (output.name, output.gain_text) for output in outputs])
