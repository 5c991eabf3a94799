"""What an SM17500P stores, and the bytes that it derives from that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from piolux_host.errors import UserError

OUTPUT_BYTES = 128
GAIN_WORD_BITS = 24
GAIN_WIDTHS = (0, 4, 5, 6)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`gain` and `power_on` are in the order R G B W. The defaults are this model's, not the factory's."""

    address: int = 1
    own_count: int = 3
    protocol: str = "rz"
    out_baud: int = 250_000
    colours: int = 3
    gain_bits: int = 0
    sm16813: bool = False
    gain: Sequence[int] = (0, 0, 0, 0)
    power_on: Sequence[int] = (0, 0, 0, 0)
    hold: bool = False

    def __post_init__(self) -> None:
        choices: dict[str, Sequence[object]] = {
            "address": range(1, 4097),
            "own_count": range(1, 256),
            "protocol": ("rz", "dmx"),
            "out_baud": (250_000, 500_000),
            "colours": (3, 4),
            "gain_bits": GAIN_WIDTHS,
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                span = f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else f"one of {allowed}"
                raise UserError(f"{name} must be {span}, not {getattr(self, name)!r}")
        for name in "gain", "power_on":
            values = tuple(getattr(self, name))
            if len(values) not in (3, 4) or not all(0 <= value <= 255 for value in values):
                raise UserError(f"{name} must be three or four bytes, R G B W, not {values}")
            object.__setattr__(self, name, (*values, 0)[:4])

    @property
    def idle_colour(self) -> Sequence[int]:
        """What it shows at power-on: a chip that is set to hold ignores its power-on colour."""
        return (0, 0, 0, 0) if self.hold else self.power_on

    def select(self, slots: NDArray[np.integer]) -> NDArray[np.uint8]:
        """The 128 bytes from the address on, padded with zeros."""
        own = slots[self.address - 1 :][:OUTPUT_BYTES]
        return np.pad(own, (0, OUTPUT_BYTES - len(own))).astype(np.uint8)

    def fill(self, colour: Sequence[int]) -> NDArray[np.uint8]:
        return np.resize(np.array(colour[: self.colours], np.uint8), OUTPUT_BYTES)

    def gain_word(self) -> bytes:
        """The gain bits that follow the data, as fields A B C D.

        That the zero padding goes first is an inference, since the datasheet's figure of it is lost.
        """
        if not self.gain_bits:
            return b""
        fields = tuple(self.gain)
        if self.colours == 3:
            fields = (*fields[:3], 0) if self.sm16813 and self.gain_bits == 4 else (0, *fields[:3])
        word = 0
        for code in fields:
            word = word << self.gain_bits | code & ((1 << self.gain_bits) - 1)
        return word.to_bytes(GAIN_WORD_BITS // 8)
