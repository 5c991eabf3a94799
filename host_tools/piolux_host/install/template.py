"""A first config for a chip, with its choices explained."""

from piolux.chips.spec import CLOCKED, DMX, LATCHED, RZ
from piolux.chips.table import CHIPS
from piolux_host.config.boards import all_boards

Line = tuple[str, str]  # A setting, which "# " makes optional, and what to know about it.

_PIXELS = ("pixels = 30", "")
_WIRING: dict[str, list[Line]] = {
    RZ: [("pin = 2", "GPIO of the data line; a 5 V strip needs a level shifter"), _PIXELS],
    CLOCKED: [
        ("pin = 2", "GPIO of the data line"),
        ("clock = 3", "GPIO of the clock line"),
        _PIXELS,
        ("# clock_hz = 4_000_000", "lower it for long wires"),
    ],
    LATCHED: [
        ("pin = 2", "GPIO of SDI"),
        ("clock = 3", "GPIO of CLK"),
        ("latch = 4", "GPIO of LE"),
        ("oe = 5", "GPIO of /OE, a neighbour of the latch pin"),
        ("channels = 32", "16 for each chip in the chain"),
        ("# bits = 12", "depth of the grey scale"),
    ],
    DMX: [
        ("pin = 2", "GPIO that feeds the RS-485 driver"),
        ("# de = 3", "GPIO that enables the driver"),
        ("pixels = 30", "or channels = N, for raw values that are never dimmed"),
        ("# address = 1", "the first slot"),
    ],
}
_EXTRAS: dict[str, list[Line]] = {
    "sm16726": [("# gain_mode = true", "if SET is grounded")],
    "sm17500p": [("# baud = 500_000", "250_000 (the default) to 750_000")],
    "custom": [
        ("t0h_ns = [220, 380]", "least and most high time of a 0, from the datasheet"),
        ("t1h_ns = [750, 950]", "the same for a 1"),
        ("# period_ns = 1250", "of one bit"),
        ("# reset_us = 300", "the low time that ends a frame"),
    ],
}
_WIFI: list[Line] = [('# ssid = "home"', "a 2.4 GHz network"), ('# password = "correct horse"', "")]


def config(chip_name: str, board: str) -> str:
    chip = CHIPS[chip_name]
    lines: list[Line] = [
        (f'board = "{board}"', "one of " + ", ".join(all_boards())),
        ("brightness = 25", "percent; raise it once the power supply is known to cope"),
        ("# gamma = 2.2", "1.0 passes values through unchanged"),
        ("# max_ma = 2000", "dims all outputs to keep their LEDs within this current"),
        ('startup = ["effect all rainbow"]', "console commands for power-on, until `save` stores a state"),
        ("", ""),
        ("[[output]]", "repeat this table for each output"),
        ('name = "lights"', "what console commands call it"),
        (f'chip = "{chip_name}"', ""),
        *_WIRING[chip.kind],
        *_EXTRAS.get(chip_name, []),
    ]
    if chip.kind != LATCHED:
        lines.append((f'# order = "{chip.order}"', "colours as they are wired; `effect all order` helps to find out"))
    if chip.gain and chip.kind == RZ:
        known = ', or a current such as "17mA"' if chip.gain.ma else ""
        lines.append((f"# gain = {chip.gain.default[0]}", f"a code from 0 to {(1 << chip.gain.bits) - 1}{known}"))
    if kind := all_boards()[board].facts.get("network"):
        lines += [("", ""), ("# [network]", "for sACN, Art-Net and DDP"), ('# name = "piolux"', "piolux.local")]
        lines += _WIFI if kind == "wifi" else []
        lines += [("", ""), ("# [web]", "the web page and Home Assistant; it needs [network]")]
    head = "# A piolux installation. Try it with `piolux simulate`; install it with `piolux flash`.\n"
    return head + "".join(f"{setting:<33} # {note}\n" if note else f"{setting}\n" for setting, note in lines)
