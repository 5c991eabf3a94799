"""The console: replies, line endings, and bad lines that change nothing."""

import re

import pytest

from piolux.control.commands import COMMANDS
from rig import Rig, output

CONFIG = {
    "output": [
        output("wash", "sm16705pd", 2, pixels=2),
        output("strip", "sm16714pht", 3, pixels=3),
        output("dots", "sm16726", 4, clock=5, pixels=2),
    ],
    "segment": [{"name": "both", "parts": ["wash", "strip"]}],
}


@pytest.fixture(scope="module")
def lit_rig():
    with Rig(CONFIG) as rig:
        rig.ok("fill all 7")
        yield rig


@pytest.mark.parametrize(
    "line, message",
    [
        ("stauts", "did you mean 'status'?"),
        ("fill wahs red", "did you mean 'wash'?"),
        ("fill wash gren", "did you mean 'green'?"),
        ("fill wash #12345", "#rrggbb"),
        ("fill all 1 2 3 4 5", "'strip' (sm16714pht) has 4 values, not 5"),
        ("fill all 256", "from 0 to 255, not '256'"),
        ("fill wash -1", "from 0 to 65535"),
        ("fill wash 1.5", "whole number"),
        ("fill wash", "write: fill OUTPUT"),
        ("set wash 2 1", "from 0 to 1"),
        ("set wash 1 1 2 3 4 5 6", "room for 5 values"),
        ("set strip 0 1 2 3 x", "not 'x'"),
        ("set all 0 300", "from 0 to 255"),
        ("set both 0 1", "different channels"),
        ("gain strip 32", "from 0 to 31"),
        ("gain strip 50mA", "2.5 to 39.7 mA"),
        ("gain strip nanmA", "2.5 to 39.7 mA"),
        ("gain strip 1 2", "1 or 4 gain values"),
        ("gain wash 1", "has no gain"),
        ("gain dots 1", "gain_mode = true"),
        ("brightness 101", "from 0 to 100"),
        ("brightness nan", "from 0 to 100"),
        ("effect all rainbo", "did you mean 'rainbow'?"),
        ("effect all rainbow sped=3", "did you mean 'speed'?"),
        ("effect all rainbow size=0", "from 1 to 65535"),
        ("effect all rainbow speed", "speed=VALUE"),
        ("effect all rainbow palette=ocaen", "did you mean 'ocean'?"),
        ("effect all ../main", "unknown effect"),
        ("preset nothing", "unknown preset"),
        ("preset save ../x", "letters a-z"),
        ("preset save", "write: preset"),
        ("preset delete x", "unknown stored preset"),
        ("playlist save p", "write: playlist"),
        ("playlist save p x:1", "unknown preset"),
        ("playlist a b", "write: playlist"),
        ("next", "no preset yet"),
        ("save now", "too many words"),
        ("help nothing", "unknown topic"),
        ("fill wash r\x1b[Aed", "plain ASCII"),
        ("fill wash rosé", "plain ASCII"),
        pytest.param("set wash 0 " + "1 " * 5000, "8192 characters", id="long"),
    ],
)
def test_a_bad_line_names_its_cause_and_changes_nothing(lit_rig, line, message):
    files = lit_rig.board.files()
    assert message in lit_rig.error(line)
    assert {value for name in lit_rig.specs for pixel in lit_rig.lit(name) for value in pixel} == {7}
    assert lit_rig.report("strip").shown[-1].gain == (12,) * 4
    assert lit_rig.board.files() == files


@pytest.mark.parametrize(
    "line",
    [
        b"fill strip 9\r",
        b"fill strip 9\r\n",
        b"\xef\xbb\xbf FILL\tStrip  0x09\n\n",
        b"fill strip 8\x7f9\n",
        "\u00a0fill\u00a0strip\u202f9\u200b\u2009\u2007\n".encode(),
    ],
)
def test_a_line_as_any_terminal_sends_it_gets_one_reply(boot, line):
    rig = boot(CONFIG)
    rig.board.send(line)
    assert rig.lit("strip") == [[9] * 4] * 3
    assert rig.board.received == b"ok\r\n"


def test_a_person_sees_what_they_type(boot):
    board = boot(CONFIG).board
    for key in b"savx\x08e\r":
        board.send(bytes([key]))
        board.run(80)
    assert board.received == b"savx\b \be\r\nok\r\n"


def test_set_runs_on_into_the_next_pixels(boot):
    rig = boot(CONFIG)
    rig.ok("set strip 1 1 2 3 4 5")
    assert rig.lit("strip") == [[0, 0, 0, 0], [1, 2, 3, 4], [5, 0, 0, 0]]


def test_help_lists_every_command_and_status_every_output(lit_rig):
    assert {line.split()[0].rstrip(":") for line in lit_rig.ok("help").split("\n")[:-1]} == set(COMMANDS)
    assert "rainbow" in lit_rig.ok("help effects").split()
    status = lit_rig.ok("status")
    assert "wash: sm16705pd on GP2, 2 pixels, still" in status and "clock 3906250 Hz (4000000 asked)" in status


def test_status_counts_the_frames_on_the_wire(boot):
    rig = boot({"startup": "effect a rainbow", "output": [output("a", "dmx512", 2, pixels=100)]})
    rig.board.run(1010)
    assert int(re.search(r"(\d+) frames/s", rig.ok("status"))[1]) == pytest.approx(len(rig.frames("a")), abs=2)
