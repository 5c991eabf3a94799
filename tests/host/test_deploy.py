"""piolux deploy, through real mpremote against the real image."""

import json
from types import SimpleNamespace
from unittest import mock

import pytest

from install_rig import CONFIG, PICO, board_with, plugged, recorded, remote, story, tool, update
from piolux import storage
from piolux_host import emulation, resources
from piolux_host.bundling import bundle
from piolux_host.cli import main
from piolux_host.config import installation
from piolux_host.config.boards import OLDEST_MICROPYTHON, SECTOR, all_boards
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.emulation.serial_port import SerialPort
from piolux_host.errors import UserError
from piolux_host.install import deploy
from piolux_host.install.remote import Remote
from piolux_host.ui import page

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


def test_what_is_stored_on_the_board_is_found_and_not_sent_again(image):
    kinds = (storage.PRESETS, storage.PLAYLISTS, storage.SEQUENCES, storage.EFFECTS, storage.PALETTES)
    stored = {storage.path(kind, "mine"): b"{}" for kind in kinds}
    link = remote(board_with(image, stored))
    present = deploy.survey(link)
    assert set(stored) < set(present) and deploy.plan(link, present, stored).files == {}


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


def test_a_pico_w_has_room_to_replace_all_of_its_firmware():
    board = all_boards()["pico_w"]
    wanted = bundle.firmware_files() | {page.BOARD_PATH: page.compressed(), storage.BOARD: b"{}"}
    present = {path: len(content) + 1 for path, content in wanted.items()} | {"/lib": None, "/lib/piolux": None}
    planned = deploy.plan(SimpleNamespace(digests=lambda paths: {}, read=wanted.get), present, wanted)
    free = board.filesystem_bytes - SECTOR * len(bundle.used_sectors(bundle.filesystem(wanted, board)))
    assert planned.files.keys() > wanted.keys() and planned.bytes_needed() <= free


def test_the_page_goes_when_the_config_has_no_web_table(image):
    installed = SMALL | {storage.BOARD: b"{}", "/lib/piolux/app.mpy": b"M"}
    board = board_with(image, installed | {page.BOARD_PATH: b"old"})
    update(board, installed)
    assert board.files() == installed


def test_after_a_cut_an_earlier_main_leaves_its_firmware_whole_and_the_new_one_finishes(image):
    earlier_main = resources.MAIN.read_bytes().replace(b'step[0] == "unpack"', b"False")
    old = {"/lib/piolux/app.py": SMALL["/lib/piolux/app.py"], "/lib/piolux/gone.py": b""}
    new = SMALL | {"/lib/piolux/app.py": b"def main(names):\n    print('renewed')\n"}
    staged = deploy.Update(new, ["/lib/piolux/gone.py"], [], {}).staged()
    staged[deploy.COMMITTED] = staged.pop(deploy.STAGING + "/steps")
    board = board_with(image, old | staged | {"/main.py": earlier_main})
    board.run_until(lambda: b"started" in board.received, 2000)
    assert b"unfinished" in board.received and old.items() < board.files().items()
    board.power_cycle()
    board.run_until(lambda: b"renewed" in board.received, 2000)
    assert board.files() == new


@pytest.mark.parametrize(("port", "seconds"), [("/dev/ttyACM0", 120), ("/dev/pts/3", 1200)])
def test_an_emulated_board_is_given_longer_to_start(port, seconds):
    transport = mock.Mock(device_name=port, serial=mock.Mock(timeout=120))
    Remote(transport).restart()
    assert transport.serial.timeout == seconds


@pytest.mark.long
def test_it_replaces_firmware_that_has_a_file_for_each_module(image, tmp_path, capsys):
    """As version 0.1 had, with folders where there are files now."""
    config = tmp_path / "config.toml"
    config.write_text(CONFIG.format('"effect all rainbow"', 10))
    site = bundle.config_files(installation.load(config))
    newer_parts = ("/web/", "/schedule/", "/network/")
    old = {
        path: data for path, data in bundle.unlinked_firmware_files().items() if not any(map(path.count, newer_parts))
    }
    board = board_with(image, old | site)
    board.wait_for_console()
    with plugged(board) as port:
        assert main(["deploy", str(config), *port]) == 0
    assert board.files() == bundle.firmware_files() | site and "faults: none" in capsys.readouterr().out


@pytest.mark.long
def test_the_room_that_an_update_asks_for_is_enough(image):
    old = {path: content for path, content in bundle.firmware_files().items() if path != "/main.py"}
    new = {path: content + b"." for path, content in old.items()}
    link = remote(board_with(image, old))
    spare = (
        link.value("__import__('os').statvfs('/')[3]") * SECTOR
        - deploy.plan(link, deploy.survey(link), new).bytes_needed()
    )
    filler = {"/filler": bytes(spare // SECTOR * bundle.SECTOR_DATA)}
    board = board_with(image, old | filler)
    update(board, new)
    assert board.files() == new | filler
