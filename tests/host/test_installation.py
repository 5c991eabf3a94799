"""Configs as people write and save them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from piolux.chips.spec import ConfigError
from piolux.config.plan import Plan
from piolux_host import resources
from piolux_host.config import installation
from piolux_host.errors import UserError
from rig import output

CLEAN = """# Café façade
board = "pico"
dither = true

[[output]]
name = "bus"
chip = "sm17500p"
pin = 2
baud = 500000
pixels = 10
order = "grb"
"""
RZ = output("a", "ws2812b", 2, pixels=10)
SIGN = output("s", "sm16227", 2, clock=3, latch=4, oe=5, channels=16)


def meaning(site):
    return site.config.dither, [{**vars(spec), "origin": None} for spec in site.config.outputs]


def apart(count, **keys):
    return [output(f"o{i}", **{"chip": "ws2812b", "pin": 2 * i, "pixels": 1, **keys}) for i in range(count)]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.upper().encode(),
        CLEAN.replace("true", "True").replace("pin = 2", 'pin = "GP2"').replace("500000", '"500k"').encode(),
        CLEAN.replace("pin = 2", 'pin = "gpio2"').replace("500000", '"0.5 Mbit/s"').replace("10", "10.0").encode(),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, content):
    (tmp_path / "c.toml").write_bytes(content)
    assert meaning(installation.load(tmp_path / "c.toml")) == meaning(installation.parse(CLEAN))


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("sm17500p", "sm1750p", "line 7: output 'bus': unknown chip 'sm1750p'; did you mean 'sm17500p'?"),
        ("pixels", "pixles", "line 10: output 'bus': unknown sm17500p key 'pixles'; did you mean 'pixels'?"),
        ("chip", "chips", "line 7: output 1: unknown key 'chips'; did you mean 'chip'?"),
        ("[[output]]", "[[outputs]]", "line 5: unknown key 'outputs'; did you mean 'output'?"),
        ("dither", "diter", "line 3: unknown key 'diter'; did you mean 'dither'?"),
        ("pin = 2", "pin = 25", "line 8: output 'bus': GP25 is reserved on the Raspberry Pi Pico (LED)"),
        ("pin = 2", "pin = 2\nde = 2", "line 9: output 'bus': GP2 is used twice"),
        ("pin = 2\n", "", "line 5: output 'bus': 'pin' is missing"),
        ("pin = 2", "pin = GP2", "line 8: invalid value in 'pin = GP2'; text goes in straight quotes"),
        ("pin = 2", "pin = 2\nPIN = 3", "'PIN' is given twice"),
        ("500000", "9600", "line 9: output 'bus': baud must be a whole number from 250000 to 750000 bit/s, not 9600"),
        ("pixels = 10", "pixels = 1366", "this needs 4098 slots; sm17500p has 4096"),
        ("pixels = 10", "pixels = true", "not True"),
        ("pixels = 10", "pixels = nan", "not nan"),
        ("grb", "rgg", "order must be the letters"),
        ('"pico"', '"pico"\nversion = 2', "version 2, but this piolux reads up to 1"),
        ('"pico"', '"pico"\nclock_mhz = 241', "the PLL cannot make 241 MHz; try 240"),
        ('"bus"', '"a\'); import os"', "name must be 1 to 32 letters"),
        ('"bus"', '"ALL"', "the name is reserved"),
        pytest.param('"pico"', "[" * 5000, "line 2: nested more than 8 deep", id="nesting"),
        pytest.param('"pico"', f'"pico"\nstartup = "{"x" * 40000}"', "the board takes 32768", id="size"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_cause(old, new, message):
    with pytest.raises(UserError) as refusal:
        installation.parse(CLEAN.replace(old, new))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "config, message",
    [
        ({}, r"no \[\[output\]\]"),
        ({"output": [RZ, RZ | {"pin": 3}]}, "name is used twice"),
        ({"output": [RZ], "button": 2}, "GP2 is used twice"),
        ({"output": apart(9)}, "9 state machines, and the Raspberry Pi Pico has 8"),
        ({"output": apart(8), "board": "pico_w"}, "8 state machines, and the Raspberry Pi Pico W has 7"),
        ({"output": apart(7, chip="dmx512")}, "14 DMA channels"),
        ({"output": [RZ | {"pixels": 16000}]}, r"needs \d+ bytes of RAM"),
        ({"output": [RZ | {"chip": "custom", "t0h_ns": [301, 303], "t1h_ns": [800, 900]}]}, "125 MHz cannot meet"),
        ({"output": [RZ | {"chip": "dmx512", "baud": 750_000}], "clock_mhz": 20}, "too slow for USB"),
        ({"output": [RZ | {"chip": "dmx512", "pixels": 170, "slot_gap_us": 2000}]}, "less than 1 s"),
        ({"output": [RZ | {"chip": "dmx512", "pixels": 171}]}, "dmx512 has 512"),
        ({"output": [RZ | {"chip": "sm16714pht", "gain": 32}]}, "0 to 31"),
        ({"output": [SIGN | {"oe": 9}]}, "latch and oe must be neighbours"),
        ({"output": [SIGN | {"clock_hz": "26M"}]}, "to 25000000"),
        ({"output": [SIGN | {"refresh_hz": 9000}]}, r"refresh_hz can be \d+ at most"),
        ({"output": [SIGN | {"pixels": 3}]}, "exactly one of"),
        ({"output": [RZ], "segment": {"name": "s", "parts": ["a", "a"]}}, "share pixels"),
        ({"output": [RZ], "segment": {"name": "s", "parts": ["a"], "width": 3}}, "whole rows of 3"),
        ({"output": [RZ], "segment": {"name": "s", "parts": {"output": "a", "start": 5, "pixels": 6}}}, "1 to 5"),
    ],
)
def test_what_the_board_cannot_do_is_refused_by_name(config, message):
    with pytest.raises(ConfigError, match=message):
        installation.check(config)


def test_a_clock_that_cannot_make_the_baud_rate_is_refused():
    site = installation.check({"output": [RZ | {"chip": "dmx512", "baud": 750_000}]})
    with pytest.raises(ConfigError, match="within 1 %"):
        Plan(site.config, site.board.facts, 20_000_000)


def test_too_many_different_programs_are_refused():
    chips = ["sm16705pd", "sm16714pht", "ws2811", "sk6812", "sm16714p"]
    tables = [table | {"chip": chip} for table, chip in zip(apart(5), chips, strict=True)]
    tables += [output(f"d{pin}", "dmx512", pin, channels=1, baud=baud) for pin, baud in ((20, 250_000), (21, 750_000))]
    with pytest.raises(ConfigError, match="instruction memory"):
        installation.check({"output": tables})


def test_a_long_strip_leaves_its_short_neighbours_when_ram_is_short():
    tables = [output(f"o{pin}", "ws2812b", pin, pixels=10 if pin else 3000) for pin in range(9)]
    assert [len(bank.specs) for bank in installation.check({"output": tables}).plan.banks] == [1, 8]


def test_every_example_is_valid():
    examples = list(resources.EXAMPLES.glob("*.toml"))
    assert examples and all(installation.load(path).plan.banks for path in examples)


junk = st.recursive(
    st.sampled_from([0, 1, 3, 16, -1, 2**70, 0.5, float("inf"), True, "", "a", "rgb", "17mA", "1e9", "٣", "-", "."]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "output", "x"]), inner, max_size=2)
    ),
    max_leaves=4,
)
OUTPUT_KEYS = "name chip pin pixels order balance white kelvin channel_ma max_ma gain trailer bits width register rext"
TOP_KEYS = "version board gamma dither button startup output segment preset playlist stream dmx_in"


@pytest.mark.parametrize("key", OUTPUT_KEYS.split() + [f"top {key}" for key in TOP_KEYS.split()])
@given(junk)
def test_no_value_crashes_the_validator(key, value):
    for table in (RZ | {"chip": "sm16714pht"}, SIGN):
        config = {"output": [table], key[4:]: value} if key.startswith("top ") else {"output": [table | {key: value}]}
        try:
            assert installation.check(config).plan.banks
        except ConfigError as error:
            assert str(error) and "\n" not in str(error)
