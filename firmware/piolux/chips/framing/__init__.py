"""How a frame lies in memory and which PIO program sends it.

A framing is pure arithmetic, so the host plans with the very code that the board runs.
"""

from piolux.chips.spec import CLOCKED, LATCHED, RZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.framing.base import Framing
    from piolux.chips.spec import Spec


def framing(specs: "list[Spec]", hz: int) -> "Framing":
    """The framing of outputs that share a state machine, at a system clock of `hz`."""
    kind = specs[0].chip.kind
    if kind == RZ:
        from piolux.chips.framing.rz import Rz

        return Rz(specs, hz)
    if kind == CLOCKED:
        from piolux.chips.framing.clocked import Clocked

        return Clocked(specs, hz)
    if kind == LATCHED:
        from piolux.chips.framing.latched import Latched

        return Latched(specs, hz)
    from piolux.chips.framing.dmx import Dmx

    return Dmx(specs, hz)
