"""How the arguments of `piolux console` become commands."""

import shlex

import pytest

from install_rig import plugged
from piolux import storage
from piolux_host.cli import main
from piolux_host.install.command_lines import from_arguments
from rig import output


@pytest.mark.parametrize(
    "typed, commands",
    [
        ("preset save dusk", ["preset save dusk"]),
        ("help save", ["help save"]),
        ("fill all red", ["fill all red"]),
        ("fill all '1 2 3'", ["fill all 1 2 3"]),
        ("'fill all red' save", ["fill all red", "save"]),
        ("'fill\u00a0all red' help save", ["fill all red", "help save"]),
        ("off status", ["off", "status"]),
        ("brightness 50 time status", ["brightness 50", "time", "status"]),
        ("fill all off", ["fill all off"]),
        ("reload status", ["reload", "status"]),
        ("preset 'fill all red'", ["preset", "fill all red"]),
        ("effect wall text 'Save  the date' speed=5", ['effect wall text "Save  the date" speed=5']),
    ],
)
def test_words_without_quotes_are_one_command(typed, commands):
    assert from_arguments(shlex.split(typed)) == commands


@pytest.fixture
def rig(boot):
    return boot({"output": [output("s", "sm16714pht", 2, pixels=1)]})


def test_a_preset_is_saved_and_the_power_on_show_is_kept(rig):
    with plugged(rig.board) as port:
        assert main(["console", *port, "preset", "save", "dusk"]) == main(["console", *port, "help", "save"]) == 0
    assert "/presets/dusk.scene" in rig.board.files() and storage.STATE not in rig.board.files()


@pytest.mark.parametrize(
    "last, message",
    [
        ("stauts", "did you mean 'status'"),
        ("save dusk", "too many words"),
        ("fill s “red”", "straight quotes"),
        ("fill s 20°", "'°' is not"),
        ("fill s", "a shell drops #rrggbb"),
    ],
)
def test_nothing_is_sent_unless_all_can_be(rig, capsys, last, message):
    with plugged(rig.board) as port:
        assert main(["console", *port, "fill s red", "save", last]) == 2
    assert message in capsys.readouterr().err
    assert storage.STATE not in rig.board.files() and rig.lit("s") == [[0, 0, 0, 0]]


def test_a_high_gain_gets_a_warning(rig, capsys):
    with plugged(rig.board) as port:
        for value, warned in (("20mA", False), ("20", True)):
            assert main(["console", *port, "gain", "s", value]) == 0
            assert ("warning: this drives 26.5 mA" in capsys.readouterr().err) == warned
