"""piolux deploy, through real mpremote against the real image."""

import json

import pytest

from install_rig import CONFIG, PICO, board_with, plugged, recorded, remote, story, tool, update
from piolux_host import emulation, resources
from piolux_host.bundling import bundle
from piolux_host.cli import main
from piolux_host.config.boards import OLDEST_MICROPYTHON, SECTOR
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.errors import UserError
from piolux_host.install import deploy

SMALL = {"/main.py": resources.MAIN.read_bytes(), "/lib/piolux/app.py": b"def main(names):\n    print('started')\n"}


def test_it_breaks_into_the_controller_sends_what_changed_and_keeps_what_was_saved(image):
    told = story(image)
    before, after = (bundle.read_filesystem(flash) for flash in (told.deploy.start, told.deploy.flash()))
    saved = {path: before[path] for path in before if not path.startswith("/lib/piolux/") and path not in told.wanted}
    assert {"/state.scene", "/presets/mine.scene", "/boot.py", "/effects/it's mine.py", "/lib/mine.py"} < set(saved)
    (copy,) = (path for path in after if path.endswith(".kept"))
    assert after == told.wanted | saved | {copy: before["/main.py"]}
    assert told.status == 0
    for words in (
        "sent 5 files",
        "removed 3",
        f"kept as {copy}",
        "saved state stands in",
        "600 pixels",
        "faults: none",
    ):
        assert words in told.printed


@pytest.mark.long
def test_a_second_deploy_breaks_in_again_and_finds_nothing_to_send(image):
    told = story(image)
    link = remote(told.board)
    assert deploy.plan(link, deploy.survey(link), told.wanted) == deploy.Update({}, [], [], {})


def test_a_foreign_program_is_kept_and_odd_names_stay_text(image):
    foreign = {"/main.py": b"print(1)\n", "/config.json": b'{"wifi": 1}', '/lib/piolux/it\'s "é".py': b""}
    board = board_with(image, foreign | {deploy.STAGING + "/0": b"left by a power cut"})
    wanted = SMALL | {"/config.json": b"{}", "/effects/');1/0#\\.py": bytes(range(256)), "/effects/empty.py": b""}
    kept = update(board, wanted).kept
    assert board.files() == wanted | {kept[path]: foreign[path] for path in ("/main.py", "/config.json")}


@pytest.mark.parametrize(
    ("present", "message"),
    [
        ({"/sequences/long.seq": bytes(PICO.filesystem_bytes - 16 * SECTOR)}, "needs [0-9,]+ bytes beside"),
        ({"/piolux.py": b""}, "/piolux.py on the board is in piolux's way"),
    ],
    ids=["full", "shadowed"],
)
def test_a_board_that_cannot_take_it_is_not_written_to(present, message, image):
    board = board_with(image, present)
    with recorded(board) as recording, pytest.raises(UserError, match=message):
        update(board, SMALL)
    assert recording.operations == []


@pytest.mark.parametrize(
    ("config", "version", "message"),
    [
        ('board = "pico_w"\n' + CONFIG.format("", 1), b"", 'is a Raspberry Pi Pico with RP2040; write board = "pico"'),
        (CONFIG.format('"play intro"', 1), b"", "unknown sequence 'intro'"),
        (CONFIG.format("", 1), b"(1, 24, 1)", "has MicroPython 1.24.1, and piolux needs 1.25"),
    ],
    ids=["kind", "lacking", "old"],
)
def test_a_refused_board_is_left_running_as_it_was(config, version, message, image, tmp_path, capsys):
    files = {"/main.py": b"print('running')\n"}
    if version:  # No older image is at hand, so this one poses as it.
        files["/boot.py"] = (
            b"import sys\nclass Old:\n class implementation:\n  version = %s\nsys.modules['sys'] = Old\n"
        )
        files["/boot.py"] %= version
    board = board_with(image, files)
    (tmp_path / "config.toml").write_text(config)
    with plugged(board) as port, recorded(board) as recording:
        assert main(["deploy", str(tmp_path / "config.toml"), *port]) == 2
    assert message in capsys.readouterr().err and recording.operations == []
    board.run_until(lambda: b"soft reboot\r\nrunning" in board.received, 500)


def test_a_bad_config_is_refused_before_the_port_is_opened(tmp_path, capsys):
    (tmp_path / "config.toml").write_text(CONFIG.format('"fill stirp red"', 1))
    assert main(["deploy", str(tmp_path / "config.toml"), "--port", str(tmp_path / "absent")]) == 2
    assert "stirp" in capsys.readouterr().err


def test_a_full_disk_does_not_stop_the_boot_and_the_next_deploy_finishes_the_last(image):
    steps = [["mkdir", "/effects"], ["rename", deploy.STAGING + "/0", "/effects/a.py"], ["rmdir", deploy.STAGING]]
    files = SMALL | {deploy.COMMITTED: json.dumps(steps).encode(), deploy.STAGING + "/0": b"a"}
    free = PICO.filesystem_bytes // SECTOR - len(bundle.used_sectors(bundle.filesystem(files, PICO)))
    board = board_with(image, files | {"/filler": bytes((free - 1) * bundle.SECTOR_DATA)})
    board.run_until(lambda: b"started" in board.received, 2000)
    assert b"error: the last deploy is unfinished (OSError(28" in board.received
    board.execute("os.remove('/filler')")
    assert "/effects/a.py" in deploy.survey(remote(board))
    assert board.files() == SMALL | {"/effects/a.py": b"a"}


def test_main_refuses_what_the_host_refuses_before_it_imports_the_firmware():
    major, minor = OLDEST_MICROPYTHON
    for version, runs in (((major, minor - 1, 1), False), ((major, minor, 0), True)):
        with emulation.create("cpython", {"/config.json": b"{}"}) as board:
            system = board.runtime.load("sys")
            system.implementation.version = version
            board.run(20)
            assert ("piolux" in system.modules) == runs
            assert (f"needs MicroPython {major}.{minor} or later".encode() in board.received) != runs


@pytest.mark.long
def test_on_a_serial_port_it_installs_on_plain_micropython_breaks_in_and_deploys_again(image, tmp_path):
    config = tmp_path / "config.toml"
    with SerialPort(MicroPythonBoard(image.read_bytes())) as port:
        for pixels, sent in ((10, len(bundle.firmware_files()) + 3), (20, 1)):
            config.write_text(CONFIG.format('"effect all rainbow"', pixels))
            done = tool("piolux_host", "deploy", config, "--port", port.url, "--timeout", 600)
            assert done.returncode == 0, done.stderr
            assert f"sent {sent} file" in done.stdout and f"{pixels} pixels, effect rainbow" in done.stdout
