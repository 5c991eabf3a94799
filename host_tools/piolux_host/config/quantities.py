"""Command-line arguments that are numbers, and may carry their unit."""

import argparse
import re
from collections.abc import Callable

from piolux import text
from piolux_host.textfile import plain_spaces


def whole(low: int, high: int, what: str = "whole number") -> Callable[[str], int]:
    """An argument type for a number that has no unit."""

    def parse(typed: str) -> int:
        if not (typed.isdecimal() and low <= int(typed) <= high):
            raise argparse.ArgumentTypeError(f"{typed!r} is not a {what} from {low} to {high}")
        return int(typed)

    return parse


def quantity(unit: str, example: str, low: float, high: float, spellings: str = "") -> Callable[[str], float]:
    """An argument type for a number in `unit`. `spellings` is a pattern for the unit, if it has several."""

    def read(word: str) -> float | None:
        found = re.fullmatch(rf"(?i)([-+]?(?:\d+\.?\d*|\.\d+)) *(k?) *(?:{spellings or re.escape(unit)})?", word)
        if found:
            return float(found[1]) * (1000 if found[2] else 1)
        if unit == "V" and word.endswith("mV"):
            millivolts = read(word.removesuffix("mV"))
            return millivolts and millivolts / 1000
        return text.quantity(word, unit)

    def parse(typed: str) -> float:
        word = plain_spaces(typed).strip()
        value = read(word)
        if value is None:
            mended = word.replace(",", "" if re.search(r"[1-9]\d*,\d{3}(?!\d)", word) else ".")
            advice = "" if read(mended) is None else f"; write {mended}"
            raise argparse.ArgumentTypeError(f"{typed!r} is not a value such as {example}{advice}")
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{typed} is not between {low:g} and {high:.0f}")
        return value

    return parse
