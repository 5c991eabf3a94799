"""piolux console, and how a board's port is found."""

import os
import socket
import subprocess
import sys

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from install_rig import board_with, plugged, tool
from piolux_host.cli import main
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.errors import UserError
from piolux_host.install import ports
from rig import output

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals here")


@pytest.fixture
def rig(boot):
    return boot({"output": [output("strip", "ws2812b", 2, pixels=2)]})


@pytest.mark.parametrize("tcp", [False, True])
def test_arguments_run_until_the_first_refusal(rig, tcp):
    with SerialPort(rig.board, tcp) as port:
        good = tool("piolux_host", "console", "--port", port.url, "fill strip 1 2 3", "status")
        bad = tool("piolux_host", "console", "--port", port.url, "set strip 1 4 5 6", "fill stirp red", "fill all red")
    assert (good.returncode, good.stdout[:3]) == (0, "ok\n") and good.stdout.endswith("faults: none\nok\n")
    assert bad.returncode == 2 and "error: 'fill stirp red': unknown output" in bad.stderr
    assert rig.lit("strip") == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_piped_lines_come_as_people_save_them(rig, encoding):
    with SerialPort(rig.board) as port:
        script = "fill strip 1 2 3\r\n\r\n# Grüße\r\nset\tstrip 0 7 8 9"
        done = tool("piolux_host", "console", "--port", port.url, input=script, encoding=encoding, errors="replace")
    assert done.returncode == 0
    assert rig.lit("strip") == [[7, 8, 9], [1, 2, 3]]


@needs_pty
def test_typing_goes_on_after_a_mistake(rig):
    ours, theirs = os.openpty()
    os.write(ours, b"nonsense\nfill strip 1 2 3\nexit\n")
    with SerialPort(rig.board) as port:
        done = tool("piolux_host", "console", "--port", port.url, stdin=theirs)
    os.close(ours), os.close(theirs)
    assert done.returncode == 0 and "error: unknown command 'nonsense'" in done.stdout
    assert rig.lit("strip") == [[1, 2, 3]] * 2


def test_neither_an_unfinished_line_nor_a_control_key_gets_through(rig, capsys):
    rig.board.send(b"fill strip red")
    with plugged(rig.board) as port:
        assert main(["console", *port, "\x03"]) == 2
    assert "plain ASCII" in capsys.readouterr().err
    assert rig.lit("strip") == [[0, 0, 0]] * 2


def test_the_repl_never_gets_a_command(image, capsys):
    board = board_with(image, {})
    with plugged(board) as port:
        assert main(["console", *port, "open('/made', 'w').close()"]) == 2
    assert "install it with `piolux deploy`" in capsys.readouterr().err
    assert board.files() == {}


@needs_pty
def test_a_port_that_is_absent_busy_or_silent_is_explained(tmp_path, capsys):
    def complaint(url):
        assert main(["console", "--port", url, "--timeout", "1", "status"]) == 2
        return capsys.readouterr().err

    assert "there is no such port" in complaint(str(tmp_path / "absent"))
    assert "protocol 'nonsense' not known" in complaint("nonsense://")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "nothing listens there" in complaint(f"socket://127.0.0.1:{unused.getsockname()[1]}")
    ours, theirs = os.openpty()
    assert "no answer" in complaint(os.ttyname(theirs))
    with serial.Serial(os.ttyname(theirs), exclusive=True):
        assert "another program" in complaint(os.ttyname(theirs))
    os.close(ours), os.close(theirs)


def test_a_board_that_leaves_is_reported(rig):
    with SerialPort(rig.board) as port:
        command = [sys.executable, "-m", "piolux_host", "console", "--port", port.url]
        process = subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-1, text=True)
        print("fill strip red", file=process.stdin, flush=True)
        assert process.stdout.readline() == "ok\n"
    _, complaint = process.communicate("status\n", timeout=60)
    assert process.returncode == 2 and complaint.splitlines()[-1].startswith("error: lost the board")


@pytest.mark.parametrize("name", ["/dev/ttyACM", "/dev/cu.usbmodem10", "COM"])
def test_the_one_pico_is_found_among_other_ports(name, monkeypatch):
    def plug(vid, pid):
        present.append(ListPortInfo(f"{name}{len(present)}", skip_link_detection=True))
        present[-1].vid, present[-1].pid = vid, pid

    present = []
    monkeypatch.setattr(list_ports, "comports", lambda: present)
    plug(None, None)
    plug(0x2E8A, 0x000C)  # Raspberry Pi's debug probe.
    with pytest.raises(UserError, match=f"no Pico .* another USB serial port: {name}1$"):
        ports.find()
    plug(0x2E8A, 0x0005)
    assert ports.find() == f"{name}2"
    plug(0x2E8A, 0x0005)
    with pytest.raises(UserError, match=f"several .* {name}2 .* {name}3 .* --port"):
        ports.find()
