"""The parts of the web server that need no board: the request reader, the guard and `[web]`."""

import base64

import pytest
from hypothesis import given
from hypothesis import strategies as st

from piolux.chips.spec import ConfigError
from piolux.control.web import Refusal
from piolux.control.web.guard import Guard
from piolux.control.web.request import BUFFER_BYTES, MAX_HEADERS, Request
from piolux_host.config import installation
from rig import output

POST = b'POST /json/state?x=1 HTTP/1.1\r\nhOsT:  porch.local \r\nAccept: */*\r\ncontent-length: 11\r\n\r\n{"on":true}'


def read(data, sizes=()):
    """Feeds the bytes in parts of these sizes, and then as fast as they fit. None if the request is not complete."""
    request, sizes = Request(), list(sizes)
    while data:
        count = min(sizes.pop() if sizes else len(data), len(data), BUFFER_BYTES - request.filled)
        assert count
        request.buffer[request.filled : request.filled + count], data = data[:count], data[count:]
        if request.take(count):
            return request
    return None


def status_of(call, *arguments):
    with pytest.raises(Refusal) as refusal:
        call(*arguments)
    return refusal.value.args[0]


@given(st.lists(st.integers(1, 20)), st.sampled_from([POST, POST.replace(b"\r", b""), b"\r\n" + POST]))
def test_a_request_reads_the_same_however_it_is_cut(sizes, data):
    request = read(data, sizes)
    assert (request.method, request.path, request.body()) == ("POST", "/json/state", b'{"on":true}')
    assert request.headers["host"] == "porch.local" and not request.is_last
    assert read(data[:-1], sizes) is None


@given(st.integers(0, len(POST)), st.binary(max_size=30))
def test_a_damaged_request_is_read_or_refused(at, damage):
    try:
        request = read(POST[:at] + damage + POST[at + 1 :])
        assert request is None or len(request.body()) <= BUFFER_BYTES
    except Refusal as refusal:
        assert refusal.args[0] in (400, 413)


@pytest.mark.parametrize(
    ("head", "status"),
    [
        (b"GET /", 400),
        (b"GET / SPDY/3", 400),
        (b"GET /\xff HTTP/1.1", 400),
        (b"GET / HTTP/1.1\r\nno colon", 400),
        (b"GET / HTTP/1.1\r\nHost: a\r\nHost: b", 400),
        (b"POST / HTTP/1.1\r\nContent-Length: -1", 400),
        (b"POST / HTTP/1.1\r\nContent-Length: 1025", 413),
        (b"POST / HTTP/1.1\r\nTransfer-Encoding: chunked", 411),
        (b"GET /" + b"a" * 1024 + b" HTTP/1.1", 431),
        (b"GET / HTTP/1.1" + b"\r\nA: b" * (MAX_HEADERS + 1), 431),
        (b"GET / HTTP/1.1" + (b"\r\nA: " + b"b" * 900) * 5, 431),
        (b"\r\n" * 3000, 431),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_broken_and_huge_requests_are_refused(head, status):
    assert status_of(read, head + b"\r\n\r\n") == status


def test_the_limits_themselves_are_allowed():
    head = b"POST / HTTP/1.1" + b"\r\nA: b" * (MAX_HEADERS - 1) + b"\r\nContent-Length: 1024\r\n\r\n"
    assert read(head + b"x" * 1024).body() == b"x" * 1024


@pytest.mark.parametrize("data", [b"GET / HTTP/1.0\n\n", b"GET / HTTP/1.1\nConnection: Close\n\n", POST + b"GET"])
def test_some_requests_are_the_last_of_their_connection(data):
    assert read(data).is_last


def test_the_guard_knows_the_board_by_name_and_address():
    check = Guard(["porch.local"], "").check
    for host in ("porch.local", "Porch.Local.:80", "192.168.7.10", "localhost:8000"):
        check(host, "", "", "192.168.7.10")
        check(host, "http://" + host, "", "192.168.7.10")
    for host in ("", "porch.local.example", "example", "192.168.7.11"):
        assert status_of(check, host, "", "", "192.168.7.10") == 403
    assert status_of(check, "", "", "", "") == 403
    for origin in ("null", "http://example", "http://porch.local:81", "http://porch.local.example"):
        assert status_of(check, "porch.local", origin, "") == 403


def test_the_guard_takes_only_the_password():
    def basic(text):
        return "Basic " + base64.b64encode(text.encode()).decode()

    check = Guard([], "sé:same").check
    check("localhost", "", basic("anyone:sé:same"))
    for wrong in (
        "",
        "Basic",
        "Basic é",
        "Basic a",
        basic("sé:same"),
        basic(":sé:sam"),
        "Bearer " + basic(":sé:same")[6:],
    ):
        assert status_of(check, "localhost", "", wrong) == 401


BOARD = {"board": "pico_w", "output": output("strip", "ws2812b", 2, pixels=4)}
NETWORK = {"network": {"ssid": "home", "password": "wi-fi secret"}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"web": {}}, r"needs \[network\].*piolux ui"),
        (NETWORK | {"web": {"pasword": "x"}}, "did you mean 'password'"),
        (NETWORK | {"web": {"password": ""}}, "1 to 64 characters in quotes$"),
        (NETWORK | {"web": {"password": 12345678}}, "1 to 64 characters in quotes$"),
        (NETWORK | {"web": {"hosts": ["http://porch"]}}, "no http://"),
        (NETWORK | {"web": {"port": 0}}, "from 1 to 65535"),
    ],
)
def test_mistakes_in_the_table_are_named(tables, message):
    with pytest.raises(ConfigError, match=message):
        installation.check(BOARD | tables)


def test_the_table_is_read(monkeypatch):
    monkeypatch.setenv("PAGE_PASSWORD", "sesame")
    table = {"Hosts": "Porch.Example.", "password_env": "PAGE_PASSWORD"}
    web = installation.check(BOARD | NETWORK | {"WEB": table}).config.web
    assert (web.port, web.hosts, web.password) == (80, ["porch.example"], "sesame")
