"""The output of the SM17500P mode, which the chip calls DAO, for given settings."""

from piolux.chips.spec import DMX, FIXTURE_BYTES, RZ, Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.spec import Spec

# No other chip has this period, so the output never shares a state machine and can change its protocol.
# The datasheet gives no reset time; this one suits every chip in the table.
_RZ = Chip(RZ, timing=(250, 350, 850, 950, 1249), reset_us=400)
_DMX = Chip(DMX, slots=512)


def gain_word(settings: "dict[str, Any]") -> str:
    """The 24 bits after RZ data. That the padding comes first is an inference: the figure is lost."""
    bits = settings["gain_bits"]
    red, green, blue, white = settings["gain"]
    if settings["colours"] == 4:
        fields = (red, green, blue, white)
    else:
        fields = (red, green, blue, 0) if settings["sm16813"] and bits == 4 else (0, red, green, blue)
    word = "".join([bin(code | 256)[-bits:] for code in fields])
    return "0" * (24 - 4 * bits) + word if bits else ""


def shape(spec: "Spec", settings: "dict[str, Any]") -> None:
    """Turn an output into 128 raw channels in the protocol of `settings`."""
    dmx = settings["protocol"] == DMX
    if dmx and not hasattr(spec, "baud"):
        spec.baud, spec.de, spec.break_us, spec.mark_us = 250_000, -1, 176, 16
        spec.slot_gap_us = spec.packet_gap_us = 0
    spec.chip, spec.chip_name = (_DMX, "dmx512") if dmx else (_RZ, "custom")
    spec.pins[0] = ("pin", spec.pin, int(dmx))
    spec.pixels = spec.channels = spec.slots = FIXTURE_BYTES
    spec.raw, spec.order, spec.colours, spec.gain = True, "r", 1, ()
    spec.address, spec.stop_bits = 1, 3
    spec.trailer = "" if dmx else gain_word(settings)
