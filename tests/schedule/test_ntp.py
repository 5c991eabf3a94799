"""Time from the network, with a server on the emulated LAN."""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from network_rig import network_config
from piolux_host.config import installation
from piolux_host.emulation.ds3231 import Ds3231
from rig import skip_without_image
from schedule_rig import DS3231, STRIP, ScheduledRig, clock, entry

DARK, POWER_ON, RED = (0, 0, 0), (1, 1, 1), (200, 0, 0)
FACADE = [entry("sunset", "fill all 200 0 0"), entry("midnight", "off")]
EVENING = datetime(2027, 12, 24, 18, 0, 5, tzinfo=UTC)
SERVER = "203.0.113.5"


class TimeServer:
    """Answers as RFC 4330 says, with a time that stands still. `spoil` changes the reply."""

    def __init__(self, now=EVENING, spoil=lambda reply: reply):
        self.now, self.spoil, self.asked = now, spoil, []

    def attach(self, board):
        board.lan.names["pool.ntp.org"] = SERVER
        board.lan.computer.serve(123, self.answer)

    def answer(self, datagram):
        self.asked.append(datagram)
        request = datagram.data
        assert len(request) == 48 and request[0] & 7 == 3
        seconds = (self.now - datetime(1900, 1, 1, tzinfo=UTC)) // timedelta(seconds=1) % 2**32
        stamp = struct.pack(">II", seconds, 1 << 31)
        return self.spoil(bytes([0x24, 2]) + bytes(14) + stamp + request[40:] + stamp + stamp)


def start(engine, attach, board="w5500_evb_pico", **keys):
    skip_without_image(board, engine)
    rig = ScheduledRig(engine, FACADE, clock(**keys), attach, **network_config(board, [STRIP]))
    rig.board.lan.address(rig.board)
    rig.board.run(700)
    return rig


@pytest.mark.parametrize("board", ["w5500_evb_pico", pytest.param("pico_w", marks=pytest.mark.long)])
def test_the_time_comes_from_ntp(engine, board):
    server = TimeServer(datetime(2040, 12, 24, 18, 0, 5, tzinfo=UTC))  # NTP's count of seconds has wrapped by then.
    with start(engine, server.attach, board) as rig:
        assert rig.line().startswith("Mon 2040-12-24 19:00 Europe/Berlin, set by NTP;") and rig.colour() == RED
        assert "faults: none" in rig.ok("status")


def test_the_time_is_asked_for_again_every_hour():
    """Not on the image, whose network timer would make up for each of its ticks in the skipped hour."""
    server = TimeServer()
    with start("cpython", server.attach) as rig:
        server.now += timedelta(hours=6)
        rig.wait(59)
        assert len(server.asked) == 1 and rig.colour() == RED
        rig.wait(1, ms=900)
        assert rig.line().startswith("Sat 2027-12-25 01:00") and rig.colour() == DARK


@pytest.mark.parametrize("engine", ["cpython", pytest.param("micropython", marks=pytest.mark.long)])
def test_a_silent_server_never_holds_up_the_show(engine):
    server = TimeServer(spoil=lambda reply: None)
    with start(engine, server.attach) as rig:
        rig.ok("effect all rainbow")
        for _ in range(3):
            rig.wires.clear()
            rig.wait(2 / 60)
            starts = [frame.start_ns for frame in rig.report("strip").frames]
            assert len(starts) > 5 and np.diff(starts)[-3:].max() < 50e6
        assert rig.line().endswith("NTP: pool.ntp.org does not answer") and len(server.asked) == 3
        server.spoil = lambda reply: reply
        rig.wait(1, ms=900)
        assert rig.colour() == RED and "NTP:" not in rig.line()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda reply: b"\xe4" + reply[1:],  # Not synchronised.
        lambda reply: reply[:1] + b"\0" + reply[2:],  # Stratum 0: go away.
        lambda reply: b"\x23" + reply[1:],  # From a client.
        lambda reply: reply[:24] + bytes(8) + reply[32:],  # To another request.
        lambda reply: reply[:40] + bytes(8),
        lambda reply: reply[:44],
    ],
)
def test_a_bad_reply_sets_no_time(spoil):
    server = TimeServer(spoil=spoil)
    with start("cpython", server.attach) as rig:
        assert server.asked and rig.line().startswith("no time yet") and rig.colour() == POWER_ON


def test_a_name_behind_an_alias_is_found():
    def dns(datagram):
        query = datagram.data
        alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, 60, 7) + b"\x01a\x03net\0"
        address = b"\x01a\x03net\0" + struct.pack(">HHIH", 1, 1, 60, 4) + bytes([203, 0, 113, 9])
        return query[:2] + struct.pack(">5H", 0x8180, 1, 2, 0, 0) + query[12:] + alias + address

    def attach(board):
        server.attach(board)
        board.lan.computer.serve(53, dns)

    server = TimeServer()
    with start("cpython", attach, ntp="Time.Example.org") as rig:
        assert rig.colour() == RED and server.asked[0].target == "203.0.113.9"


def test_a_server_by_address_by_an_unknown_name_and_none():
    for ntp, asked, ending in (("192.168.7.1", 1, "00:00"), ("nowhere.test", 0, "was not found"), (False, 0, "time")):
        server = TimeServer()
        with start("cpython", server.attach, ntp=ntp) as rig:
            assert rig.line().endswith(ending) and len(server.asked) == asked


def test_ntp_sets_the_ds3231_which_stands_in_while_the_network_is_down():
    server, chip = TimeServer(), Ds3231(DS3231["sda"])
    with start("cpython", lambda board: (server.attach(board), chip.attach(board)), ds3231=DS3231) as rig:
        assert abs(chip.now - EVENING.replace(tzinfo=None)) < timedelta(seconds=2)
        rig.board.lan.port(rig.board).plugged = False
        rig.board.run(1500)
        chip.set(EVENING + timedelta(hours=6))
        rig.wait(60)
        assert "set by the DS3231" in rig.line() and "NTP: the network is down" in rig.line() and rig.colour() == DARK
        rig.board.lan.port(rig.board).plugged = True
        rig.board.run_until(lambda: len(server.asked) == 2, 10_000, 20)


@pytest.mark.parametrize("ntp", ["ntp://pool.ntp.org", "a..b", "1.2.3", "1.2.3.256", "", 5])
def test_a_malformed_server_name_is_refused(ntp):
    config = network_config("pico_w", [STRIP]) | {"schedule": FACADE, "clock": clock(ntp=ntp)}
    with pytest.raises(ValueError, match="ntp must be a server's name or IPv4 address"):
        installation.check(config)
