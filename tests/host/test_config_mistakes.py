"""Configs as new users write them: units, pasted text, keys in the wrong place, and what deserves a warning."""

import json

import pytest

from full_heap import crowded
from piolux import text
from piolux_host.cli import main
from piolux_host.commands import deploy
from piolux_host.config import installation
from piolux_host.config.boards import all_boards, require_micropython
from piolux_host.errors import UserError

STRIP = '[[output]]\nname = "a"\nchip = "ws2812b"\npin = 2\npixels = 10\n'
GAINED = '[[output]]\nname = "s"\nchip = "sm16714pht"\npin = 3\npixels = 10\n'
PLAYLIST = '[[playlist]]\nname = "e"\nsteps = [{{ preset = "dusk", {} }}]\n'


def config(top="", end=""):
    return installation.parse(f"{top}\n{STRIP}{end}").config


def warnings(source):
    return installation.parse(source).remarks()


@pytest.mark.parametrize(
    "line, value",
    [
        ('max_ma = "2A"', 2000),
        ('max_ma = "2.500 A"', 2500),
        ('max_ma = "750 mA"', 750),
        ('brightness = "50%"', 50),
        ('brightness = "12.5\u00a0%"', 12.5),
        ('fade = "2s"', 2),
        ('fade = "1500ms"', 1.5),
        ('fade = "2 min"', 120),
        ("fade = 1.500", 1.5),
        ("gamma = 2.200", 2.2),
        ('watchdog_ms = "2s"', 2000),
        ('clock_mhz = "133 MHz"', 133),
        ("gamma\u00a0=\u202f2\u200b", 2),
        ('board = "Pico W"', "pico_w"),
        ('startup = ["fill\u00a0all red"]', ["fill all red"]),
    ],
)
def test_a_value_reads_as_it_is_meant(line, value):
    assert getattr(config(line), line.split()[0]) == value


def test_every_table_takes_units():
    bus = '[[output]]\nname = "d"\nchip = "dmx512"\npin = 4\npixels = 1\nbreak_us = "0.2 ms"\nmark_us = "20 µs"\n'
    strip = 'balance = ["100%", "80 %", 70]\nchannel_ma = "0.013A"\nkelvin = "3000K"\n'
    found = config(end=strip + bus + '[stream]\ntimeout = "1min"\n' + PLAYLIST.format('seconds = "1h", fade = "5s"'))
    strip, bus = found.outputs
    assert (strip.balance, strip.channel_ma, strip.kelvin) == ([100, 80, 70], [13] * 3, 3000)
    assert (bus.break_us, bus.mark_us, found.stream_timeout) == (200, 20, 60)
    assert found.playlists == {"e": [("dusk", 3600, 5)]}


def test_the_console_reads_the_same_units():
    assert text.integer("2A", "x", 0, 9999, "mA") == 2000 and text.number("50%", "x", 0, 100, "%") == 50
    assert text.join_units(["17", "mA", "0.5", "A", "red", "s"]) == ["17mA", "0.5A", "red", "s"]
    for word, message in (("1.000", "whole number"), ("2s", "9999 mA, not '2s'"), ("1,5A", "write 1.5A")):
        with pytest.raises(ValueError, match=message):
            text.integer(word, "x", 0, 9999, "mA")


@pytest.mark.parametrize(
    "top, message",
    [
        ("gamma = 2,2", "write: gamma = 2.2"),
        ('gamma = "2,2"', "write 2.2"),
        ("brightness = 50%", 'write: brightness = "50%"'),
        ("max_ma = 2,5 A  # The supply", 'write: max_ma = "2.5 A"'),
        ("max_ma = 2,000", "write: max_ma = 2000"),
        ("max_ma = 2.000", "max_ma = 2.000 is ambiguous; write 2000 or 2"),
        ('max_ma = "1.500 mA"', "ambiguous; write 1500"),
        ('max_ma = "2V"', "to 1000000 mA, not '2V'"),
        ("startup = [“effect all fire”]", 'straight quotes; write: startup = ["effect all fire"]'),
        ("startup = [\n  ‘fill a red’,\n]", 'write: "fill a red",'),
        ("startup = [\n  fill a red,\n]", 'write: "fill a red",'),
        ('startup = [\n  "next"\n  "next"\n]', 'line 2: a mistake in \'"next"\'; write: "next",'),
        ('startup = ["next"', 'write: startup = ["next"]'),
        ('startup = "next", "live"', 'write: startup = ["next", "live"]'),
        ("startup = [“preset passage 2”]", 'write: startup = ["preset passage 2"]'),
        ("board: pico", 'write: board = "pico"'),
        ("dither = yes", "write: dither = true"),
        ("fade = .5;", "write: fade = 0.5"),
        ("// a comment", "write: # a comment"),
        ("max ma = 5", "write: max_ma = 5"),
        ("pin = 3", "move it below that output's line [[output]]"),
        ("hold = true", "such as [stream]"),
        ('board = "pico3"', "did you mean 'pico' or 'pico2'"),
    ],
)
def test_a_wrong_line_is_shown_mended(top, message):
    with pytest.raises(UserError) as refusal:
        config(top)
    assert message in str(refusal.value) and "line " in str(refusal.value)


