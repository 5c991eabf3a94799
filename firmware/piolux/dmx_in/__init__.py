"""DMX input: pulses become packets (`receiver`), which go to the outputs (`live` or `transcoder`)."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.controller import Controller
    from piolux.framing.base import Program

SAMPLE_HZ = 5_208_333  # 192 ns: seven samples a bit at 750 kbit/s, and a slot at 250 fits a byte.
TICKS_PER_SAMPLE = 4
MAX_SLOTS = 4096


class InputSpec:
    """A checked `[dmx_in]`. `size` slots from `address` are used, and the ring holds `pairs` of pulses.

    `baud` is 0 for any rate. `settings` are those of the SM17500P mode, and empty outside it.
    """

    program: "Program"
    pin: int
    address: int
    size: int
    pairs: int
    baud: int
    outputs: list[str]
    timeout_ms: int
    hold: bool
    position: int
    settings: "dict[str, Any]"


def open_input(controller: "Controller", block: int) -> "Any":
    config = controller.config
    spec = config.dmx_in = config.dmx_in.spec  # This lets go of the validator.
    if spec.settings:
        from piolux.dmx_in.transcoder import Transcoder

        return Transcoder(controller, spec, block)
    from piolux.dmx_in.live import Live

    return Live(controller, spec, block)
