"""Typed, range-checked access to one table of a config."""

from piolux import text
from piolux.chips.spec import ConfigError, Origin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

# The unit of a bare number, by the last word of its key.
_UNITS = {
    "brightness": "%",
    "balance": "%",
    "fade": "s",
    "seconds": "s",
    "timeout": "s",
    "ms": "ms",
    "us": "us",
    "ns": "ns",
    "ma": "mA",
    "kelvin": "K",
    "hz": "Hz",
    "mhz": "MHz",
    "baud": "bit/s",
    "rext": "ohms",
}
# Units that take k or M: how they may be written, and the power of ten of a bare number.
_RATE = "hz bit/s bps baud"
_PREFIXED = {"": ("", 0), "Hz": (_RATE, 0), "bit/s": (_RATE, 0), "MHz": ("hz", 6), "ohms": ("ohms ohm", 0)}


class Table:
    """Keys and words are read in any letter case. A key without a default is required."""

    def __init__(self, raw: object, section: str = "", index: int = 0) -> None:
        self.origin = Origin(section, index)
        self.error = self.origin.error
        self._values: "dict[str, Any]" = {}
        if not isinstance(raw, dict):
            raise self.error("", "must be a table of keys and values, not " + text.shown(raw))
        for key, value in raw.items():
            if key.lower() in self._values:
                raise self.error(key, "'%s' is given twice" % key)
            self._values[key.lower()] = value

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def allow(self, keys: str, whose: str = "") -> None:
        spaced = " %s " % keys  # Searched as it is: splitting it for every table would slow the board's start.
        for key in self._values:
            if key.split() != [key] or " %s " % key not in spaced:
                raise self.error(key, text.unknown(whose + "key", key, keys.split()))

    def get(self, key: str, default: object = None) -> "Any":
        value = self._values.get(key, default)
        if value is None:
            raise self.error(key, "'%s' is missing" % key)
        return value

    def _wrong(self, key: str, rule: str) -> ConfigError:
        return self.error(key, "%s must be %s, not %s" % (key, rule, text.shown(self._values[key])))

    def _number(self, key: str, value: "Any", low: float, high: float, whole: bool, unit: str = "") -> "Any":
        unit = unit or _unit(key)
        given = value
        if isinstance(value, str):
            value = _quantity(value, unit)
            if whole and value is not None and _has_thousands_point(given, unit):
                message = "%s = %s is ambiguous; write %d or %g"
                raise self.error(key, message % (key, given, round(value * 1000), value))
        number = isinstance(value, (int, float)) and not isinstance(value, bool)
        if not (number and low <= value <= high) or (whole and value != int(value)):
            limits = "a whole number from %d to %d" if whole else "a number from %g to %g"
            raise self.error(key, text.wrong_number(given, key, limits % (low, high), unit))
        return int(value) if whole else value

    def integer(self, key: str, low: int, high: int, default: "int | None" = None, unit: str = "") -> int:
        """A value in quotes may end in a unit. `unit` is that of a bare number, if the key's name does not say."""
        return self._number(key, self.get(key), low, high, True, unit) if key in self else self.get(key, default)

    def number(self, key: str, low: float, high: float, default: "float | None" = None, unit: str = "") -> float:
        return self._number(key, self.get(key), low, high, False, unit) if key in self else self.get(key, default)

    def numbers(self, key: str, low: float, high: float, count: int = 0, *, whole: bool = False) -> "list[Any]":
        """A list of numbers. With `count` it has that many, and one number stands for all."""
        values = self.items(key, count or 4096)
        if count and len(values) == 1:
            values *= count
        if not values or len(values) != (count or len(values)):
            raise self._wrong(key, "a list of %s numbers" % (count or "one or more"))
        return [self._number(key, value, low, high, whole) for value in values]

    def flag(self, key: str, default: bool) -> bool:
        word = str(self.get(key, default)).lower()
        if word not in ("true", "false"):
            raise self._wrong(key, "true or false")
        return word == "true"

    def choice(self, key: str, known: "Iterable[str]", default: "str | None" = None) -> str:
        word = str(self.get(key, default)).strip().lower()
        for name in known:
            if name == word:
                return name  # On the board, `word` would be one more copy in the heap.
        alike = [name for name in known if _bare(name) == _bare(word)]
        if len(alike) == 1:
            return alike[0]
        raise self.error(key, text.unknown(key, self.get(key), known))

    def name(self, key: str = "name") -> str:
        word = self.get(key)
        try:
            word = text.name(word, key)
        except ValueError as error:
            raise self.error(key, error)
        if key == "name":
            self.origin.label = "%s '%s'" % (self.origin.section, word)
        return word

    def bit_string(self, key: str, most: int) -> str:
        """Bits written as "0101", with spaces or underscores where they help; "" if the key is absent."""
        value = self.get(key, "")
        bits = value.replace(" ", "").replace("_", "") if isinstance(value, str) else "?"
        if bits.strip("01") or len(bits) > most:
            raise self._wrong(key, 'up to %d bits in quotes, such as "0101"' % most)
        return bits

    def pin(self, key: str, default: "int | None" = None) -> int:
        """A GPIO number, also written "GP2" or "GPIO2"."""
        if key not in self:
            return self.get(key, default)
        value = self.get(key)
        if isinstance(value, str):
            value = value.lower().replace("gpio", "", 1).replace("gp", "", 1)
        return self._number(key, value, 0, 29, True)

    def items(self, key: str, most: int) -> "list[Any]":
        """A list; a single value counts as a list of one."""
        value = self.get(key, [])
        values = list(value) if isinstance(value, (list, tuple)) else [value]
        if len(values) > most:
            raise self.error(key, "%s has %d entries; the most is %d" % (key, len(values), most))
        return values

    def tables(self, key: str, most: int) -> "list[Table]":
        tables = [Table(raw, key, index) for index, raw in enumerate(self.items(key, most))]
        for index, table in enumerate(tables):
            table.origin.label = "%s %d" % (key, index + 1)
        return tables

    def inner(self, raw: object, example: str) -> "Table":
        """A table written inside one of this table's lists."""
        if not isinstance(raw, dict):
            raise self.error("", "expected a table such as { %s }, not %s" % (example, text.shown(raw)))
        table = Table(raw, self.origin.section, self.origin.index)
        table.origin.label = self.origin.label
        return table


def _bare(word: str) -> str:
    """So that "Pico W" reads as pico_w, and "top left" as top-left."""
    return word.replace(" ", "").replace("_", "").replace("-", "")


def _unit(key: str) -> str:
    return _UNITS.get(key.split("_")[-1], "")


def _quantity(word: str, unit: str) -> "float | None":
    """A number in quotes. Rates and resistances, and plain counts, may have k or M: "500k", "12.5 MHz"."""
    word = word.lower().replace(" ", "").replace("_", "")
    if unit not in _PREFIXED:
        return text.quantity(word, unit)
    endings, unit_zeros = _PREFIXED[unit]
    zeros = unit_zeros
    for ending in endings.split():
        if word.endswith(ending):
            word, zeros = word[: -len(ending)], 0
    if word[-1:] in ("k", "m"):
        word, zeros = word[:-1], 3 if word[-1] == "k" else 6
    return None if text.decimal(word) is None else text.converted(word, 10**zeros, 10**unit_zeros)


def _has_thousands_point(word: str, unit: str) -> bool:
    """Whether it is written like "1.000", and no larger unit explains the point."""
    digits = word.lower().replace(unit.lower(), "").strip()
    return digits[-4:-3] == "." and digits[:1] not in "0." and text.decimal(digits) is not None
