"""Passwords, which may come from the environment and appear in no message."""

import os
import re
from typing import Any

from piolux.chips.spec import Origin

_SECTIONS = ("network", "web")
# What people call the key of a password, also at the end of a longer one such as `wifi_password`.
_KEY = r"(?<![a-z0-9])(?:pas\w*|pw\w*|psk|key)"
_SETS_ONE = re.compile(rf"""(?i)^(pas|pw|psk|key\b)|{_KEY}["']?\s*[=:]""")
_AFTER_THE_KEY = re.compile(rf"""(?i)({_KEY}\b["']?\s*[=:]?\s*).+""")


def from_environment(raw: dict[str, Any]) -> dict[str, Any]:
    """The config with `password_env` of `[network]` and `[web]` replaced by the password."""
    return {key: _resolved(key.lower(), value) if key.lower() in _SECTIONS else value for key, value in raw.items()}


def _resolved(section: str, table: Any) -> Any:
    keys = {key.lower(): key for key in table} if isinstance(table, dict) else {}
    if "password_env" not in keys:
        return table
    rest, origin = dict(table), Origin(section, 0)
    name = rest.pop(keys["password_env"])
    if "password" in keys:
        raise origin.error("password_env", "give 'password' or 'password_env', not both")
    if not isinstance(name, str) or name not in os.environ:
        # The name is left out, since it may be the password itself, put here by mistake.
        raise origin.error("password_env", "the environment variable that password_env names is not set")
    try:
        os.environ[name].encode()
    except UnicodeError:  # Not chained, since that error holds the password.
        cause = "the environment variable that password_env names is not UTF-8 text"
        raise origin.error("password_env", cause) from None
    return {**rest, "password": os.environ[name]}


def is_set_in(line: str) -> bool:
    """Whether a line of a config seems to set a password, even if it is not TOML."""
    return bool(_SETS_ONE.search(line))


def hidden(line: str) -> str:
    """A line of a config, fit to quote."""
    return _AFTER_THE_KEY.sub(r"\1...", line)
