"""Frames as lighting software sends them to the board's USB port."""

from collections.abc import Callable


def adalight(channels: bytes) -> bytes:
    """Whole RGB pixels only."""
    high, low = divmod(len(channels) // 3 - 1, 256)
    return b"Ada" + bytes([high, low, high ^ low ^ 0x55]) + channels


def awa(channels: bytes, calibration: bytes = b"") -> bytes:
    """Adalight with three check bytes, from Hyperion and HyperHDR. `calibration` is four bytes for RGBW strips."""
    body = channels + calibration
    first = second = third = 0
    for position, value in enumerate(body):
        first = (first + value) % 255
        second = (second + first) % 255
        third = (third + (value ^ position % 256)) % 255
    check = bytes([first, second, 0xAA if third == ord("A") else third])
    return (b"AwA" if calibration else b"Awa") + adalight(channels)[3:6] + body + check


def tpm2(channels: bytes) -> bytes:
    return b"\xc9\xda" + len(channels).to_bytes(2, "big") + channels + b"\x36"


def enttec_message(label: int, payload: bytes = b"") -> bytes:
    return bytes([0x7E, label]) + len(payload).to_bytes(2, "little") + payload + b"\xe7"


def enttec(channels: bytes) -> bytes:
    return enttec_message(6, b"\0" + channels)


PROTOCOLS: dict[str, Callable[[bytes], bytes]] = {"Adalight": adalight, "TPM2": tpm2, "Enttec": enttec}
