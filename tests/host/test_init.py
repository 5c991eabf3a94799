import io
import re

import pytest

from piolux.chips.table import CHIPS
from piolux_host.cli import main
from piolux_host.config import installation
from piolux_host.config.boards import all_boards
from piolux_host.simulation import rehearsal


@pytest.mark.parametrize("chip", CHIPS)
def test_the_config_validates_also_with_every_option_switched_on(chip, tmp_path):
    path = tmp_path / "new.toml"
    assert main(["init", chip.upper(), "-o", str(path)]) == 0
    plain = installation.load(path)
    assert [spec.chip_name for spec in plain.config.outputs] == [chip]
    assert installation.parse(re.sub(r"(?m)^# (?=\w+ = )", "", path.read_text())).config.max_ma == 2000


@pytest.mark.parametrize("board", all_boards())
def test_the_config_rehearses_on_each_board(board, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "sm16227", "--board", board]) == 0
    loaded = installation.load(tmp_path / "piolux.toml")
    rehearsal.check(loaded, {})
    assert (loaded.board.name, capsys.readouterr().err) == (board, "")


def test_it_never_overwrites(tmp_path, capsys):
    path = tmp_path / "mine.toml"
    path.write_text("mine")
    assert main(["init", "ws2812b", "-o", str(path)]) == 2
    assert path.read_text() == "mine"
    assert "exists" in capsys.readouterr().err


def test_an_unknown_chip_gets_the_nearest_and_no_file(tmp_path, capsys):
    assert main(["init", "sm16705", "-o", str(tmp_path / "new.toml")]) == 2
    assert "did you mean 'sm16705pd'" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("board", ["pico_w", "w5500_evb_pico"])
def test_a_network_board_gets_its_tables_to_switch_on(board, tmp_path):
    path = tmp_path / "new.toml"
    assert main(["init", "ws2812b", "--board", board, "-o", str(path)]) == 0
    assert not installation.load(path).config.network
    config = installation.parse(re.sub(r"(?m)^# (?=\w+ = |\[)", "", path.read_text())).config
    assert config.network.name == "piolux" and config.web.port == 80


def test_a_name_that_the_output_cannot_encode_is_escaped(tmp_path, monkeypatch):
    piped = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)  # As on Windows.
    monkeypatch.setattr("sys.stdout", piped)
    assert main(["init", "ws2812b", "-o", str(tmp_path / "灯.toml")]) == 0
    assert rb"\u706f.toml" in piped.buffer.getvalue()
