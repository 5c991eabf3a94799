"""`piolux ui`: the command, and the guards of its server."""

import gzip
import http.client
import json
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from piolux_host import cli, emulation
from piolux_host.config import installation
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.ui import emulated, page, pictures
from rig import output

CONFIG = """
board = "pico_w"
output = { name = "strip", chip = "ws2812b", pin = 2, pixels = 300 }
preset = [{ name = "a", commands = ["fill all red"] }, { name = "b", commands = ["fill all blue"] }]
playlist = { name = "both", steps = [{ preset = "a", seconds = 1 }, { preset = "b", seconds = 60 }] }
network = { ssid = "home", password = "wi-fi secret" }
web = { password = "sesame" }
"""
LOGIN = {"Authorization": "Basic bWU6c2VzYW1l"}


@contextmanager
def command(*words):
    """Gives the port that it prints."""
    line = [sys.executable, "-m", "piolux_host", "ui", *words]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            printed = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            assert printed, process.stderr.read()
            yield int(printed[1])
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=20)[1] and process.returncode == 130
        finally:
            process.kill()


def ask(port, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    content = body if body is None or isinstance(body, bytes) else json.dumps(body)
    connection.request("GET" if body is None else "POST", path, content, LOGIN | headers)
    response = connection.getresponse()
    data = response.read()
    connection.close()
    return response.status, json.loads(data) if "json" in response.headers["Content-Type"] else data


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    path = tmp_path_factory.mktemp("ui") / "piolux.toml"
    path.write_text(CONFIG)
    with command(str(path)) as port:
        yield port


def test_the_page_is_small_whole_and_up_to_date(port):
    status, compressed = ask(port, "/")
    text = gzip.decompress(compressed).decode()
    assert status == 200 and len(compressed) <= 40_000
    assert re.findall(r"https?://[\w.]+", text) == ["http://www.w3.org"]  # The name of SVG, in the icon.
    effects = json.loads(pictures.LINE.search(page.SOURCE.read_text("utf-8"))[1])["effects"]
    assert effects == pictures.descriptions(), "run: python -m piolux_host.ui.pictures"


def test_the_emulated_board_never_runs_ahead_of_the_wall_clock_and_gets_on(port):
    started = time.monotonic()
    ask(port, "/json/run", {"command": "playlist both"})
    while ask(port, "/json/live")[1]["leds"][0] != "0000FF":
        assert time.monotonic() - started < 20
        time.sleep(0.1)
    assert time.monotonic() - started > 0.5


def test_the_guards_hold(port):
    off = {"on": False}
    assert ask(port, "/", Authorization="")[0] == 401
    assert ask(port, "/json/state", off, Origin="http://other.example")[0] == 403
    assert ask(port, "/json/state", off, Origin=f"http://127.0.0.1:{port + 1}")[0] == 403
    assert ask(port, "/json/state", off, Host=f"other.example:{port}")[0] == 403
    assert ask(port, "/json/state", b" " * 2000)[0] == 413
    assert ask(port, "/json/state", off, **{f"X-{index}": "x" for index in range(40)})[0] == 400
    assert ask(port, "/json/state", b'{"on":false}\roff')[0] == 400
    assert ask(port, "/json/state%0Doff")[0] == 404
    assert ask(port, "/json/run", {"command": "on\roff"})[0] == 400
    status, reply = ask(port, "/json/run", {"command": "gain all 1"})
    assert status == 400 and "not allowed" in reply["error"]
    assert ask(port, "/json/state", Origin=f"http://localhost:{port}", Host=f"localhost:{port}")[1]["on"]


def test_a_board_on_usb_is_driven_given_the_time_and_missed(engine):
    schedule = {"clock": {"timezone": "UTC"}, "schedule": {"at": "12:00", "commands": ["on"]}}
    site = installation.check({"output": output("strip", "ws2812b", 2, pixels=2), **schedule})
    with emulation.start(site, engine) as board, ExitStack() as running:
        assert '"no_time":1' in board.command("json /json/show")
        with SerialPort(board, True) as serial:
            port = running.enter_context(command("--port", serial.url))
            assert ask(port, "/json/run", {"command": "fill all #102030"}) == (200, {"reply": ""})
            assert ask(port, "/json/live") == (200, {"leds": ["102030"] * 2, "n": 1})
            assert ask(port, "/json/show")[1]["no_time"] == 0
        (first, lost), (second, _) = ask(port, "/json/live"), ask(port, "/json/live")
        assert (first, second) == (502, 502) and "lost the board" in lost["error"]


def test_mistakes_are_named(port, tmp_path, capsys):
    path = tmp_path / "piolux.toml"
    path.write_text(CONFIG)
    for words, message in [
        ([str(path), "--http-port", str(port)], "choose another with --http-port"),
        ([str(path), "--port", "COM3"], "not both"),
        ([str(tmp_path / "missing.toml")], "missing.toml"),
        (["--port", str(tmp_path / "missing")], "no such port"),
    ]:
        assert cli.main(["ui", *words]) == 2
        assert message in capsys.readouterr().err


def test_a_config_that_names_a_time_server_runs_without_its_network():
    schedule = 'Clock = { timezone = "UTC", NTP = "127.0.0.1" }\nschedule = { at = "12:00", commands = ["on"] }'
    with emulated.running(installation.parse(CONFIG + schedule), {}) as board:
        assert "set by the time command" in board.ask("status")


def test_a_config_that_only_a_pico_2_can_run_is_refused(tmp_path, capsys):
    strips = [f'[[output]]\nname = "s{pin}"\nchip = "ws2812b"\npin = {pin}\npixels = 4000\n' for pin in range(5)]
    (tmp_path / "big.toml").write_text('board = "pico2"\n' + "".join(strips))
    assert cli.main(["ui", str(tmp_path / "big.toml")]) == 2
    assert "is emulated as a Pico, which cannot run this config: this needs" in capsys.readouterr().err
