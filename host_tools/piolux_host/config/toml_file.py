"""The text of a config: its TOML as people type and paste it, and the line that each key is on."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from piolux_host.config import mending
from piolux_host.errors import UserError
from piolux_host.textfile import plain_spaces, without_fences

MAX_NESTING = 8
_STRING_OR_COMMENT = rf"{mending.STRING}|#.*"
_HEADER = re.compile(r"""\s*\[\[?\s*["']?([\w-]+)["']?\s*\]\]?\s*(#|$)""")
_KEPT_AS_TYPED = ("ssid", "password")  # A phone's name for its network may really hold a no-break space.
_UNIT_SIGNS = {"\u00b5": "u", "\u03bc": "u", "\u2126": "ohm", "\u03a9": "ohm"}  # Micro and omega, each coded two ways.


@dataclass(frozen=True)
class TomlFile:
    name: str = ""
    text: str = ""

    def read(self) -> dict[str, Any]:
        self._check_nesting()
        text = _tidied(without_fences(self.text))
        try:
            raw: dict[str, Any] = _with_plain_strings(tomllib.loads(text, parse_float=_float))
        except ValueError as error:
            raise UserError(f"{self.name}: {mending.syntax_message(text, error)}") from error
        return raw

    def _check_nesting(self) -> None:
        """Brackets and dotted keys both nest. Too many would exhaust the stack of the code that reads them."""
        depth = 0
        for number, line in enumerate(self.text.split("\n"), 1):
            bare = re.sub(_STRING_OR_COMMENT, "", line)
            deepest = max(key.count(".") for key in bare.split(","))
            for bracket in re.findall(r"[][{}]", bare):
                depth += 1 if bracket in "[{" else -1
                deepest = max(deepest, depth)
            if deepest > MAX_NESTING:
                raise UserError(f"{self.name}, line {number}: nested more than {MAX_NESTING} deep")

    def at(self, section: str, index: int, key: str, value: str = "") -> str:
        """How a message about a key starts: "show.toml, line 7: ". `value` picks one line of a long list."""
        line = self.line_of(section, index, key, value)
        return f"{self.name}, line {line}: " if line else f"{self.name}: " if self.name else ""

    def line_of(self, section: str, index: int, key: str, value: str = "") -> int:
        """The line of a key, or else of its table; 0 if neither is found."""
        lines = list(self._lines_of_table(section, index))
        if not lines and section:  # The table is written inline, as the value of a top-level key.
            return self.line_of("", 0, section, value)
        keyed = [number for number, line in lines if key and mending.key_of(line) == key.lower()]
        quoted = re.compile(rf"""["']{re.escape(value.lower())}["']""")
        valued = [number for number, line in lines if value and number >= min(keyed or [0]) and quoted.search(line)]
        if valued or keyed or section:
            return (valued or keyed or [lines[0][0]])[0]
        return next(self._lines_of_table(key.lower(), 0), (0, ""))[0] if key else 0

    def _lines_of_table(self, section: str, index: int) -> Iterator[tuple[int, str]]:
        seen, inside = -1, not section
        for number, line in enumerate(plain_spaces(self.text).lower().split("\n"), 1):
            if header := _HEADER.match(line):
                seen += header[1] == section
                inside = header[1] == section and seen == index
            if inside and not line.lstrip().startswith("#"):
                yield number, line


def _tidied(text: str) -> str:
    """Outside strings: plain spaces, plain minus signs, and `true` for the `True` that people write."""

    def tidy(found: re.Match[str]) -> str:
        return found[0] if found[1] else plain_spaces(found[0]).replace("−", "-").lower()

    return re.sub(rf"({_STRING_OR_COMMENT})|=\s*(?i:true|false)\b|[\s\u200b\u2060−]", tidy, text)


def _float(word: str) -> float | str:
    """In half of the world 1.000 is a thousand. It stays text, which the validator refuses for a whole number."""
    return word if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", word) else float(word)


def _with_plain_strings(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            key: item if key.lower() in _KEPT_AS_TYPED else _with_plain_strings(item) for key, item in value.items()
        }
    if isinstance(value, list):
        return [_with_plain_strings(item) for item in value]
    if not isinstance(value, str):
        return value
    value = plain_spaces(value)
    return value.translate(str.maketrans(_UNIT_SIGNS)) if value[:1].isdigit() else value
