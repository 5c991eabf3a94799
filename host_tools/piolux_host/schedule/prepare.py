"""Makes a config's `[clock]` and `[[schedule]]` fit for the board, before the validator sees them."""

from datetime import date, time
from typing import Any

from piolux.chips.spec import Origin
from piolux_host.schedule import zones

_CLOCK_KEYS = ("timezone", "latitude", "longitude", "ntp", "ds3231")


def prepared(raw: dict[str, Any]) -> dict[str, Any]:
    """A copy in which the time zone has its rule, and TOML's bare dates and times are text. Raises ConfigError."""
    result = dict(raw)
    for key, value in raw.items():
        if key.lower() in _CLOCK_KEYS:
            raise Origin("", 0).error(key, f"{key} belongs in a [clock] table")
        if key.lower() == "schedule":
            result[key] = _as_text(value)
        if key.lower() == "clock" and isinstance(value, dict):
            result[key] = _with_rule(_as_text(value))
    return result


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_as_text(inner) for inner in value]
    return value.isoformat() if isinstance(value, date | time) else value


def _with_rule(clock: dict[str, Any]) -> dict[str, Any]:
    keys = {key.lower(): key for key in clock}
    if "timezone" not in keys or "rule" in keys:
        return clock
    try:
        found = zones.look_up(str(clock[keys["timezone"]]))
    except ValueError as error:
        raise Origin("clock", 0).error("timezone", str(error)) from error
    return clock | {keys.get(key, key): value for key, value in found.items()}
