"""Whether the USB host is reading the console.

`poll` calls stdout writable if one byte fits, and a longer write then waits up to half a second for a
host that has stopped reading. An idle IN endpoint on a bus that is awake means that a whole packet fits.
On a build with other endpoints this one is always idle, and replies are written as `print` would.
"""

from machine import mem16
from micropython import const

PACKET = const(64)
_CDC_IN_BUFFER_CONTROL = const(0x50100090)  # Endpoint 2, in the USB controller's RAM.
_AVAILABLE = const(1 << 10)  # A packet waits for the host.
_STALLED = const(1 << 11)  # The board has left the bus to change its ports.
_SIE_STATUS = const(0x50110050)
_SUSPENDED = const(1 << 4)  # The host sleeps, or the cable is out. The port still counts as open.


def host_took_last_packet() -> bool:
    return not (mem16[_CDC_IN_BUFFER_CONTROL] & (_AVAILABLE | _STALLED) or mem16[_SIE_STATUS] & _SUSPENDED)
