"""What the validator hands to the DMX input."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.framing.base import Program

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
