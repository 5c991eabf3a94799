"""Passwords, which may come from the environment and appear in no message."""

import os
import re
from typing import Any

from piolux.chips.spec import Origin

_SECTIONS = ("network", "web")
_AFTER_THE_KEY = re.compile(r"(?i)(\b(?:pas\w*|pw\w*|psk|key)\b[\"']?\s*[=:]?\s*).+")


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
    return {**rest, "password": os.environ[name]}


def hidden(line: str) -> str:
    """A line of a config, fit to quote."""
    return _AFTER_THE_KEY.sub(r"\1...", line)
