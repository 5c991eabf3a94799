"""The message for a line that is not TOML, with what to write instead."""

import re
import tomllib
from collections.abc import Callable

from piolux_host.config import password

STRING = r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'"""
_MAX_SHOWN = 100


def key_of(line: str) -> str:
    """The key that a line sets, in lower case, or ""."""
    found = re.match(r"""\s*["']?([\w-]+)["']?\s*=""", line)
    return found[1].lower() if found else ""


def syntax_message(text: str, error: ValueError) -> str:
    lines = text.split("\n")
    found = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    if not found:
        return str(error)[:200]
    cause = str(error).removesuffix(found[0]).lower()
    number = int(found[1]) if found[1] else len(text.rstrip().split("\n"))
    if twice := _given_twice(lines, number, cause):
        return f"line {number}: {twice}"
    number, mended = _mend(lines, number)
    line = lines[number - 1].strip()
    if password.is_set_in(line):
        advice = "the password goes in straight quotes, as in password = 'secret'"
        return f"line {number}: {advice}, not as in {password.hidden(line)[:60]!r}"
    if mended:  # It says more than the parser's own words.
        cause = "invalid value" if key_of(line) else "a mistake"
    message = f"line {number}: {cause} in {line[:60]!r}"
    if re.search("[“”„‘’‚«»]", line) or mended.count('"') > line.count('"'):
        message += "; text goes in straight quotes"
    return f"{message}; write: {mended}" if 0 < len(mended) <= _MAX_SHOWN else message


def _given_twice(lines: list[str], number: int, cause: str) -> str:
    line = lines[number - 1].strip()
    if line.startswith("[") and re.match("cannot (declare|overwrite|mutate)", cause):
        name = line.partition("#")[0].strip("[] ")
        if name.lower() in ("output", "segment", "preset", "playlist", "schedule"):
            return f"each {name} starts with the line [[{name}]], in double brackets"
        return f"[{name}] is given twice; put its keys in one table"
    key = key_of(line)
    earlier = [at for at in range(1, number) if key and key_of(lines[at - 1]) == key]
    if not (earlier and cause.startswith("cannot overwrite")):
        return ""
    headers = [line.partition("#")[0].strip() for line in lines[: number - 1] if line.lstrip().startswith("[[")]
    message = f"'{key}' is given twice, here and on line {earlier[-1]}; remove one"
    if key in ("name", "chip", "pin", "parts", "commands"):
        message += f", or start the next table with its own line {(headers or ['[[output]]'])[-1]}"
    return message


def _mend(lines: list[str], number: int) -> tuple[int, str]:
    """The number of the line at fault, and a version of it that the parser gets past, or "".

    The line before is tried too, since in a list the parser notices a missing comma only on the next line.
    """
    for at in range(number, max(0, number - 2), -1):
        line = lines[at - 1].strip()
        for repair in _REPAIRS if len(line) < 10 * _MAX_SHOWN else ():
            before, line = line, repair(line)
            if line != before and _gets_past([*lines[: at - 1], line, *lines[at:]], number):
                return at, line if line.startswith("#") else _outside_strings(r"\s*#.*", "")(line)
    return number, ""


def _gets_past(lines: list[str], number: int) -> bool:
    """Whether the text up to that line is TOML, once any list that is open there is closed."""
    for closing in ("", "\n]"):
        try:
            tomllib.loads("\n".join(lines[:number]) + closing)
        except ValueError:
            continue
        return True
    return False


def _outside_strings(pattern: str, replacement: str | Callable[[re.Match[str]], str]) -> Callable[[str], str]:
    """A repair that replaces `pattern` in a line, but not in its strings or its comment."""

    def replace(found: re.Match[str]) -> str:
        if found["kept"]:
            return found[0]
        return found.expand(replacement) if isinstance(replacement, str) else replacement(found)

    return lambda line: re.sub(rf"{pattern}|(?P<kept>{STRING}|#.*)", replace, line)


def _quoted(found: re.Match[str]) -> str:
    word = found[2]
    try:
        tomllib.loads(f"value = {word}")
    except ValueError:
        word = {"yes": "true", "on": "true", "no": "false", "off": "false"}.get(word.lower(), f'"{word}"')
    return found[1] + word


def _closed(line: str) -> str:
    if line.count('"') % 2:
        line = re.sub(r"(\]?,?)$", r'"\1', line, count=1)
    return line + "]" * (line.count("[") - line.count("]"))


def _with_comma(found: re.Match[str]) -> str:
    return f"{found[1]}, " if found[1] else found[0]


# Each is applied on top of those before it, until the line is right.
_REPAIRS: tuple[Callable[[str], str], ...] = (
    # Curly quotes: first those outside straight ones, then all.
    _outside_strings("[“”„‘’‚«»]", '"'),
    lambda line: re.sub("[“”„]", '"', line),
    # A Windows path.
    lambda line: line.replace("\\", "/"),
    # A comment that starts with // or ;
    _outside_strings(r"(?://|^;|\s;)(?=.*\w)", "#"),
    # [[output]
    lambda line: re.sub(r"^\[\[?(\w+)\]\]?$", r"[[\1]]", line),
    # pin: 2, pin == 2 or pin 2
    lambda line: re.sub(r"^([\w-]+)\s*(?::|==|\s(?!.*=|.*,$))\s*", r"\1 = ", line),
    # max ma = 500
    lambda line: re.sub(r"^([\w -]+?)(?=\s*=)", lambda found: found[1].replace(" ", "_"), line),
    # pin = 2;
    lambda line: line.rstrip(",; ") if key_of(line) else line,
    # baud = 250,000
    lambda line: re.sub(r"(=\s*[1-9]\d{0,2})[ ,.](\d{3})\b(?:[ ,.](\d{3})\b)?", r"\1\2\3", line),
    # gamma = 2,2
    lambda line: re.sub(r"(=\s*\d+),(\d+)(?![\d,])", r"\1.\2", line),
    # pin = 02
    _outside_strings(r"(?<![\w.])0+(?=\d)", ""),
    # fade = .5
    _outside_strings(r"(?<![\w.])\.(?=\d)", "0."),
    # Text without quotes, and yes or no for true or false.
    _outside_strings(r"""([=[,]\s*|^(?![\w-]+\s*=))(?=([^][{}=,"'#]*[^][{}=,"'#\s]))\2(?=\s*(?:[]},#]|$))""", _quoted),
    # A quote or a bracket that is left open.
    _closed,
    # No comma between a list's items.
    lambda line: re.sub(rf"({STRING}|}})(\s*)(?=[\"'{{]|$)|{STRING}", _with_comma, line) if "[" in line[:-1] else line,
    # A list without brackets, or no comma at the end of a line in a list.
    lambda line: re.sub(r"=\s*([^[].*,.*)", r"= [\1]", line) if key_of(line) else line.rstrip(",") + ",",
)
