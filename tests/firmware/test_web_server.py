"""The board's HTTP server, on the emulated LAN."""

import base64
import gzip

import pytest

from network_rig import NetworkRig, network_config
from piolux_host.senders.http import Client
from piolux_host.ui import page
from rig import output

LOGIN = {"Authorization": "Basic " + base64.b64encode(b"me:sesame").decode()}


class Site(NetworkRig):
    def __init__(self, engine, board):
        config = network_config(board, [output("strip", "ws2812b", 2, pixels=200)], name="porch")
        super().__init__(config | {"web": {"password": "sesame", "hosts": "porch.example"}}, engine)
        self.clients = []

    def connect(self):
        self.clients.append(Client(self.lan))
        return self.clients[-1]

    def connect_four(self):
        """While lwIP asks for the computer's hardware address it keeps one reply, so the others may come late."""
        clients = [self.connect() for _ in range(4)]
        self.lan.run_until(lambda: all(client.connection.established for client in clients), 2000)
        self.lan.run(100)
        return clients

    def ask(self, path, body=None, **headers):
        client = self.connect()
        response = client.request(path, body, **LOGIN | headers)
        client.close()
        return response

    def pass_time(self, ms):
        for _ in range(ms // 500):
            self.board.chip.skip(480)
            self.lan.run(20)


SITES = ["cpython pico_w", "micropython w5500_evb_pico", pytest.param("micropython pico_w", marks=pytest.mark.long)]


@pytest.fixture(scope="module", params=SITES)
def booted(request):
    with Site(*request.param.split()) as site:
        yield site


@pytest.fixture
def site(booted):
    booted.board.wires.clear()
    yield booted
    while booted.clients:
        booted.clients.pop().connection.abort()
    booted.lan.run(30)
    assert "faults: none" in booted.board.command("status")


def test_one_connection_gets_the_page_and_drives_the_wires(site):
    client = site.connect()
    response = client.request("/", **LOGIN)
    assert gzip.decompress(response.body).decode() == page.SOURCE.read_text("utf-8")
    assert (response.headers["Content-Encoding"], response.headers["X-Frame-Options"]) == ("gzip", "DENY")
    assert client.request("/json/state", {"seg": {"col": [[1, 2, 3]]}}, **LOGIN).json() == {"success": True}
    assert site.lit("strip") == [[1, 2, 3]] * 200
    assert client.request("/json/live", **LOGIN).json() == {"leds": ["010203"] * 200, "n": 1}
    info = client.request("/json/info", **LOGIN).json()
    assert (info["name"], info["ip"], info["mac"]) == ("porch", site.lan.address(), site.lan.port().mac.hex())
    assert site.ask("/json/setup", Connection="close").json() == client.request("/json/setup", **LOGIN).json()
    assert "web: http://porch.local/" in site.board.command("status")


def test_the_guards_come_before_everything(site):
    site.board.command("fill all blue")
    off = {"on": False}
    for path, body in [("/", None), ("/json", None), ("/nothing", None), ("/json/state", off)]:
        response = site.ask(path, body, Authorization="Basic bWU6b3Blbg==")
        assert response.status == 401 and response.headers["WWW-Authenticate"].startswith("Basic ")
    assert site.ask("/json/state", off, Origin="http://other.example").status == 403
    assert site.ask("/json/state", off, Host="other.example", Origin="http://other.example").status == 403
    for host in ("porch.local", "porch", "porch.example"):
        assert site.ask("/json/state", Host=host, Origin="http://" + host).json()["on"]
    assert [site.ask(path).status for path in ("/config.json", "/../config.json", "/json/cfg")] == [404] * 3
    status = site.ask("/json/run", {"command": "status"}).json()["reply"]
    assert "strip" in status and "sesame" not in status and "correct horse" not in status


def test_broken_huge_and_slow_requests_are_refused_quickly(site):
    for data, status in [
        (b"\x16\x03\x01\x02\x00\xfe\n", 400),
        (b"GET /" + b"a" * 3000, 431),
        (b"POST /json HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n" + b"x" * 3000, 413),
    ]:
        client = site.connect()
        client.send_raw(data)
        response = client.wait()
        assert (response.status, list(response.json())) == (status, ["error"])
        assert response.ms < (50 if len(data) < 800 else 700)  # What comes before `accept` is sent again.
        client.close()
    assert site.ask("/json/state", b'{"on":\xff').status == 400
    slow = site.connect()
    for byte in b"GET / HT":
        slow.send_raw(bytes([byte]))
        site.lan.run(100)
        site.board.chip.skip(300)
    assert slow.wait().status == 408


def test_idle_connections_make_way_and_end(site):
    idle = site.connect_four()
    assert site.ask("/json/state").status == 200
    assert [client.connection.ended for client in idle].count(True) == 1
    site.pass_time(16_000)
    assert all(client.connection.ended for client in idle)


def test_replies_to_several_clients_do_not_mix(site):
    site.board.command("set strip 0 " + " ".join(str(value % 251) for value in range(600)))
    expected = [bytes(pixel).hex().upper() for pixel in site.lit("strip")]
    clients = site.connect_four()
    for client in clients:
        client.send("/json/live", **LOGIN)
    assert [client.wait().json()["leds"] for client in clients] == [expected] * 4


@pytest.mark.parametrize("room", [100, 3000, None], ids=["tiny window", "full window", "out of range"])
def test_clients_that_stop_reading_do_not_stall_the_show(site, room):
    """Unpaced, lwIP would run out of memory here, and a write would wait for it until the watchdog bites."""
    site.board.command("effect all rainbow")
    for _ in range(5):
        client = site.connect()
        client.connection.room = room or 1 << 16
        client.send("/", **LOGIN)
        site.lan.run(15)
        if not room:
            client.connection.receive = lambda segment: None
    site.pass_time(3000)
    site.wires.clear()
    site.lan.run(100)
    assert len(site.frames("strip")) > 10
    site.board.command("fill all 0")
    site.pass_time(6000)
    for client in site.clients:
        client.connection.abort()
    assert site.ask("/json/state").status == 200


def test_it_serves_again_after_reload(site):
    client = site.connect()
    assert client.request("/json/state", **LOGIN).status == 200
    site.ok("reload", "status")
    site.lan.run(1500)
    assert site.ask("/json/state").status == 200
