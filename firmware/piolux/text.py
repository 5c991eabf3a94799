"""Reading the words and numbers that users type, in a config or at the console."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

MAX_NAME = 32
_NEAR = 40  # The percentage of letters and pairs of letters that a near match shares.
_LETTERS = "abcdefghijklmnopqrstuvwxyz"
_TIMES = {"ns": 1, "us": 1000, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9}
_CURRENTS = {"ma": 1, "a": 1000}


def shown(value: object) -> str:
    """A user's value as it may appear in a one-line message."""
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def describe(error: BaseException) -> str:
    """An exception as the cause in an error or a fault."""
    if isinstance(error, MemoryError):
        return "too little RAM (%s)" % error
    return str(error) if isinstance(error, ValueError) else repr(error)


def _pairs(word: str) -> set[str]:
    return {("^" + word + "$")[i : i + 2] for i in range(len(word) + 1)} | set(word)


def unknown(what: str, word: object, known: "Iterable[str]") -> str:
    """The message for a name that is not among `known`, with every near one or else all of them."""
    names = sorted(set(known))
    lower = str(word).lower()[:MAX_NAME]
    typed = _pairs(lower)
    ranked = sorted([(-(100 * len(typed & _pairs(name)) // len(typed | _pairs(name))), name) for name in names])
    enough = max(_NEAR, 1 - ranked[0][0] * 4 // 5) if names else 0
    near = [name for score, name in ranked if -score >= enough or (lower[2:] and lower in name)]
    if near:
        hint = "did you mean '%s'?" % "' or '".join(near)
    else:
        hint = "choose from " + ", ".join(names) if names else "there is none yet"
    return "unknown %s %s; %s" % (what, shown(word), hint)


def decimal(word: str) -> "float | None":
    """A plain decimal number, or None. Unlike `float`, it takes no "nan", "inf" or exponent."""
    digits = (word[1:] if word[:1] == "-" else word).replace(".", "", 1)
    return float(word) if digits.isdigit() and len(digits) < 13 and max(digits) <= "9" else None


def quantity(word: str, unit: str = "") -> "float | None":
    """A number, in `unit`, or None. It may end in any unit of that kind: ("2A", "mA") gives 2000."""
    word, unit = word.lower(), unit.lower()
    digits = word.rstrip(_LETTERS + "%")
    given, digits = word[len(digits) :] or unit, digits.strip()
    sizes = _TIMES if unit in _TIMES else _CURRENTS if unit in _CURRENTS else {unit: 1}
    if given not in sizes or decimal(digits) is None:
        return None
    return converted(digits, sizes[given], sizes[unit])


def converted(digits: str, given_unit: int, wanted_unit: int) -> float:
    """A decimal number in another unit; an int if it is whole. It uses integers, as the board's floats have 24 bits."""
    whole, _, fraction = digits.partition(".")
    value, divisor = int(whole + fraction, 10) * given_unit, 10 ** len(fraction) * wanted_unit
    return value / divisor if value % divisor else value // divisor


def join_units(words: list[str]) -> list[str]:
    """Join each unit to the number before it: "17", "mA" becomes "17mA". For words that are all values."""
    joined: list[str] = []
    for word in words:
        unit = word.lower()
        if joined and joined[-1][-1:].isdigit() and (unit == "%" or unit in _TIMES or unit in _CURRENTS):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def integer(word: str, what: str, low: int, high: int, unit: str = "") -> int:
    try:
        value: "float | None" = int(word, 16 if word[:2].lower() == "0x" else 10)
    except ValueError:
        value = quantity(word, unit)
    # A point is refused unless a larger unit explains it: "1.000" is a thousand in half of the world.
    if not isinstance(value, int) or not low <= value <= high or "%d." % value in word:
        raise ValueError(wrong_number(word, what, "a whole number from %d to %d" % (low, high), unit))
    return value


def number(word: str, what: str, low: float, high: float, unit: str = "") -> float:
    value = quantity(word, unit)
    if value is None or not low <= value <= high:
        raise ValueError(wrong_number(word, what, "a number from %g to %g" % (low, high), unit))
    return value


def wrong_number(word: object, what: str, limits: str, unit: str) -> str:
    message = "%s must be %s, not %s" % (what, (limits + " " + unit).strip(), shown(word))
    if isinstance(word, str) and "," in word:
        thousands = word.rstrip(_LETTERS + "A% ")[-4:-3] == ","
        mended = word.replace(",", "" if thousands else ".")
        if quantity(mended, unit) is not None:
            message += "; write " + mended
    return message


def name(word: object, what: str) -> str:
    """A name that is one word at the console and safe as a file name; letter case does not count."""
    lower = word.lower() if isinstance(word, str) else ""
    if not 0 < len(lower) <= MAX_NAME or lower.strip(_LETTERS + "0123456789_-"):
        rule = "1 to %d letters a-z, digits, '_' or '-'" % MAX_NAME
        raise ValueError("%s must be %s, not %s" % (what, rule, shown(word)))
    return lower
