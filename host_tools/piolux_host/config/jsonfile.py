"""JSON as people save it for WLED, whose reader lets comments and stray commas pass."""

import json
import re
from pathlib import Path
from typing import Any

from piolux_host.errors import UserError
from piolux_host.textfile import plain_spaces, read_text, without_fences

MAX_BYTES = 1 << 20
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_COMMENT = r"//.*|/\*[\s\S]*?\*/"


class NoSuchListError(UserError):
    """The file is JSON of another kind. `keys` are those that it has."""

    def __init__(self, path: Path, list_key: str, keys: list[str]) -> None:
        super().__init__(f'{path}: it must hold a list with values in it, as in {{"{list_key}": [...]}}')
        self.keys = keys


def read_object(path: Path, list_key: str) -> dict[str, Any]:
    """An object that has a list under `list_key`, with its keys in lower case. A bare list stands for that key."""
    text = without_fences(plain_spaces(read_text(path, max_bytes=MAX_BYTES))).replace("−", "-")
    if not text.strip():
        raise UserError(f"{path}: the file is empty")
    # Drop comments, but keep their line ends, so that an error has its line. Then stray commas and leading zeros.
    text = re.sub(rf"({_STRING})|{_COMMENT}", lambda found: found[1] or "\n" * found[0].count("\n"), text)
    text = re.sub(rf"({_STRING})|,(?=\s*[]}}])|(?<![\d.])0+(?=\d)", lambda found: found[1] or "", text)
    try:
        found = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        near = line[max(0, error.colno - 20) : error.colno + 20].strip()
        quotes = "; JSON takes only straight double quotes" if re.search("['“”„‘’]", near) else ""
        where = f" near {near!r}{quotes}" if near else ""
        raise UserError(f"{path}, line {error.lineno}: not JSON: {error.msg.lower()}{where}") from error
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path}: not JSON that piolux can read: {str(error)[:80]}") from error
    if isinstance(found, list):
        found = {list_key: found}
    keys = {key.strip().lower(): value for key, value in found.items()} if isinstance(found, dict) else {}
    if not (isinstance(keys.get(list_key), list) and keys[list_key]):
        raise NoSuchListError(path, list_key, list(keys))
    return keys


def whole_number(value: object) -> int | None:
    """7 from 7, 7.0 or "7", as spreadsheets and converters write it. None if it is no whole number."""
    found = None if isinstance(value, bool) else re.fullmatch(r"\s*([-+]?[0-9]{1,9})(\.0{1,2})?\s*", str(value))
    return int(found[1]) if found else None
