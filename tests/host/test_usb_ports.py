"""Finding a board's two serial ports, and what the emulated ones offer."""

import argparse
import subprocess
import sys

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from piolux_host.emulation.serial_port import SerialPort
from piolux_host.errors import UserError
from piolux_host.install import ports
from piolux_host.install.console import Console
from rig import output

CONFIG = {"startup": "effect a rainbow", "output": [output("a", "ws2812b", 2, pixels=4)]}
# Names and locations as pyserial reports them: a board's console and second port, then another board's console.
SYSTEMS = {
    "Linux": [("/dev/ttyACM1", "1-4.2:1.0"), ("/dev/ttyACM0", "1-4.2:1.2"), ("/dev/ttyACM2", "1-1.2:1.0")],
    "macOS": [("/dev/cu.usbmodem1101", "1-1"), ("/dev/cu.usbmodem1103", "1-1"), ("/dev/cu.usbmodem1201", "1-2.2")],
    "Windows": [("COM9", "1-4:x.0"), ("COM3", "1-4:x.2"), ("COM4", "1-3.2")],
    "Windows, no location for interface 0": [("COM9", None), ("COM3", "1-4:x.2"), ("COM13", None)],
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_console_is_told_from_the_port_for_streams(system, monkeypatch):
    listed = []
    for (name, location), serial_number in zip(SYSTEMS[system], "AAB", strict=True):
        port = ListPortInfo(name, skip_link_detection=True)
        port.vid, port.pid, port.location, port.serial_number = 0x2E8A, 0x0005, location, serial_number
        listed.append(port)
    console, streams, other = (port.device for port in listed)
    monkeypatch.setattr(list_ports, "comports", lambda: listed)
    assert (ports.stream_port(console), ports.stream_port(other)) == (streams, "")
    with pytest.raises(UserError, match="several") as several:
        ports.find()
    assert console in str(several.value) and other in str(several.value) and f"{streams} " not in str(several.value)
    listed.pop()
    assert ports.find() == console
    with (
        pytest.raises(UserError, match=f"port for streams; its console is {console}$"),
        ports.connect(argparse.Namespace(port=streams, timeout=1)),
    ):
        pass


def test_a_talk_is_repeated_if_the_board_leaves_the_bus(boot):
    rig, attempts = boot(CONFIG), []

    def talk(port):
        attempts.append(Console(port))
        rig.board.usb.departures += len(attempts) == 1
        return attempts[-1].ask("status")

    with SerialPort(rig.board, tcp=True) as port, serial.serial_for_url(port.url, timeout=20) as client:
        assert ports.across_restart(client, talk)[-1] == "ok"
    assert len(attempts) == 2


@pytest.mark.parametrize("words", [["ls"], ["resume", "exec", "print(1)"]])
def test_mpremote_is_told_that_a_cpython_board_has_no_repl(boot, words):
    with SerialPort(boot(CONFIG).board) as port:
        command = [sys.executable, "-m", "mpremote", "connect", port.url, *words]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode and "has no REPL; use `piolux simulate --engine" in done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        with serial.Serial(port.url, timeout=20) as client:
            assert "effect rainbow" in "".join(Console(client).ask("status"))


def test_so_is_a_person_who_presses_ctrl_c(boot):
    with SerialPort(boot(CONFIG).board) as port, serial.Serial(port.url, timeout=20) as client:
        client.write(b"\x03")
        assert client.read_until(b"has no REPL").endswith(b"has no REPL")
        assert Console(client).ask("fill a red") == ["ok"]
