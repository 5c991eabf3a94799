"""A better message for a key that is unknown where it stands, but belongs elsewhere or has another name."""

import re
from typing import Any

from piolux.chips.spec import ConfigError
from piolux.chips.table import CHIPS
from piolux.config import outputs, show, validator

_OTHER_NAMES = {
    "chip": "type model ic driver led_type chip_type chipset protocol",
    "pin": "gpio gp data data_pin din pins",
    "pixels": "count length len leds num_leds led_count num_pixels pixel_count n size",
    "order": "color_order colour_order pixel_order rgb_order",
    "clock": "clk sck clock_pin",
    "max_ma": "max_current max_power current limit maxpwr",
    "reverse": "rev reversed",
    "serpentine": "zigzag zig_zag snake",
    "parts": "outputs output",
    "map": "ledmap",
    "brightness": "bri",
}


def explain(error: ConfigError, raw: dict[str, Any]) -> str:
    section, _, key = error.place
    found = re.match(rf"(.*?)unknown (\w+ )?key '{re.escape(key)}'; ", str(error))
    if not found:
        return str(error)
    chip = (found[2] or "").strip()
    here = {"": validator.KEYS, "output": outputs.keys_of(chip), "segment": show.SEGMENT_KEYS}.get(section, "").split()
    for name, others in _OTHER_NAMES.items():
        if key in others.split() and name in here:
            return f"{found[0]}did you mean '{name}'?"
    place = _place(key, section, chip, has_output=any(name.lower() == "output" for name in raw))
    return found[0] + place if place else str(error)


def _place(key: str, section: str, chip: str, has_output: bool) -> str:
    """Advice on where the key belongs, or "". `section` is the table in which it stands, "" at the top level."""
    top_level = [name for name in validator.KEYS.split() if name not in validator.TABLES.split()]
    of_an_output = (
        key in outputs.keys_of("").split() or key in " ".join(_OTHER_NAMES[k] for k in ("chip", "pin")).split()
    )
    if section and key in top_level:
        return "it is a top-level key, so move it above the first table (the first line in [brackets])"
    if not section and of_an_output and not has_output:
        return "it belongs to an output, so put a line [[output]] above the output's keys"
    if section in ("", "output") and key in show.SEGMENT_KEYS.split() and not (key == "name" or chip == "sm16227"):
        return "it belongs to a matrix or segment: add a [[segment]] with a name, parts = [the output] and this key"
    if section == "output" and of_an_output:
        chips = [name for name in CHIPS if key in outputs.keys_of(name).split()]
        return f"it is a key of these chips: {', '.join(chips[:6])}{' and more' * (len(chips) > 6)}" if chips else ""
    if of_an_output:
        return "it belongs to an output, so move it below that output's line [[output]]"
    if section != "stream" and key in validator.STREAM_KEYS.split() and not (key == "outputs" and not section):
        return "it belongs in the table of an input, such as [stream]"
    return ""
