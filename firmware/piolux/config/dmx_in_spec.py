"""What the validator hands to the DMX input."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.framing.base import Program

SAMPLE_HZ = 5_208_333  # 192 ns: seven samples a bit at 750 kbit/s, and a slot at 250 fits a byte.
TICKS_PER_SAMPLE = 4
MAX_SLOTS = 4096
_AUTOPUSH_16 = 1 << 16 | 16 << 20
_PATIENCE = 22  # A break is a low of 84 us or more: 254 samples, then 32 turns of 23 ticks.
_SLOWEST = 0xFFFF  # The program must not get going before it has its count.


class InputSpec:
    """A checked `[dmx_in]`. `size` slots from `address` are used, and the ring holds `pairs` of pulses.

    `baud` is 0 for any rate. `settings` are those of the SM17500P mode, and empty outside it.
    """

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

    def program(self) -> "Program":
        """Made for each use, since it would keep the framings' code in the heap."""
        from piolux.chips import programs
        from piolux.chips.framing.base import Program

        program = Program(programs.DMX_IN)
        program.in_pin, program.shift, program.divider = self.pin, _AUTOPUSH_16, _SLOWEST
        program.ticks("patience", _PATIENCE)
        return program
