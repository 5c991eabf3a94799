"""The headers of Adalight, AWA, TPM2 and Enttec DMX USB Pro messages."""

from micropython import const

from piolux.hw.memory import octets

MAX_BYTES = const(6)
# What `parse` returns in place of a size.
INCOMPLETE = const(0)
INVALID = const(-1)
# What a message is, if not a question with an Enttec label.
PIXELS = const(-1)
IGNORED = const(-2)
PING = const(-3)
CHECK_BYTES = const(3)  # The `end_size` of AWA. Adalight has no end, and the others one fixed byte.

ADALIGHT = const(0x41)  # "A"
TPM2 = const(0xC9)
ENTTEC = const(0x7E)
ENTTEC_END = const(0xE7)

_ADA = const(0x6461)  # The second and third letter: "da", "wa", "wA".
_AWA = const(0x7761)
_AWA_CALIBRATED = const(0x7741)
_CALIBRATION_BYTES = const(4)
_COUNT_CHECK = const(0x55)
_TPM2_DATA = const(0xDA)
_TPM2_COMMAND = const(0xC0)
_TPM2_PING = const(0xAA)
_TPM2_END = const(0x36)
_SEND_DMX = const(6)
_MAX_ENTTEC_BYTES = const(600)


class Header:
    """After `parse`, `length` bytes follow the header, of which the first `channels` are levels.

    Then `end_size` bytes close the message. If that is one byte, it is `end`.
    """

    def __init__(self) -> None:
        self.data = octets(MAX_BYTES)
        self.protocol = ""
        self.kind = self.length = self.channels = self.end_size = self.end = 0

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
        letters = data[1] << 8 | data[2]
        if letters not in (_ADA, _AWA, _AWA_CALIBRATED) or data[3] ^ data[4] ^ data[5] != _COUNT_CHECK:
            return INVALID
        self.kind = PIXELS
        self.channels = 3 * (data[3] << 8 | data[4]) + 3  # The count is one less than the pixels.
        self.length = self.channels + (_CALIBRATION_BYTES if letters == _AWA_CALIBRATED else 0)
        self.protocol, self.end_size = ("Adalight", 0) if letters == _ADA else ("AWA", CHECK_BYTES)
        return 6

    def _tpm2(self, have: int) -> int:
        data = self.data
        if have > 1 and data[1] == _TPM2_PING:  # Two bytes alone, or an empty packet of that type.
            self.kind, self.length, self.end_size = PING, 0, 0
            return 5 if have > 4 and data[4] == _TPM2_END and not data[2] | data[3] else 2
        if have < 4:
            return INCOMPLETE
        if data[1] != _TPM2_DATA and data[1] != _TPM2_COMMAND:
            return INVALID
        self.length = self.channels = data[2] << 8 | data[3]
        self.protocol, self.kind = "TPM2", PIXELS if data[1] == _TPM2_DATA else IGNORED
        self.end_size, self.end = 1, _TPM2_END
        return 4

    def _enttec(self, have: int) -> int:
        data = self.data
        if have < 5:
            return INCOMPLETE
        self.kind, self.length = data[1], data[3] << 8 | data[2]
        self.end_size, self.end = 1, ENTTEC_END
        if self.kind != _SEND_DMX or not self.length:
            return 4 if self.length <= _MAX_ENTTEC_BYTES else INVALID
        self.length = self.channels = self.length - 1
        self.protocol, self.kind = "Enttec", IGNORED if data[4] else PIXELS  # Only the start code 0 carries levels.
        return 5
