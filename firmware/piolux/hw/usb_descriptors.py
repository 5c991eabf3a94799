"""How the board describes its second serial port to the host (USB 2.0 chapter 9, CDC 1.2 and PSTN 1.2).

The numbers follow those of MicroPython's own port, which has interfaces 0 and 1 and endpoints 1 and 2.
"""

from micropython import const

BUILTIN_INTERFACES = const(2)
BUILTIN_ENDPOINTS = const(3)
DATA_OUT = const(0x04)
DATA_IN = const(0x84)
STRINGS = (None, None, None, None, None, "piolux stream")  # None keeps MicroPython's.

_PORT = (
    b"\x08\x0b\x02\x02\x02\x02\x00\x05"  # Association: interfaces 2 and 3 are one CDC ACM function, named by string 5.
    b"\x09\x04\x02\x00\x01\x02\x02\x00\x05"  # Interface 2, for control: one endpoint, CDC ACM without AT commands.
    b"\x05\x24\x00\x20\x01"  # Header: CDC 1.20.
    b"\x05\x24\x01\x00\x03"  # Call management: none.
    b"\x04\x24\x02\x06"  # Abstract control: takes line coding, line state and break.
    b"\x05\x24\x06\x02\x03"  # Union: interface 2 controls interface 3.
    b"\x07\x05\x83\x03\x08\x00\x10"  # Endpoint 3 IN: notifications, of which there are none.
    b"\x09\x04\x03\x00\x02\x0a\x00\x00\x00"  # Interface 3, for data: two endpoints.
    b"\x07\x05\x04\x02\x40\x00\x00"  # Endpoint 4 OUT: bulk, 64 bytes.
    b"\x07\x05\x84\x02\x40\x00\x00"  # Endpoint 4 IN: bulk, 64 bytes.
)
_TOTAL_LENGTH = const(2)
_INTERFACE_COUNT = const(4)


def configuration(builtin: bytes) -> bytearray:
    """MicroPython's configuration descriptor, with the port added."""
    whole = bytearray(builtin + _PORT)
    whole[_TOTAL_LENGTH] = len(whole)
    whole[_INTERFACE_COUNT] += 2
    return whole
