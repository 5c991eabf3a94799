"""piolux fetch, image and flash. Downloads go to a server that the test runs on loopback."""

import hashlib
import http.server
import struct
import threading
from functools import partial
from pathlib import Path

import pytest

from install_rig import PICO, plugged
from piolux_host import resources
from piolux_host.bundling import bundle
from piolux_host.cli import main
from piolux_host.config import installation
from piolux_host.config.boards import FLASH_START, SECTOR, all_boards
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.install import bootsel, micropython, uf2
from piolux_host.simulation import probe

FIVE_CHIPS = resources.EXAMPLES / "five-chips.toml"
ABSOLUTE = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0xA000, 0x10FFFF00, 256, 0, 2, 0xE48BFF57)
ABSOLUTE += (b"\xef" * 256).ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


def stand_in(board, version="1.28.0"):
    """Just enough of a MicroPython image. Like the real ones, it ends in a partly filled sector."""
    declared = struct.pack("<II", FLASH_START + board.filesystem_offset, board.filesystem_bytes)
    content = (declared + f"MicroPython v{version}".encode()).ljust(18 * 256, b"\1")
    blocks = [ABSOLUTE] if board.name == "pico2" else []
    for n in range(18):
        header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, FLASH_START + 256 * n, 256, n, 18, board.uf2_family)
        blocks.append(header + content[256 * n : 256 * n + 256].ljust(476, b"\0") + ABSOLUTE[-4:])
    return b"".join(blocks)


