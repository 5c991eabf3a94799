"""The headers of Adalight, TPM2 and Enttec DMX USB Pro messages."""

from micropython import const

from piolux.hw.memory import octets

MAX_BYTES = const(6)
INCOMPLETE = const(0)
INVALID = const(-1)
# What a message is, besides an Enttec label.
PIXELS = const(-1)
IGNORED = const(-2)
PING = const(-3)
NO_END = const(-1)

ADALIGHT = const(0x41)
TPM2 = const(0xC9)
ENTTEC = const(0x7E)
ENTTEC_END = const(0xE7)
NAMES = {ADALIGHT: "Adalight", TPM2: "TPM2", ENTTEC: "Enttec"}
# The first two bytes of the messages that are worth a try in the middle of unknown data.
OPENINGS = (b"Ad", b"\xc9\xda", b"~\x06", b"~\x03", b"~\x0a", b"~M", b"~N")

_SEND_DMX = const(6)
_MAX_ENTTEC_BYTES = const(600)
_MAX_XLIGHTS_CHANNELS = const(4800)


class Header:
    """After `parse`, `length` bytes follow the header, and then the byte `end`."""

    def __init__(self) -> None:
        self.data = octets(MAX_BYTES)
        self.kind = self.length = self.end = 0

    def parse(self, have: int) -> int:
        """The size of the header that starts the first `have` bytes of `data`, or INCOMPLETE or INVALID."""
        first = self.data[0]
        if first == ENTTEC:
            return self._enttec(have)
        if first == TPM2:
            return self._tpm2(have)
        return self._adalight(have) if first == ADALIGHT else INVALID

    def _adalight(self, have: int) -> int:
        data = self.data
        if have < 6:
            return INCOMPLETE
        if data[1] != 0x64 or data[2] != 0x61 or data[3] ^ data[4] ^ data[5] != 0x55:
            return INVALID
        self.kind, self.length, self.end = PIXELS, 3 * (data[3] << 8 | data[4]) + 3, NO_END
        return 6

    def _tpm2(self, have: int) -> int:
        data = self.data
        if have > 1 and data[1] == 0xAA:  # Two bytes, or an empty packet of that type.
            self.kind, self.length, self.end = PING, 0, NO_END
            return 5 if have > 4 and data[4] == 0x36 and not data[2] | data[3] else 2
        if have < 4:
            return INCOMPLETE
        if data[1] != 0xDA and data[1] != 0xC0:
            return INVALID
        self.kind, self.length, self.end = PIXELS if data[1] == 0xDA else IGNORED, data[2] << 8 | data[3], 0x36
        return 4

    def _enttec(self, have: int) -> int:
        data = self.data
        if have < 5:
            return INCOMPLETE
        self.kind, self.length, self.end = data[1], data[3] << 8 | data[2], ENTTEC_END
        if self.kind != _SEND_DMX or not self.length:
            return 4 if self.length <= _MAX_ENTTEC_BYTES else INVALID
        self.kind = IGNORED if data[4] else PIXELS  # Only the start code 0 carries levels.
        self.length -= 1
        return 5

    def limit(self, channels: int) -> int:
        """The longest frame for outputs of that many channels. DMX senders pad, and Adalight has whole pixels."""
        if self.data[0] == ENTTEC:
            return max(channels, _MAX_XLIGHTS_CHANNELS)
        return channels + -channels % 3
