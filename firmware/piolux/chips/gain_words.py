"""Gain as users write it: codes, or currents such as "17mA"."""

from piolux import text
from piolux.chips.gain import SM16726_OVERALL_MA, scaled_table, settable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from piolux.chips.spec import Spec


def parse(spec: "Spec", values: "Sequence[object]", present: tuple[int, ...]) -> tuple[int, ...]:
    """One value for all colours or one each. A current gives the highest code that does not exceed it."""
    gain = spec.chip.gain
    overall = spec.chip_name == "sm16726"
    if not (gain and settable(spec)):
        why = "takes gain only with SET grounded and gain_mode = true" if overall else "has no gain to write"
        raise ValueError("%s %s" % (spec.title(), why))
    count = min(spec.colours, len(gain.default))
    words = [str(value).lower().replace(" ", "") for value in values]
    if len(words) == 1:
        words *= count
    if len(words) not in (count, len(gain.default)):
        extra = ", then the overall gain if wanted" if overall else ""
        raise ValueError("%s takes 1 or %d gain values%s, not %d" % (spec.title(), count, extra, len(words)))
    if not overall:
        return tuple(_code(word, 1 << gain.bits, gain.ma) for word in words)
    if len(words) > count:
        choices = [_code(words[count], 4, SM16726_OVERALL_MA)]
    else:  # Currents may need another overall gain; codes keep the present one.
        choices = [present[3]] + ([2, 0, 1, 3] if all(_is_current(word) for word in words) else [])
    for choice in choices:
        try:
            return tuple(_code(word, 8, scaled_table(gain, choice)) for word in words[:count]) + (choice,)
        except ValueError as error:
            if choice == choices[0]:
                first = str(error)
    raise ValueError(first + " at an overall gain of %g mA" % SM16726_OVERALL_MA[choices[0]])


def _is_current(word: str) -> bool:
    return word.endswith("a") and word[:2] != "0x"


def _code(word: str, codes: int, table: tuple[float, ...]) -> int:
    if not _is_current(word):
        return text.integer(word, "a gain code", 0, codes - 1)
    if not table:
        raise ValueError("the currents of this chip are not known; give a code from 0 to %d" % (codes - 1))
    # Tables are rounded to 0.1 mA, and a datasheet may call 39.7 mA "40".
    ma = text.quantity(word, "mA")
    if ma is None or not min(table) - 0.05 <= ma <= max(table) + 0.35:
        raise ValueError(text.wrong_number(word, "a current", "%.1f to %.1f" % (min(table), max(table)), "mA"))
    return max((table[code], code) for code in range(codes) if table[code] <= ma + 0.051)[1]
