"""Write a user-supplied word to every SM16227 of a chain. Unverified: no source gives the sequence."""

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def write_register(framing: "Any") -> None:
    """Runs once, dark, before PIO has the pins. The logic is static, so the CPU's pace does no harm."""
    spec = framing.specs[0]
    Pin(spec.oe, Pin.OUT, value=1)
    clock, latch = Pin(spec.clock, Pin.OUT, value=0), Pin(spec.latch, Pin.OUT, value=0)
    lines = [Pin(spec.pin + line, Pin.OUT, value=0) for line in range(spec.data_lines)]
    for index in range(framing.clocks):
        for line in lines:
            line.value(spec.register[index % 16] == "1")
        latch.value(index >= framing.clocks - spec.register_clocks)
        clock.value(1)
        clock.value(0)
    latch.value(0)
    for line in lines:
        line.value(0)
