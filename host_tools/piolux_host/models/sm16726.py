"""The SM16726's status register, which sets its currents when SET is grounded."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from piolux_host.models.arrays import Mask, Times
from piolux_host.models.judge import Judge
from piolux_host.models.report import Frame

GAIN_NAMES = ("R", "G", "B", "overall")
DEFAULT_GAIN = (0b100, 0b011, 0b011, 0b10)
# A status word holds the four gain codes, and below them 13 fixed bits.
_GAIN_SHIFTS, _GAIN_MASKS = np.array([21, 18, 15, 13]), np.array([7, 7, 7, 3])
_CHECK_MASK, _CHECK_BITS = 0x1FFF, 0b1_0011_1111_1111
_COLOUR_MA = (15.0, 15.9, 16.7, 17.5, 18.4, 19.2, 20.0, 20.9)
_OVERALL_MA = {0b00: 12.2, 0b10: 18.4, 0b01: 24.5, 0b11: 30.6}


@cache
def channel_ma(gain: tuple[int, ...]) -> tuple[float, ...]:
    """The datasheet varies one gain at a time; that the two multiply is an inference."""
    scale = _OVERALL_MA[gain[3]] / _OVERALL_MA[DEFAULT_GAIN[3]]
    return tuple(round(_COLOUR_MA[code] * scale, 2) for code in gain[:3])


def apply_status(
    judge: Judge, sent: Sequence[Frame], words: NDArray[np.uint16], is_status: Mask, times: Times
) -> list[Frame]:
    """Turn frames as sent, where any word may be a status word, into frames as shown."""
    status = words.astype(np.uint32) @ np.array([1 << 16, 1 << 8, 1], np.uint32)
    valid = is_status.copy()
    check = status[is_status] & _CHECK_MASK
    valid[is_status] = ~judge.expect("status check bits", _CHECK_BITS, check, times[is_status], "code")
    codes = (status[:, None] >> _GAIN_SHIFTS) & _GAIN_MASKS

    longest = max((len(frame.values) for frame in sent), default=0)
    greys = np.zeros((longest, 3), np.uint16)
    gains = np.tile(np.array(DEFAULT_GAIN, np.uint16), (longest, 1))
    frames: list[Frame] = []
    first = 0
    for frame in sent:
        chips = len(frame.values)
        own = slice(first, first + chips)
        first += chips
        np.copyto(gains[:chips], codes[own], "unsafe", valid[own, None])
        np.copyto(greys[:chips], frame.values, where=~is_status[own, None])
        gain_only = bool(is_status[own].all())
        if frames or not gain_only:
            gain = tuple(gains[0].tolist())
            frames.append(
                Frame(
                    frame.start_ns,
                    frame.end_ns,
                    frame.shown_ns,
                    greys[:chips].copy(),
                    gain,
                    channel_ma(gain),
                    pixel_gains=gains[:chips].copy(),
                    gain_only=gain_only,
                )
            )
    return frames
