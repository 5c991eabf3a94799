"""Whether the USB host is reading.

`poll` calls stdout writable if one byte fits, and a longer write then waits up to half a second for a
host that has stopped reading. An idle IN endpoint means that a whole packet fits.
"""

from machine import mem32
from micropython import const

PACKET = 64
_CDC_IN_BUFFER_CONTROL = const(0x50100090)  # Endpoint 2, in the USB controller's RAM.
_AVAILABLE = const(1 << 10)


def host_took_last_packet() -> bool:
    return not mem32[_CDC_IN_BUFFER_CONTROL] & _AVAILABLE
