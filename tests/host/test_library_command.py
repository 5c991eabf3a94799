"""`piolux library` writes the drivers, and touches nothing else."""

import pytest

from piolux_host import cli
from piolux_host.bundling import library, linker
from piolux_host.install import bootsel

BOOT_OUT = "Adafruit CircuitPython {} on 2025-01-09; Raspberry Pi Pico with rp2040\r\nBoard ID:raspberry_pi_pico\r\n"


def run(*words):
    return cli.main(["library", *map(str, words)])


def content(folder):
    return {
        f"/{path.relative_to(folder).as_posix()}": path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def drivers_in(folder):
    return {name: data for name, data in content(folder).items() if "/piolux/" in name and "files.json" not in name}


@pytest.fixture
def mount(tmp_path, monkeypatch):
    drives = [tmp_path]
    monkeypatch.setattr(bootsel, "mount_points", lambda: drives)

    def add(name, version="9.2.2"):
        drives.append(tmp_path / name)
        drives[-1].mkdir()
        (drives[-1] / "boot_out.txt").write_text(BOOT_OUT.format(version))
        return drives[-1]

    return add


def test_a_second_run_replaces_its_own_files_and_keeps_all_others(tmp_path):
    assert run("-o", tmp_path) == 0 and drivers_in(tmp_path) == library.files(circuitpython=False)
    mine = {"/code.py": b"1", "/lib/other.py": b"2", "/lib/piolux/hw/notes.txt": b"3"}
    for name, data in mine.items():
        (tmp_path / name[1:]).write_bytes(data)
    assert run("--circuitpython", "-o", tmp_path) == 0
    (tmp_path / "lib/piolux/text.py").write_bytes(b"# cut sho")
    assert run("--circuitpython", "-o", tmp_path) == 0
    found = content(tmp_path)
    del found["/lib/piolux/files.json"]
    assert found == library.files(circuitpython=True) | mine


@pytest.mark.parametrize("name", ["text.mpy", "text.py", "files.json", "hw"])
def test_it_refuses_to_overwrite_what_is_not_its_own(tmp_path, capsys, name):
    path = tmp_path / "lib/piolux" / name
    path.parent.mkdir(parents=True)
    path.write_bytes(b"mine")
    assert run("-o", tmp_path) == 2
    assert str(path) in capsys.readouterr().err and content(tmp_path) == {f"/lib/piolux/{name}": b"mine"}


def test_a_record_cannot_make_it_remove_files_elsewhere(tmp_path):
    (tmp_path / "lib/piolux").mkdir(parents=True)
    (tmp_path / "lib/piolux/files.json").write_text('{"version": 1, "files": ["../../code.py"]}')
    (tmp_path / "code.py").touch()
    assert run("--circuitpython", "-o", tmp_path) == 0 and (tmp_path / "code.py").exists()


def test_it_finds_the_one_circuitpy_drive(mount, capsys):
    assert run() == 2 and "no CIRCUITPY drive" in capsys.readouterr().err
    drive = mount("RENAMED", "10.0.0-beta.1")
    assert run() == 0 and drivers_in(drive) == library.files(circuitpython=True)
    other = mount("CIRCUITPY")
    assert run() == 2 and f"{drive}, {other}" in capsys.readouterr().err and not drivers_in(other)
    assert run("-o", other) == 0 and drivers_in(other) == library.files(circuitpython=True)


def test_an_old_circuitpython_is_refused(mount, capsys):
    drive = mount("CIRCUITPY", "8.2.10")
    assert run() == 2 and "8.2.10; the drivers need 9" in capsys.readouterr().err and not drivers_in(drive)


def test_neither_interpreter_gets_the_others_modules():
    assert not [name for name in (*library.sources(circuitpython=False), *linker.sources()) if "circuitpython" in name]
    assert not [data for data in linker.firmware().files.values() if b"circuitpython" in data or b"rp2pio" in data]
    assert not [name for name in library.sources(circuitpython=True) if "kernels" in name]
