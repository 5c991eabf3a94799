"""Joining a network, losing it, and joining again. With an image these run the official drivers and lwIP."""

import pytest

from network_rig import BOARDS, WIFI, NetworkRig, network_config
from piolux_host.emulation.lan import packets
from piolux_host.emulation.lan.switch import Lan
from rig import output

STRIP = [output("a", "ws2812b", 2, pixels=2)]
ENGINES = ["cpython", pytest.param("micropython", marks=pytest.mark.long)]


def wait_for(rig, words, seconds=12):
    """The board's clock is put forward, so that its retries come soon."""
    for _ in range(2 * seconds):
        rig.board.run(80)
        if words in (status := rig.status("network")):
            assert WIFI["password"] not in rig.ok("status")
            return
        rig.board.chip.skip(420)
    pytest.fail(f"{words!r} never came; the last was {status!r}")


def receives(rig, frame):
    rig.stream("ddp", frame)
    return rig.shown() == frame


@pytest.mark.parametrize("engine", ENGINES)
def test_wifi_names_each_trouble_while_the_show_runs_and_gets_over_it(engine):
    lan = Lan()
    lan.ssid, lan.password = "elsewhere", "another one"
    config = network_config("pico_w", STRIP, name="porch") | {"startup": "fill all 9"}
    with NetworkRig(config, engine, lan=lan) as rig:
        assert rig.shown() == bytes([9] * 6)
        wait_for(rig, "Wi-Fi 'home': not found")
        lan.ssid = WIFI["ssid"]
        wait_for(rig, "wrong password")
        lan.password, lan.computer.lease_seconds = WIFI["password"], 0
        wait_for(rig, "asking DHCP")
        lan.computer.lease_seconds = 3600
        wait_for(rig, "porch.local, 192.168.7.10, on Wi-Fi 'home'")
        assert "porch" in lan.computer.hostnames and receives(rig, b"first.")
        rig.port.plugged = False
        wait_for(rig, "again; lost 1 time")
        rig.port.plugged = True
        wait_for(rig, "192.168.7.10")
        assert receives(rig, b"second") and "faults: none" in rig.ok("status")


@pytest.mark.parametrize("engine", ENGINES)
def test_ethernet_names_a_pulled_cable_and_a_lost_lease(engine):
    lan = Lan()
    lan.computer.lease_seconds = 60
    with NetworkRig(network_config("w5500_evb_pico", STRIP), engine, lan=lan) as rig:
        wait_for(rig, "piolux.local, 192.168.7.10, on Ethernet")
        rig.port.plugged = False
        wait_for(rig, "no link, check the cable; lost 1 time")
        rig.port.plugged = True
        wait_for(rig, "192.168.7.10")
        assert receives(rig, b"first.")
        lan.computer.lease_seconds = 0
        for _ in range(4):  # lwIP counts a lease in minutes.
            rig.board.chip.skip(60_000)
            rig.board.run(600)
        wait_for(rig, "lease lost")
        lan.computer.lease_seconds = 60
        wait_for(rig, "192.168.7.10", 70)
        assert receives(rig, b"second")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("board", BOARDS)
def test_a_fixed_address_needs_no_dhcp(board, engine):
    lan = Lan()
    lan.computer.lease_seconds = 0
    config = network_config(board, STRIP, address="10.1.2.3/16", gateway="10.1.0.1")
    with NetworkRig(config, engine, lan=lan) as rig:
        assert rig.address == "10.1.2.3" and receives(rig, b"fixed.")
        found = rig.board.execute("link = app.engine.task('network'); print(link.gateway, link.dns)")
        assert found.split() == ["10.1.0.1", "10.1.0.1"]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_access_point_has_the_configs_password(engine):
    with NetworkRig(network_config("pico_w", STRIP, access_point=True), engine) as rig:
        wait_for(rig, "192.168.4.1, on its own Wi-Fi 'home'")
        assert rig.port.access_point == (WIFI["ssid"], WIFI["password"])
        assert receives(rig, b"direct")


@pytest.mark.parametrize("board", BOARDS)
def test_without_the_table_nothing_is_loaded_and_nothing_is_sent(board):
    lan = Lan()
    lan.capture = []
    with NetworkRig({"board": board, "output": STRIP}, lan=lan) as rig:
        rig.board.run(200)
        assert "network" not in rig.ok("status") and lan.capture == []
        assert "piolux.inputs.network" not in rig.board.execute("import sys; print(*sys.modules)")


def test_the_lan_keeps_tcp_whole_through_lost_frames_and_a_slow_reader():
    config = network_config("w5500_evb_pico", STRIP)
    with NetworkRig(config) as rig:
        address, data = rig.address, bytes(range(256)) * 80
        rig.board.execute("import socket, time; s = socket.socket(); s.bind(('0.0.0.0', 7)); s.listen(1)")
        connection = rig.lan.computer.connect(address, 7)
        connection.send(data)
        connection.close()
        for ms, plugged in ((40, False), (500, True)):
            rig.lan.later(ms, lambda plugged=plugged: setattr(rig.port, "plugged", plugged))
        echo = """
for _ in range(9): time.sleep_ms(1)
c = s.accept()[0]
while (part := c.read(300)) != b"":
    time.sleep_ms(2)
    while part:
        part = part[c.write(part) or 0:]
c.close()
for _ in range(900): time.sleep_ms(1)
"""
        rig.board.execute(echo)
        assert connection.received == data and connection.finished and not connection.was_reset


def test_the_lan_computes_the_checksum_of_a_known_header():
    assert packets.checksum(bytes.fromhex("450000730000400040110000c0a80001c0a800c7")).hex() == "b861"