@pytest.mark.parametrize(
    "source, parts",
    [
        (STRIP + "brightness = 20", ["line 6", "move it above the first table"]),
        (STRIP + "[stream]\ngamma = 2", ["line 7", "move it above the first table"]),
        (STRIP.removeprefix("[[output]]\n"), ["line 1", "put a line [[output]] above"]),
        (STRIP.replace("chip", "type"), ["line 3", "did you mean 'chip'?"]),
        (STRIP.replace("pixels", "count"), ["line 5", "did you mean 'pixels'?"]),
        (STRIP + "width = 5", ["line 6", "add a [[segment]]"]),
        (STRIP + "clock = 5", ["line 6", "a key of these chips", "apa102"]),
        (STRIP + "pixels = 5", ["line 6: 'pixels' is given twice, here and on line 5"]),
        (STRIP + 'name = "b"', ["given twice", "its own line [[output]]"]),
        (STRIP.replace("[[output]]", "[output]") * 2, ["line 6", "double brackets"]),
        (STRIP.replace("]]", "]"), ["line 1", "write: [[output]]"]),
        (STRIP.replace("= 10", "= 1.000"), ["line 5", "ambiguous; write 1000 or 1"]),
        (STRIP.replace("ws2812b", "SM16714"), ["did you mean", "'sm16714p'", "'sm16714pht'"]),
        (STRIP.replace("ws2812b", "ws2819"), ["did you mean", "'ws2811'", "'ws2812b'", "'ws2815'"]),
        (GAINED + 'gain = "17,5mA"', ["line 6", "write 17.5m"]),
        (GAINED + "gain = 17,5mA", ['write: gain = "17.5mA"']),
        (STRIP + PLAYLIST.format("seconds = 5, fade = 30"), ["line 8", "30 s is longer than its step of 5 s"]),
    ],
)
def test_a_message_names_the_cause(source, parts):
    with pytest.raises(UserError) as refusal:
        installation.parse(source)
    assert [part for part in parts if part not in str(refusal.value)] == []


@pytest.mark.parametrize(
    "line", ["password = opensesame", "pass: “opensesame”", 'password = "opensesame\\x"', "wifi_password = opensesame"]
)
def test_a_password_is_never_shown(line):
    with pytest.raises(UserError, match="line 7: the password goes in straight quotes") as refusal:
        installation.parse(f"{STRIP}[network]\n{line}")
    assert "opensesame" not in str(refusal.value)


