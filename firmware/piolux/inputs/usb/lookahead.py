"""Tells a line end or Ctrl-C from the same byte in the middle of pixel data, by what waits behind it."""

from micropython import const

from piolux.hw.internals.stdin import peek
from piolux.hw.memory import octets

_MOST_KEYS = const(6)  # Tools send a few of Ctrl-A to Ctrl-D and line ends in a row; pixels send many.
_ahead = octets(32)


def data_follows(ring: int, frames_count: bool) -> bool:
    """Whether the next line is something other than text. A frame counts as that only with `frames_count`."""
    ahead = bytes(_ahead[: peek(ring, _ahead, 0, len(_ahead))])
    line = ahead.lstrip(b"\r\n\1\2\3\4")
    if len(ahead) - len(line) > _MOST_KEYS and (frames_count or ahead.lstrip(b"\r\n") != line):
        return True
    if line[:1] in (b"~", b"\xc9") or line[:3] == b"Ada":
        return frames_count
    for at, byte in enumerate(line):
        if byte > 127:  # Text only if it starts a UTF-8 character.
            return not (0xC2 <= byte <= 0xF4 and (at + 1 == len(line) or line[at + 1] >> 6 == 2))
        if byte < 32 and byte not in (8, 9, 27):
            return byte not in (3, 4, 10, 13)
    return False
