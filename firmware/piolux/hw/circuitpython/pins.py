"""CircuitPython's pins by their GPIO numbers, and the two settings for which it has no call."""

import os

import digitalio
import memorymap
import microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IS_RP2040 = os.uname().sysname == "rp2040"  # The addresses below are that chip's.
_OUT_SET, _OUT_CLEAR, _OUTPUT_ENABLE_SET = 0xD0000014, 0xD0000018, 0xD0000024
_FIRST_PAD = 0x4001C004
_PAD_4_MA = 0x52  # Input and output on, Schmitt trigger, no pull: as after a reset, but for the pull-down.


def pin_name(value: object) -> str:
    """The GPIO of a pin such as `board.GP2`, as a config would name it; "" for any other value."""
    if isinstance(value, microcontroller.Pin):
        for name in dir(microcontroller.pin):
            if getattr(microcontroller.pin, name) is value:
                return name
    return ""


def pin(gpio: int) -> "Any":
    found = getattr(microcontroller.pin, "GPIO%d" % gpio, None)
    if found is None:
        raise ValueError("this board has no GP%d" % gpio)
    return found


def output(gpio: int, level: int) -> "Any":
    line = digitalio.DigitalInOut(pin(gpio))
    line.switch_to_output(bool(level))
    return line


def strengthen(gpio: int) -> None:
    """`rp2pio` drives its pins with 2 mA. Give one the 4 mA that it has on MicroPython."""
    _write(_FIRST_PAD + 4 * gpio, _PAD_4_MA)


def rest(gpio: int, level: int) -> None:
    """Hold a pin that has been given back. CircuitPython lets it float, which on /OE could light an SM16227."""
    _write(_OUT_SET if level else _OUT_CLEAR, 1 << gpio)
    _write(_OUTPUT_ENABLE_SET, 1 << gpio)
    strengthen(gpio)


def _write(address: int, value: int) -> None:
    if _IS_RP2040:
        memorymap.AddressRange(start=address, length=4)[0:4] = value.to_bytes(4, "little")
