"""Reading the words and numbers that users type, in a config or at the console."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

MAX_NAME = 32


def shown(value: object) -> str:
    """A user's value as it may appear in a one-line message."""
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _pairs(word: str) -> set[str]:
    return {("^" + word + "$")[i : i + 2] for i in range(len(word) + 1)} | set(word)


def unknown(what: str, word: object, known: "Iterable[str]") -> str:
    """The message for a name that is not among `known`, with the nearest one or else all of them."""
    names = sorted(known)
    typed = _pairs(str(word).lower()[:MAX_NAME])
    best, hint = 39, "choose from " + ", ".join(names) if names else "there is none yet"
    for name in names:
        pairs = _pairs(name)
        score = 100 * len(typed & pairs) // len(typed | pairs)
        if score > best:
            best, hint = score, "did you mean '%s'?" % name
    return "unknown %s %s; %s" % (what, shown(word), hint)


def decimal(word: str) -> "float | None":
    """A plain decimal number, or None. Unlike `float`, it takes no "nan", "inf" or exponent."""
    digits = (word[1:] if word[:1] == "-" else word).replace(".", "", 1)
    return float(word) if digits.isdigit() and len(digits) < 13 and max(digits) <= "9" else None


def integer(word: str, what: str, low: int, high: int) -> int:
    try:
        value = int(word, 16) if word[:2].lower() == "0x" else int(word, 10)
    except ValueError:
        value = low - 1
    if not low <= value <= high:
        raise ValueError("%s must be a whole number from %d to %d, not %s" % (what, low, high, shown(word)))
    return value


def number(word: str, what: str, low: float, high: float) -> float:
    value = decimal(word)
    if value is None or not low <= value <= high:
        raise ValueError("%s must be a number from %g to %g, not %s" % (what, low, high, shown(word)))
    return value


def name(word: object, what: str) -> str:
    """A name that is one word at the console and safe as a file name; letter case does not count."""
    lower = word.lower() if isinstance(word, str) else ""
    if not 0 < len(lower) <= MAX_NAME or lower.strip("abcdefghijklmnopqrstuvwxyz0123456789_-"):
        rule = "1 to %d letters a-z, digits, '_' or '-'" % MAX_NAME
        raise ValueError("%s must be %s, not %s" % (what, rule, shown(word)))
    return lower
