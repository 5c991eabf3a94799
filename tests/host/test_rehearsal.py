import pytest

from piolux_host.config import installation
from piolux_host.emulation import cpython
from piolux_host.errors import UserError
from piolux_host.simulation import rehearsal
from rig import output


def config(**keys):
    return installation.check({"output": [output("strip", "ws2812b", 2, pixels=4)], **keys})


def playlist(*presets):
    return [{"name": "night", "steps": [{"preset": name, "seconds": 60} for name in presets]}]


@pytest.mark.parametrize("board", ["pico", "pico_w", "pico2"])
def test_every_mistake_is_named_with_its_place(board):
    presets = [{"name": "dusk", "commands": ["fill stirp red"]}, {"name": "dawn", "commands": ["save"]}]
    loaded = config(board=board, startup=["effect all rainbo"], preset=presets, playlist=playlist("dusk", "noon"))
    with pytest.raises(UserError) as refusal:
        rehearsal.check(loaded, {})
    lines = [line.strip() for line in str(refusal.value).split("\n")]
    assert [line.partition(":")[0] for line in lines] == ["startup", "preset dusk", "preset dawn", "playlist night"]
    assert "did you mean 'rainbow'" in lines[0] and "'noon'" in lines[3]


def test_an_added_effect_is_drawn():
    loaded = config(startup=["effect all mine"])
    rehearsal.check(loaded, {"/effects/mine.py": b"def draw(row, fx):\n    pass\n"})
    with pytest.raises(UserError, match="ZeroDivisionError"):
        rehearsal.check(loaded, {"/effects/mine.py": b"def draw(row, fx):\n    1 // 0\n"})


def test_an_effect_that_blocks_is_refused():
    source = b"import time\ndef draw(row, fx):\n    time.sleep_ms(60_000)\n"
    with pytest.raises(UserError, match="stopped answering"):
        rehearsal.check(config(startup=["effect all mine"]), {"/effects/mine.py": source})


def test_an_update_may_count_on_the_files_of_the_board():
    loaded = config(startup=["effect all mine", "play Intro", "playlist week"], playlist=playlist("saved", "intro"))
    lacking = rehearsal.check_for_update(loaded, {})
    on_board = ["/effects/Mine.py", "/sequences/intro.seq", "/playlists/week.json", "/presets/saved.scene"]
    rehearsal.require(lacking, on_board)
    for missing, name in zip(on_board, ("mine", "intro", "week", "saved"), strict=True):
        with pytest.raises(UserError, match=f"'{name}'"):
            rehearsal.require(lacking, set(on_board) - {missing})


def test_an_update_refuses_at_once_what_no_file_can_mend():
    with pytest.raises(UserError, match="stirp"):
        rehearsal.check_for_update(config(startup=["effect all mine", "fill stirp red"]), {})


def test_what_only_a_pico_2_can_hold_passes_with_a_note(capsys):
    rehearsal.check(config(board="pico2", startup="next", output=[output("long", "ws2812b", 2, pixels=16000)]), {})
    assert "not checked" in capsys.readouterr().err


def with_own_effect(source):
    return config(startup="effect strip own"), {"/effects/own.py": source}


def test_an_effect_that_never_returns_is_refused(monkeypatch):
    monkeypatch.setattr(cpython, "STUCK_SECONDS", 0.5)
    with pytest.raises(UserError, match="never returns"):
        rehearsal.check(*with_own_effect(b"def draw(row, fx):\n while True: pass"))


def test_a_viper_effect_is_no_mistake():
    source = b"import micropython\n@micropython.viper\ndef draw(row, fx):\n ptr16(row.rgb)[0] = 1"
    assert rehearsal.check_for_update(*with_own_effect(source)) == []