def flashed(data, flash):
    """As the RP2040's boot ROM does it: it remembers erased sectors by block number, not by address."""
    erased = set()
    for at in range(0, len(data), 512):
        address, size, number, total = struct.unpack_from("<4I", data, at + 12)
        assert (size, number, total) == (256, at // 512, len(data) // 512)
        offset = address - FLASH_START
        if number // 16 not in erased:
            erased.add(number // 16)
            start = offset - offset % SECTOR
            flash[start : start + SECTOR] = b"\xff" * SECTOR
        page = int.from_bytes(flash[offset : offset + 256]) & int.from_bytes(data[at + 32 : at + 288])
        flash[offset : offset + 256] = page.to_bytes(256)
    return flash


@pytest.fixture
def site(tmp_path, monkeypatch):
    """An empty cache, and a folder that stands for the download site, with an image for each board."""
    folder = tmp_path / "site"
    folder.mkdir()
    for board in all_boards().values():
        (folder / board.cached_image.name).write_bytes(stand_in(board))
        monkeypatch.setitem(board.facts["image"], "sha256", hashlib.sha256(stand_in(board)).hexdigest())
    server = http.server.HTTPServer(("127.0.0.1", 0), partial(http.server.SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(micropython, "SOURCE", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("PIOLUX_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("PIOLUX_MICROPYTHON", raising=False)
    monkeypatch.chdir(tmp_path)
    yield folder
    server.shutdown()
    server.server_close()


@pytest.fixture
def drives(tmp_path, monkeypatch):
    """`drives(board_id)` mounts one more drive."""
    mounted = [tmp_path]
    monkeypatch.setattr(bootsel, "mount_points", lambda: mounted)
    monkeypatch.setattr(bootsel, "_LINUX_LABELS", tmp_path / "labels")

    def mount(board_id):
        mounted.append(tmp_path / f"drive {len(mounted)}")
        mounted[-1].mkdir()
        (mounted[-1] / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\r\nBoard-ID: {board_id}\r\n")
        return mounted[-1]

    return mount


def refused(capsys, *arguments):
    assert main([str(argument) for argument in arguments]) == 2
    return capsys.readouterr().err


def config_for(board):
    assert main(["init", "ws2812b", "--board", board, "-o", f"{board}.toml"]) == 0
    return Path(f"{board}.toml")


def test_fetch_downloads_once_and_mends_a_damaged_cache(site):
    assert main(["fetch"]) == 0
    PICO.cached_image.write_bytes(b"cut short")
    assert main(["fetch"]) == 0
    (site / PICO.cached_image.name).unlink()
    assert main(["fetch"]) == 0
    assert PICO.cached_image.read_bytes() == stand_in(PICO)


def test_a_download_with_another_sum_is_not_kept(site, capsys):
    (site / PICO.cached_image.name).write_bytes(stand_in(PICO, "1.27.0"))
    assert "SHA-256" in refused(capsys, "image", FIVE_CHIPS, "-o", "out.uf2")
    assert [path.name for path in site.parent.iterdir()] == ["site"]


@pytest.mark.parametrize("failure", ["not found", "no connection"])
def test_a_failed_download_says_where_the_file_goes(failure, site, monkeypatch, capsys):
    (site / PICO.cached_image.name).unlink()
    if failure == "no connection":
        monkeypatch.setattr(http.server.SimpleHTTPRequestHandler, "handle", lambda self: None)
    assert f"save it as {PICO.cached_image}" in refused(capsys, "fetch")


@pytest.mark.parametrize("board", all_boards().values(), ids=all_boards())
def test_the_image_wins_over_an_earlier_file_system(board, site):
    config = config_for(board.name)
    Path("glow.py").write_text("def draw(row, fx):\n    pass\n")
    assert main(["image", str(config), "-o", "out.uf2", "--add", "glow.py"]) == 0
    data = Path("out.uf2").read_bytes()
    assert len(data) < 1_300_000
    assert data.startswith(ABSOLUTE) == (board.name == "pico2")
    data = data.removeprefix(ABSOLUTE)
    assert {data[at + 28 : at + 32] for at in range(0, len(data), 512)} == {struct.pack("<I", board.uf2_family)}

    # The worst that can be there: in every sector a valid folder log with a high revision.
    earlier = bundle._littlefs(bundle._Flash(b"\xff" * board.filesystem_bytes))
    earlier.format()
    earlier.mount()
    for number in range(900):
        earlier.setattr("/", 1, bytes([number % 256]))
    stale = bytes(earlier.context.buffer[:SECTOR]) * (board.filesystem_bytes // SECTOR)
    flash = flashed(data, bytearray(board.filesystem_offset) + stale)
    wanted = bundle.firmware_files() | bundle.config_files(installation.load(config))
    wanted["/effects/glow.py"] = Path("glow.py").read_bytes()
    assert bundle.read_filesystem(flash[board.filesystem_offset :]) == wanted
    assert flash.startswith(uf2.decode(stand_in(board), "").content())


def test_bad_input_is_refused_before_anything_is_downloaded_or_written(site, capsys):
    config = config_for("pico")
    Path("out.uf2").write_bytes(b"earlier")
    assert "must end in .uf2" in refused(capsys, "image", config, "-o", config)
    assert "MicroPython image itself" in refused(capsys, "image", config, "-o", PICO.cached_image)
    assert "missing.fseq" in refused(capsys, "image", config, "-o", "out.uf2", "--add", "missing.fseq")
    config.write_text(config.read_text().replace("rainbow", "rainbo"))
    assert "startup: 'effect all rainbo'" in refused(capsys, "image", config, "-o", "out.uf2")
    assert Path("out.uf2").read_bytes() == b"earlier" and not Path("cache").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (stand_in(PICO, "1.24.1"), "has MicroPython 1.24, and piolux needs 1.25"),
        (stand_in(PICO, "?"), "does not hold MicroPython"),
        (stand_in(all_boards()["pico_w"]), "not plain MicroPython for the Raspberry Pi Pico;"),
        (stand_in(PICO)[:-512], "not a whole UF2"),
        (b"", "not a whole UF2"),
    ],
    ids=["old", "other firmware", "other board", "cut", "empty"],
)
def test_the_users_own_image_must_suit_the_board(content, message, site, monkeypatch, capsys):
    Path("own.uf2").write_bytes(content)
    monkeypatch.setenv("PIOLUX_MICROPYTHON", "own.uf2")
    assert message in refused(capsys, "image", FIVE_CHIPS, "-o", "out.uf2")


def test_flash_copies_a_config_or_a_uf2_to_the_one_board(site, drives):
    drives("SAMD21G18A-Metro-v0")
    copy = drives("RPI-RP2") / "piolux.uf2"
    assert main(["image", str(FIVE_CHIPS), "-o", "out.uf2"]) == 0
    for source in (str(FIVE_CHIPS), "out.uf2"):
        assert main(["flash", source]) == 0
        assert copy.read_bytes() == Path("out.uf2").read_bytes()
        copy.unlink()


def test_flash_explains_no_board_several_and_the_wrong_one(site, drives, capsys):
    assert "hold its BOOTSEL button" in refused(capsys, "flash", FIVE_CHIPS)
    Path("labels/RPI-RP2").mkdir(parents=True)
    assert "udisksctl mount" in refused(capsys, "flash", FIVE_CHIPS)
    assert "not a Pico in BOOTSEL mode" in refused(capsys, "flash", FIVE_CHIPS, "--drive", site)
    second = drives("RP2350")
    assert "has an RP2350" in refused(capsys, "flash", FIVE_CHIPS)
    first = drives("RPI-RP2")
    assert f"{second}, {first}; choose one with --drive" in refused(capsys, "flash", FIVE_CHIPS)
    assert list(site.parent.glob("*/piolux.uf2")) == []
    assert main(["flash", str(config_for("pico2")), "--drive", str(second)]) == 0
    assert list(site.parent.glob("*/piolux.uf2")) == [second / "piolux.uf2"]


def test_drives_are_looked_for_where_each_system_mounts_them(tmp_path, monkeypatch):
    (tmp_path / "mounts").write_text("/dev/sda1 / ext4 rw 0 0\n/dev/sdb1 /media/a\\040b/RPI-RP2 vfat rw 0 0\n")
    (tmp_path / "Volumes" / "RPI-RP2 1").mkdir(parents=True)
    monkeypatch.setattr(bootsel, "_LINUX_MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(bootsel, "_MACOS_VOLUMES", tmp_path / "Volumes")
    assert bootsel.mount_points("linux") == [Path("/media/a b/RPI-RP2")]
    assert bootsel.mount_points("darwin") == [tmp_path / "Volumes" / "RPI-RP2 1"]
    assert Path("E:\\") in bootsel.mount_points("win32")


def test_the_image_boots_and_typed_values_reach_all_five_chips_bit_for_bit(image, tmp_path, capsys):
    assert main(["image", str(FIVE_CHIPS), "-o", str(tmp_path / "out.uf2")]) == 0
    specs = installation.load(FIVE_CHIPS).config.outputs
    with MicroPythonBoard((tmp_path / "out.uf2").read_bytes()) as board:
        board.wires.pull_up(pin for spec in specs for _, pin, level in spec.pins if level)
        board.wait_for_console()
        assert board.command("fill all black") == "ok"
        typed = {}
        for spec in specs:
            top = (1 << spec.bits) - 1
            typed[spec.name] = [0, top, 1] + [(40503 * n + spec.pin) % top for n in range(spec.channels - 3)]
            assert board.command(f"set {spec.name} 0 {' '.join(map(str, typed[spec.name]))}") == "ok"
        board.run(30)
        assert "faults: none" in board.command("status")
        for spec in specs:
            report = probe.observe(board, spec)
            assert report.violations == []
            assert probe.levels(spec, report.shown[-1]).reshape(-1).tolist() == typed[spec.name]

        # The same boot also shows `piolux console` bringing a board back from the REPL, with its pixels.
        board.send(b"\x03")
        board.run_until(lambda: board.received.endswith(b">>> "), 500)
        with plugged(board) as port:
            assert main(["console", *port, "status"]) == 0
        assert f"{specs[0].pixels} pixels, still" in capsys.readouterr().out
