"""Current gain: the currents of a chip's codes, and the bits that carry them.

Codes are kept in logical order (R G B W Y). The SM16726 adds its overall code as a fourth, and an
APA102 has one code for all colours.
"""

from piolux.chips.spec import LOGICAL, Gain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.spec import Spec

# The SM16726's overall gain, by bits 14 and 13 read as a number. It is not in numeric order.
SM16726_OVERALL_MA = (12.2, 24.5, 18.4, 30.6)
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


def scaled_table(gain: Gain, overall: int) -> tuple[float, ...]:
    """An SM16726's currents at an overall gain. That the two gains multiply is an inference."""
    return tuple(ma * SM16726_OVERALL_MA[overall] / _SM16726_DEFAULT_MA for ma in gain.ma)


def currents_ma(spec: "Spec", codes: tuple[int, ...]) -> list[float]:
    """The current of each logical channel when it is fully on."""
    gain = spec.chip.gain
    if spec.channel_ma or not (gain and gain.ma):
        full = spec.channel_ma or [spec.chip.ma] * spec.colours
        return [ma * (codes[0] / 31 if len(codes) == 1 else 1) for ma in full]
    return _table_ma(spec, gain, codes)


def describe(spec: "Spec", codes: tuple[int, ...]) -> str:
    """The codes, and the currents where a source gives them."""
    words = "gain " + " ".join([str(code) for code in codes])
    if not (spec.chip.gain and spec.chip.gain.ma):
        return words
    currents = ["%.1f" % ma for ma in _table_ma(spec, spec.chip.gain, codes)]
    return "%s (%s mA)" % (words, " ".join(currents if len(set(currents)) > 1 else currents[:1]))


def _table_ma(spec: "Spec", gain: Gain, codes: tuple[int, ...]) -> list[float]:
    table = scaled_table(gain, codes[3]) if spec.chip_name == "sm16726" else gain.ma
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


def lead(spec: "Spec", codes: tuple[int, ...]) -> list[int]:
    """The bytes that come before an RZ output's first pixel."""
    if not (spec.chip.gain and spec.chip.gain.leads):
        return []
    pins = _by_pin(spec, codes)
    return pins + [code ^ 255 for code in pins]


def status_word(spec: "Spec", codes: tuple[int, ...]) -> int:
    red, green, blue = _by_pin(spec, codes)
    return red << 21 | green << 18 | blue << 15 | codes[3] << 13 | _SM16726_CHECK_BITS
