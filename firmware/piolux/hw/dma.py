"""DMA channels."""

import rp2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Offsets of a channel's register aliases; a write to a trigger starts the channel, unless it is zero.
WRITE_TRIGGER, COUNT_BEFORE_READ_TRIGGER, READ_TRIGGER = 0x2C, 0x38, 0x3C


def register(channel: "Any", offset: int) -> int:
    return 0x50000000 + 0x40 * channel.channel + offset


def take(count: int) -> "list[Any]":
    channels: "list[Any]" = []
    try:
        while len(channels) < count:
            channels.append(rp2.DMA())
    except OSError:
        give_back(channels)
        raise OSError("too few DMA channels are free; this needs %d" % count)
    _abort(channels)
    return channels


def _abort(channels: "list[Any]") -> None:
    for channel in channels:  # Disable all first, so that none restarts another.
        channel.ctrl = channel.pack_ctrl(enable=False)
    for channel in channels:
        channel.active(0)


def give_back(channels: "list[Any]") -> None:
    """Before MicroPython 1.27, `close` alone leaves a transfer running."""
    _abort(channels)
    for channel in channels:
        channel.close()
