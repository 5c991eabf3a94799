"""Write a user-supplied word to every SM16227 of a chain. Unverified: no source gives the sequence."""

from piolux.hw.circuitpython import pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def write_register(framing: "Any") -> None:
    """Runs once, dark, before PIO has the pins. The logic is static, so the CPU's pace does no harm."""
    spec = framing.specs[0]
    resting, lines = {gpio: level for _, gpio, level in spec.pins}, {}
    try:
        for gpio, level in resting.items():
            lines[gpio] = pins.output(gpio, level)
        for index in range(framing.clocks):
            for line in range(spec.data_lines):
                lines[spec.pin + line].value = spec.register[index % 16] == "1"
            lines[spec.latch].value = index >= framing.clocks - spec.register_clocks
            lines[spec.clock].value = True
            lines[spec.clock].value = False
        lines[spec.latch].value = False
    finally:
        for gpio, taken in lines.items():
            taken.deinit()
            pins.rest(gpio, resting[gpio])
