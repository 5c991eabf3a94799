"""Tells a line end or Ctrl-C from the same byte in the middle of pixel data, by what waits behind it."""

from micropython import const

from piolux.hw.memory import octets
from piolux.inputs.usb.openings import OPENINGS
from piolux.kernels.ring import peek

_LINE_ENDS = b"\r\n"
_TOOL_KEYS = b"\r\n\1\2\3\4"  # Tools such as mpremote send a few of these in a row; pixels may send many.
_MOST_TOOL_KEYS = const(6)
_EDITING_KEYS = (8, 9, 27)  # Backspace, Tab and Escape.
_ENDS_OF_INPUT = (3, 4, 10, 13)  # Ctrl-C, Ctrl-D and the line ends.
_ahead = octets(32)


def data_follows(ring: int, after_ctrl_c: bool) -> bool:
    """Whether the next line is something other than text.

    A command may have blank lines or a frame right behind it, but a person's Ctrl-C does not.
    """
    ahead = bytes(_ahead[: peek(ring, _ahead, 0, len(_ahead))])
    line = ahead.lstrip(_TOOL_KEYS)
    if len(ahead) - len(line) > _MOST_TOOL_KEYS and (after_ctrl_c or ahead.lstrip(_LINE_ENDS) != line):
        return True
    if line[:1] in OPENINGS or line[:3] in OPENINGS:
        return after_ctrl_c
    for at, byte in enumerate(line):
        if byte > 127:  # Text only if it starts a UTF-8 character.
            return not (0xC2 <= byte <= 0xF4 and (at + 1 == len(line) or line[at + 1] >> 6 == 0b10))
        if byte < 32 and byte not in _EDITING_KEYS:
            return byte not in _ENDS_OF_INPUT
    return False
