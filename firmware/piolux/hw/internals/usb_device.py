"""Two things that `machine.USBDevice` does not offer. The second serial port works without either."""

from machine import mem8, mem32
from micropython import const

from piolux.hw.internals import static_data
from piolux.kernels.landing import only_pointer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# In MicroPython's `mp_obj_usb_device_t`.
_BUILTIN_DRIVER = const(32)
_ACTIVE = const(36)
_CHANGE_PENDING = const(37)


def find_active_flag(device: "Any") -> int:
    """The address of the byte behind `device.active()`, or 0.

    A soft reset takes an active device off the bus, and the console with it. `mpremote` begins with one, and
    would lose its port. Only `submit_xfer` needs the flag, so it can be clear at all other times.
    """
    address = id(device)
    if mem32[address + _BUILTIN_DRIVER] != id(device.builtin_driver) or mem8[address + _CHANGE_PENDING]:
        return 0
    flag = address + _ACTIVE
    before = mem8[flag]
    if before != device.active():
        return 0
    mem8[flag] = not before
    followed = device.active() != before
    mem8[flag] = before
    return flag if followed else 0


def find_cursor(buffer: "Any") -> int:
    """The address of TinyUSB's pointer to the next free byte of `buffer`, or 0. A transfer must be under way.

    A transfer ends when it is full, or at a short packet. If the host's last packet happens to be whole,
    only this pointer shows that the bytes have come.
    """
    return only_pointer(static_data.START, static_data.end(), buffer, len(buffer))
