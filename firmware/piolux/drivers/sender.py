"""How a driver's frame gets to the wire on MicroPython: through a bank of one output, as in the controller."""

from piolux.chips.framing import framing
from piolux.engine.setup import make_bank, make_outputs
from piolux.engine.tuning import set_gain
from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.spec import Spec
    from piolux.engine.colour import Colour


def pin_name(value: object) -> str:
    """The GPIO of a `machine.Pin`, as a config would name it; "" for any other value."""
    return repr(value)[4:-1].split(",")[0] if repr(value).startswith("Pin(GPIO") else ""


class Sender:
    def __init__(self, spec: "Spec", colour: "Colour") -> None:
        outputs = make_outputs([spec])
        self._bank = make_bank(framing([spec], system.clock_hz()), outputs, colour)
        self.frame, self.transport = outputs[0].frame, self._bank.transport

    def set_gain(self, codes: tuple[int, ...]) -> None:
        set_gain(self._bank, {self._bank.outputs[0]: codes})

    def send(self) -> None:
        self._bank.flush()
