"""Current gain: from what the user asks for to codes, currents and the bits that carry them.

Codes are kept in logical order (R G B W Y). The SM16726 adds its overall code as a fourth, and an
APA102 has one code for all colours.
"""

from piolux import text
from piolux.chips import LOGICAL, SM16726_OVERALL_MA, Gain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from piolux.config.outputs import Spec

_SM16726_DEFAULT_MA = 18.4
_SM16726_CHECK_BITS = 0b1001111111111


def default(spec: "Spec") -> tuple[int, ...]:
    """The chip's own codes, which belong to its pins whatever colour is wired to them."""
    if not spec.chip.gain:
        return ()
    codes = spec.chip.gain.default
    if len(codes) == 1:
        return codes
    return tuple(codes[spec.order.index(c)] for c in LOGICAL[: spec.colours]) + codes[spec.colours :]


def settable(spec: "Spec") -> bool:
    return spec.gain_mode if spec.chip_name == "sm16726" else bool(spec.chip.gain and not spec.trailer)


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
        choices = [present[3]] + ([2, 0, 1, 3] if all(word.endswith("ma") for word in words) else [])
    for choice in choices:
        try:
            return tuple(_code(word, 8, _scaled(gain, choice)) for word in words[:count]) + (choice,)
        except ValueError as error:
            if choice == choices[0]:
                first = str(error)
    raise ValueError(first + " at an overall gain of %g mA" % SM16726_OVERALL_MA[choices[0]])


def _scaled(gain: Gain, overall: int) -> tuple[float, ...]:
    return tuple(ma * SM16726_OVERALL_MA[overall] / _SM16726_DEFAULT_MA for ma in gain.ma)


def _code(word: str, codes: int, table: tuple[float, ...]) -> int:
    if not word.endswith("ma"):
        return text.integer(word, "a gain code", 0, codes - 1)
    if not table:
        raise ValueError("the currents of this chip are not known; give a code from 0 to %d" % (codes - 1))
    # Tables are rounded to 0.1 mA, and a datasheet may call 39.7 mA "40".
    ma = text.decimal(word[:-2])
    if ma is None or not min(table) - 0.05 <= ma <= max(table) + 0.35:
        raise ValueError("a current must be %.1f to %.1f mA, not %s" % (min(table), max(table), text.shown(word)))
    return max((table[code], code) for code in range(codes) if table[code] <= ma + 0.051)[1]


def currents_ma(spec: "Spec", codes: tuple[int, ...]) -> list[float]:
    """The current of each logical channel when it is fully on."""
    gain = spec.chip.gain
    if spec.channel_ma:
        return [ma * (codes[0] / 31 if len(codes) == 1 else 1) for ma in spec.channel_ma]
    assert gain
    table = _scaled(gain, codes[3]) if spec.chip_name == "sm16726" else gain.ma
    return [table[code] for code in codes[: spec.colours]]


def _by_pin(spec: "Spec", codes: tuple[int, ...]) -> list[int]:
    return [codes[LOGICAL.index(colour)] for colour in spec.order]


def trailer(spec: "Spec", codes: tuple[int, ...]) -> str:
    """The bits that follow an RZ output's last pixel, as "0" and "1"."""
    gain = spec.chip.gain
    if spec.trailer or not gain:
        return spec.trailer
    pins = _by_pin(spec, codes)
    fields = [0 if field == "x" else pins[int(field)] for field in gain.fields]
    return "".join(bin(code | 1 << gain.bits)[3:] for code in fields) + gain.tail


def status_word(spec: "Spec", codes: tuple[int, ...]) -> int:
    red, green, blue = _by_pin(spec, codes)
    return red << 21 | green << 18 | blue << 15 | codes[3] << 13 | _SM16726_CHECK_BITS
