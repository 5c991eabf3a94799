"""A packet's bit rate, from the length of its first low.

That low is nine bits under start code 0. Another start code has fewer, and so resembles start code 0 at
a higher rate: 0xCC at 250 kbit/s begins exactly as 0 does at 750. The other pulses tell them apart.
"""

from piolux.config.dmx_in_spec import SAMPLE_HZ
from piolux.kernels.pulses import misfit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

LOWS = 9  # Where `read_slots` counts the lows in its args.
ZERO = 254  # A pulse's byte is this less its length.


def nine_bits(baud: int) -> int:
    return (9 * SAMPLE_HZ + baud // 2) // baud


STANDARD = nine_bits(250_000)
_DOUBLE, _SHORTEST, _LONGEST = nine_bits(500_000), nine_bits(790_000), nine_bits(238_000)


def _near(samples: int, other: int) -> bool:
    return abs(samples - other) <= 1 + other // 28


class Rate:
    """`low` and `high` are the present packet's first two pulses, in samples; `known` is `low` of good packets."""

    def __init__(self, baud: int) -> None:
        self._fixed = baud and nine_bits(baud)
        self.low = self.high = self.known = self._known_high = 0

    def smoothed(self) -> int:
        """The length of nine bits. At an unchanged rate, earlier packets even out this one's jitter."""
        return (self.low + 3 * self.known + 2) // 4 if _near(self.low, self.known) else self.low

    def confirm(self) -> None:
        self.known, self._known_high = self.smoothed(), self.high

    def possible(self) -> bool:
        return _near(self.low, self._fixed) if self._fixed else _SHORTEST <= self.low <= _LONGEST

    def usual(self, low: int) -> bool:
        """Whether nine bits of this length are a rate to expect, which no start code of those rates mimics."""
        return _near(low, self._fixed or self.known) or _near(low, STANDARD) or _near(low, _DOUBLE)

    def is_alias(self, args: "array", slots: int) -> bool:
        """Whether a packet that was read without a fault is better explained by a lower rate."""
        low = self.low
        if self._fixed or (_near(low, self.known) and abs(self.high - self._known_high) <= 2):
            return False
        ours = -1
        for bits in range(8, 2, -1):
            slower = 9 * low // bits
            if slower > _LONGEST:
                break
            if ours < 0:
                ours = misfit(args, low, 9, (9 << 16) // low)
            better = ours * bits - 9 * misfit(args, low, bits, (bits << 16) // low)
            if not self.usual(slower):  # It must win by a sample a slot, as a line may distort that much.
                if better > 9 * bits * slots:
                    return True
            elif better > 0 or (better == 0 and not self._breaks_tie(args, slots, slower)):
                return True
        return False

    def _breaks_tie(self, args: "array", slots: int, slower: int) -> bool:
        """Every low suits both rates. Two stop bits after the start code speak for ours, as does a blackout."""
        if 7 * self.high < 2 * self.low:
            return True
        zeros = 0
        for length in range(self.low - 2, self.low + 3):
            zeros += args[LOWS + ZERO - length]
        return zeros > slots and not _near(slower, self.known)
