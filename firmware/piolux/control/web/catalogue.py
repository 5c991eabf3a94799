"""The names of effects, palettes, presets and playlists, and the numbers by which WLED's clients know them."""

import time

from piolux.effects import effect, palette
from piolux.show import library

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Config

SOLID, DEFAULT_PALETTE, OWN_COLOURS = 0, 0, 1
MAX_NUMBER = 250  # Of a preset or playlist, as in WLED.
_FRESH_MS = 5000  # Listing the folders is too slow for every poll.


class Catalogue:
    """An effect's or palette's number is its place in the list. `presets` and `playlists` give each name's number.

    `stamp` changes when those two do.
    """

    def __init__(self, config: "Config") -> None:
        self._config = config
        self._read_ms = self.stamp = 0

    def refresh(self, at_once: bool) -> None:
        if at_once or not self.stamp or not 0 <= time.ticks_diff(time.ticks_ms(), self._read_ms) < _FRESH_MS:
            self.effects = ["solid"] + effect.names()
            self.palettes = ["default", "colors"] + palette.names()
            self.presets: dict[str, int] = {}
            self.playlists: dict[str, int] = {}
            self.stamp = 1
            taken: list[int] = []
            self._number(library.presets(self._config), self.presets, taken)
            self._number(library.playlists(self._config), self.playlists, taken)
            self._read_ms = time.ticks_ms()

    def _number(self, names: list[str], numbers: dict[str, int], taken: list[int]) -> None:
        """A name such as "7" is its own number. Others follow from the letters, so new names seldom shift them."""
        for name in names[: MAX_NUMBER - len(taken)]:
            digest = 0
            for letter in name.encode():
                digest = (31 * digest + letter) & 0xFFFFFF
            number = ((int(name) - 1) if name.isdigit() else digest) % MAX_NUMBER + 1
            while number in taken:
                number = number % MAX_NUMBER + 1
            taken.append(number)
            numbers[name] = number
            self.stamp = (7 * self.stamp + digest) % 0xFFFFFF + 1
