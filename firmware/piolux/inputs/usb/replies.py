"""What the board answers to the questions that lighting software asks before it sends."""

from micropython import const

from piolux.hw.identity import serial_number
from piolux.inputs.usb.header import ENTTEC, ENTTEC_END, PING

_GET_PARAMETERS = const(3)
_SERIAL_NUMBER = const(10)
_MAKER = const(77)
_DEVICE = const(78)
_PAYLOADS = {
    # Firmware 1.0, since OLA tries RDM from 2.4. Break, mark and rate are nominal: the config sets the real ones.
    _GET_PARAMETERS: b"\x00\x01\x09\x01\x28",
    _MAKER: b"\xf0\x7fpiolux",  # 0x7FF0 is an ESTA id for prototypes.
    _DEVICE: b"\x01\x00pixel controller",
}


def reply(kind: int) -> bytes:
    """Empty for a message that gets none."""
    if kind == PING:
        return b"\xac"
    payload = _PAYLOADS.get(kind)
    if kind == _SERIAL_NUMBER:
        payload = int(str(serial_number()), 16).to_bytes(4, "little")  # Binary-coded decimal.
    return bytes((ENTTEC, kind, len(payload), 0)) + payload + bytes((ENTTEC_END,)) if payload else b""