def test_calc_of_a_network_gives_its_universes_and_not_its_password(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("WIFI", "open\u00a0sesame")
    source = (
        f'board = "pico_w"\nstartup = "preset p"\n{STRIP}[network]\nssid = "my\u00a0phone"\npassword_env = "WIFI"\n'
    )
    source += '[[preset]]\nname = "p"\ncommands = "fill a red"'
    (tmp_path / "c.toml").write_text(source, "utf-8")
    assert main(["calc", str(tmp_path / "c.toml")]) == 0
    printed = "".join(capsys.readouterr())
    assert "start universe 1" in printed and "sesame" not in printed
    stored = json.loads(installation.parse(source).stored())
    assert stored["network"] == {"ssid": "my\u00a0phone", "password": "open\u00a0sesame"}


def test_the_default_fade_is_cut_to_a_short_step():
    assert config("fade = 30", PLAYLIST.format("seconds = 5")).playlists == {"e": [("dusk", 5, 5)]}


@pytest.mark.parametrize(
    "source, message",
    [
        (GAINED + "gain = 20", "line 6: the gain of 's' drives 26.5 mA"),
        (GAINED + 'gain = ["5mA", "5mA", "30mA", "5mA"]', "drives 28.9 mA"),
        ('startup = [\n"next",\n"gain all 20"]\n' + GAINED, "line 3: 'gain all 20' on 's' drives 26.5 mA"),
        (GAINED + '[[preset]]\nname = "p"\ncommands = "gain s 31"', "line 8: 'gain s 31' on 's' drives 39.7 mA"),
        (STRIP + GAINED + "max_ma = 500", "line 11: max_ma limits only 's' here, and leaves 'a' with no limit"),
    ],
)
def test_what_is_risky_gets_a_warning(source, message):
    (warning,) = warnings(source)
    assert warning.startswith("warning: config, ") and message in warning


@pytest.mark.parametrize(
    "source",
    [
        GAINED + 'gain = "20mA"',
        STRIP + "max_ma = 500",
        STRIP + "max_ma = 500\n" + GAINED,
        STRIP + "max_ma = 500\n" + GAINED + "max_ma = 500",
        "max_ma = 900\n" + STRIP + GAINED + "max_ma = 500",
    ],
)
def test_what_is_plainly_meant_gets_none(source):
    assert warnings(source) == []


def test_a_board_has_a_rated_clock_and_an_oldest_micropython():
    assert "line 1: 240 MHz is above the 133 MHz" in warnings("clock_mhz = 240\n" + STRIP)[0]
    require_micropython((1, 25, 0), "it", "", all_boards()["pico"])
    with pytest.raises(UserError, match="has MicroPython 1.25.0, and piolux needs 1.26"):
        require_micropython((1, 25, 0), "it", "", all_boards()["pico2"])


def test_what_has_no_ram_is_named():
    assert "note: there is no RAM for cross-fades, so presets cut in" in crowded(0).remarks()


def test_deploy_plans_with_the_boards_own_micropython():
    assert deploy._plan_for(crowded(0), (1, 28, 0)) == []
    with pytest.raises(UserError, match="with MicroPython 1.29 has .* install the official image"):
        deploy._plan_for(crowded(0), (1, 29, 0))


def test_calc_counts_groups_and_leds_in_series(tmp_path, capsys):
    source = STRIP.replace("ws2812b", "ws2815") + "channel_ma = 13\ngroup = 2\nskip = 1"
    (tmp_path / "c.toml").write_text(f'```toml\nstartup = "play own"\n{source}\n```')
    assert main(["calc", str(tmp_path / "c.toml")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "all channels on 0.26 A" in printed and "unknown sequence 'own'" in printed


@pytest.mark.parametrize(
    "line, suggestion",
    [("fill b red", "unknown output 'b'"), ("efect all fire", "mean 'effect'"), ("effect all fier", "mean 'fire'")],
)
def test_calc_finds_a_mistake_in_startup(tmp_path, capsys, line, suggestion):
    path = tmp_path / "c.toml"
    path.write_text(f'startup = [\n  "fill a red",\n  "{line}",\n]\n' + STRIP)
    assert main(["calc", str(path)]) == 2
    complaint = capsys.readouterr().err
    assert f"{path}, line 3: startup: '{line}'" in complaint and suggestion in complaint


def test_a_limit_that_was_meant_in_amperes_gets_a_warning():
    assert ['write "5A"' in line for line in warnings("max_ma = 5\n" + STRIP)] == [True]
    assert ['write "10A"' in line for line in warnings(STRIP + "max_ma = 10\n")] == [True]


@pytest.mark.parametrize(
    "end, hint",
    [
        ('order = "grbw"', "such as sk6812"),
        ('[[playlist]]\nname = "e"\nsteps = ["a"]', 'preset = "dusk", seconds = 60'),
    ],
)
def test_a_refusal_shows_the_way(end, hint):
    with pytest.raises(UserError, match=hint):
        config(end=end)


def test_calc_tells_of_a_matrix_and_how_to_send_to_it(tmp_path, capsys):
    matrix = '[[segment]]\nname = "sign"\nparts = ["a"]\nwidth = 5\n'
    (tmp_path / "c.toml").write_text(f'board = "w5500_evb_pico"\n[network]\n{STRIP}{matrix}')
    assert main(["calc", str(tmp_path / "c.toml")]) == 0
    printed = capsys.readouterr().out
    assert (
        "5 x 2 pixels" in printed and "To send 'sign' row by row" in printed and "themselves draw: ws2812b" in printed
    )
