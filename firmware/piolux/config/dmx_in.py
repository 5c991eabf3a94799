"""The `[dmx_in]` table."""

from piolux.chips import gain
from piolux.chips.spec import DMX, FIXTURE_BYTES, RZ
from piolux.config.dmx_in_spec import MAX_SLOTS, InputSpec
from piolux.config.show import targets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.spec import Spec
    from piolux.config.fields import Table
    from piolux.config.records import Config

_KEYS = "pin address baud outputs hold mode "
_MODE_KEYS = {"live": "timeout", "sm17500p": "colours gain_bits sm16813 gain power_on own_count position"}
# A slot is one to five pairs of pulses. This is 36 ms at worst, and about 60 ms of mixed levels.
_BAUD_PER_PAIR = 61
_LAST_POSITION = FIXTURE_BYTES // 4 - 1  # Its record of a command must fall within the slots kept.


class DmxIn:
    """What the planner needs; `spec` is what stays."""

    def __init__(self, table: "Table", config: "Config") -> None:
        mode = table.choice("mode", _MODE_KEYS, "live")
        for other, keys in _MODE_KEYS.items():
            for key in keys.split():
                if other != mode and key in table:
                    raise table.error(key, '%s goes with mode = "%s"' % (key, other))
        table.allow(_KEYS + _MODE_KEYS[mode])
        self.origin = table.origin
        spec = self.spec = InputSpec()
        self.pin = spec.pin = table.pin("pin")
        self.program = spec.program()
        spec.address = table.integer("address", 1, MAX_SLOTS, 1)
        spec.baud = table.integer("baud", 250_000, 750_000, 0)
        spec.pairs = (spec.baud or 750_000) // _BAUD_PER_PAIR
        spec.timeout_ms = int(1000 * table.number("timeout", 0.05, 3600, 2))
        spec.hold = table.flag("hold", False)
        spec.position = table.integer("position", 1, _LAST_POSITION, 1)
        spec.outputs = targets(table, config) or [output.name for output in config.outputs]
        if mode == "live":
            spec.settings = {}
            spec.size = min(MAX_SLOTS + 1 - spec.address, config.input_bytes(spec.outputs))
        else:
            from piolux.chips.sm17500p.string_output import shape

            output = _string_output(table, config, spec.outputs)
            spec.settings, spec.size = _settings(table, output, spec), FIXTURE_BYTES
            shape(output, spec.settings)

    def dma_channels(self) -> int:
        return 2


def _string_output(table: "Table", config: "Config", names: list[str]) -> "Spec":
    """The one output of the SM17500P mode."""
    spec = ([spec for spec in config.outputs if spec.name in names] or config.outputs)[0]
    if names != [spec.name]:
        why = 'has one output; name it, as in outputs = ["%s"]' % spec.name
    elif spec.chip.kind not in (RZ, DMX) or spec.bits != 8 or spec.colours > 4:
        why = "drives DMX, or 8-bit RZ chips of 3 or 4 colours, not " + spec.title()
    elif spec.channels > FIXTURE_BYTES:
        why = "passes on %d bytes, and %s has %d" % (FIXTURE_BYTES, spec.title(), spec.channels)
    elif spec.chip.kind == DMX and (spec.baud not in (250_000, 500_000) or spec.address != 1):
        why = "sends DMX at 250000 or 500000 bit/s from address 1; change " + spec.title()
    elif spec.max_ma or spec.trailer or min(spec.balance) < 100:
        why = "passes levels on unchanged; take max_ma, balance and trailer off " + spec.title()
    elif spec.skip or spec.group > 1 or spec.reverse or spec.rgb_input:
        why = "passes bytes on in their order; take skip, group, reverse and input off " + spec.title()
    else:
        return spec
    raise table.error("mode", "an SM17500P " + why)


def _settings(table: "Table", output: "Spec", spec: InputSpec) -> "dict[str, Any]":
    """What the table leaves out follows from the output's chip."""
    colours = table.integer("colours", 3, 4, max(3, output.colours))
    own = output.chip.gain
    bits = int(table.choice("gain_bits", ("0", "4", "5", "6"), str(own.bits if own else 0)))
    if output.chip.kind == DMX and bits:
        raise table.error("gain_bits", "DMX carries no gain; leave gain_bits out")
    codes: list[int] = []
    if "gain" in table:
        if not bits:
            raise table.error("gain", "gain needs gain_bits of 4, 5 or 6")
        codes = table.numbers("gain", 0, (1 << bits) - 1, colours, whole=True)
    elif own and own.bits == bits:
        sent = gain.trailer(output, output.gain)
        codes = [int(sent[bits * at : bits * (at + 1)], 2) for at, field in enumerate(own.fields) if field != "x"]
    power_on = table.numbers("power_on", 0, 255, colours, whole=True) if "power_on" in table else []
    return {
        "address": spec.address,
        "own_count": table.integer("own_count", 1, 255, output.channels),
        "protocol": output.chip.kind,
        "colours": colours,
        "gain_bits": bits,
        "sm16813": table.flag("sm16813", output.chip_name == "sm16813"),
        "gain": (codes + [0] * 4)[:4],
        "power_on": (power_on + [0] * 4)[:4],
        "hold": spec.hold,
    }
