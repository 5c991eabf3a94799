"""The names of effects, palettes, presets and playlists, and the numbers by which WLED's clients know them."""

from piolux import storage
from piolux.effects import effect, palette
from piolux.show import lookup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Config

SOLID, DEFAULT_PALETTE, OWN_COLOURS = 0, 0, 1
MAX_NUMBER = 250  # Of a preset or playlist, as in WLED.


class Catalogue:
    """An effect's or palette's number is its place in the list. `presets` and `playlists` give each name's number.

    Call `refresh` before reading any.
    """

    def __init__(self, config: "Config") -> None:
        self._config = config
        self._revision = -1

    def refresh(self) -> None:
        if self._revision != storage.revision[0]:  # Listing the folders is too slow for every poll.
            self.effects = ["solid"] + effect.names()
            self.palettes = ["default", "colors"] + palette.names()
            self.presets: dict[str, int] = {}
            self.playlists: dict[str, int] = {}
            taken: list[int] = []
            self._number(lookup.presets(self._config), self.presets, taken)
            self._number(lookup.playlists(self._config), self.playlists, taken)
            self._revision = storage.revision[0]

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
