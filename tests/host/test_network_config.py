"""The table `[network]`, and what `calc` makes of it."""

import json

import pytest

from piolux_host.calc.universes import universe_table
from piolux_host.config import installation
from piolux_host.errors import UserError

SECRET = "hunter2hunter2"
WIFI = f'ssid = "home"\npassword = "{SECRET}"\n'
OUTPUTS = """
[[output]]
name = "roof"
chip = "ws2812b"
pin = 2
pixels = 200
[[output]]
name = "door"
chip = "sk6812"
pin = 4
pixels = 105
"""


def parse(network, board="pico_w"):
    return installation.parse(f'board = "{board}"\n{OUTPUTS}[network]\n{network}\n')


def test_the_defaults_and_the_spellings_that_people_use():
    spec = parse(WIFI).config.network
    assert (spec.name, spec.protocols, spec.universe, spec.universes) == ("piolux", ["sacn", "artnet", "ddp"], 1, 2)
    assert (spec.fixed, spec.groups, spec.timeout_ms) == (None, [1, 2], 2500)
    keys = 'Name = "Porch.local"\nprotocols = ["E1.31", "Art-Net"]\naddress = "10.0.8.010/21"\ngateway = "10.0.15.1"'
    spec = parse(f'ssid = "Café 5"\npassword = 12345678\ncountry = "de"\nsync_universe = 9\n{keys}').config.network
    assert (spec.name, spec.ssid, spec.password, spec.country) == ("porch", "Café 5", "12345678", "DE")
    assert (spec.protocols, spec.groups) == (["sacn", "artnet"], [9, 1, 2])
    assert spec.fixed == ("10.0.8.10", "255.255.248.0", "10.0.15.1", "10.0.15.1")


@pytest.mark.parametrize(
    ("network", "board", "cause"),
    [
        ("", "pico", "has no network"),
        ("", "pico_w", "needs 'ssid' and 'password'"),
        (WIFI, "w5500_evb_pico", "has no Wi-Fi"),
        ('ssid = "home"', "pico_w", "no open Wi-Fi"),
        ('ssid = "own"\naccess_point = true\npassword = ""', "pico_w", "8 to 63"),
        (f'ssid = "home"\npassword = "{SECRET * 5}"', "pico_w", "8 to 63"),
        (f'ssid = "home"\npassword = ["{SECRET}"]', "pico_w", "text in quotes"),
        (f'ssid = "home"\npassword = {SECRET}', "pico_w", "line 15"),
        (f'ssid = "home"\npassword = "{SECRET}', "pico_w", "line 15"),
        (f'ssid = "home"\npasword = "{SECRET}"', "pico_w", "did you mean 'password'"),
        (f'ssid = "home"\npasword = {SECRET}', "pico_w", "line 15"),
        (f'ssid = "home"\npassword_env = "{SECRET}"', "pico_w", "is not set"),
        (WIFI + f'password = "{SECRET}"', "pico_w", "line 15"),
        (WIFI + 'password_env = "HOME"', "pico_w", "not both"),
        (WIFI + 'name = "my porch"', "pico_w", "name must be"),
        (WIFI + 'address = "192.168.1.256"', "pico_w", "IPv4 address"),
        (WIFI + 'address = "192.168.1.255"', "pico_w", "first or last address"),
        (WIFI + 'address = "192.168.1.5/33"', "pico_w", "8 to 30"),
        (WIFI + 'address = "192.168.1.5"\ngateway = "192.168.2.1"', "pico_w", "outside the network"),
        (WIFI + 'gateway = "192.168.2.1"', "pico_w", "goes with a fixed 'address'"),
        (WIFI + 'access_point = true\naddress = "192.168.1.5"', "pico_w", "always has the address"),
        (WIFI + 'protocols = ["dpp"]', "pico_w", "unknown protocol"),
        (WIFI + "universe = 0", "pico_w", "sACN has no universe 0"),
        (WIFI + "universe = 32767", "pico_w", "Art-Net ends at 32767"),
        (WIFI + "universe_size = 513", "pico_w", "1 to 512"),
        (WIFI + 'outputs = ["rof"]', "pico_w", "did you mean 'roof'"),
    ],
)
def test_a_mistake_is_named_and_the_password_is_not(network, board, cause):
    with pytest.raises(UserError, match=cause) as refusal:
        parse(network, board)
    assert "hunter2" not in str(refusal.value)


def test_the_table_in_double_brackets_does_not_show_the_password():
    with pytest.raises(UserError, match="single brackets") as refusal:
        installation.parse(f'board = "pico_w"\n{OUTPUTS}[[network]]\npassword = "{SECRET}"\n')
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("password", [SECRET, "1.000000", "true or “false”\u00a0"])
def test_the_password_reaches_the_board_as_it_is_also_from_the_environment(monkeypatch, password):
    monkeypatch.setenv("PORCH_WIFI", password)
    for line in ('password_env = "PORCH_WIFI"', f'password = "{password}"'):
        assert json.loads(parse(f'ssid = "home"\n{line}').stored())["network"] == {"ssid": "home", "password": password}


def test_a_password_from_the_environment_must_be_utf_8(monkeypatch):
    monkeypatch.setenv("PORCH_WIFI", SECRET + "\udce9")  # How Python reads a Latin-1 é.
    with pytest.raises(UserError, match="is not UTF-8 text"):
        parse('ssid = "home"\npassword_env = "PORCH_WIFI"')


def test_the_universe_table():
    lines = universe_table(parse(WIFI + 'universe = 7\naddress = "10.0.0.9"').config).splitlines()
    assert "10.0.0.9" in lines[0] and "start universe 7, universe count 2, channels per universe 510" in lines[1]
    assert "1020 channels" in lines[2]
    assert [line.split() for line in lines[-2:]] == [
        ["roof", "600", "1", "7:1", "8:90"],
        ["door", "420", "601", "8:91", "8:510"],
    ]
    assert universe_table(parse(WIFI + "protocols = []").config) == ""
