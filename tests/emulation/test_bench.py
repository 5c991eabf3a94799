"""The benchmark's runner, and that its checks can fail."""

import pytest

from piolux_host import bench
from piolux_host.bench.__main__ import main
from piolux_host.bench.meter import Meter, frame_rate, new_frames, strips
from piolux_host.emulation.chip import FAST

TRIALS = """
import os
from piolux_host.errors import UserError
def skipped():
    raise UserError("no image")
ROWS = {
    "hit": lambda: [("Silicon", "1", os.environ["PIOLUX_SILICON"], True)],
    "miss": lambda: [("Far", "1", "2", False)],
    "broken": lambda: 1 / 0,
    "skipped": skipped,
}
"""
LEAK = b"""
import gc, micropython
def draw(row, fx):
    row.gradient(fx.phase, 0)
    micropython.heap_lock()
    locked = micropython.heap_unlock()
    if locked:
        micropython.heap_unlock()
    bytearray(20)
    if locked:
        micropython.heap_lock()
    print('taken', gc.mem_alloc())
"""
SLOW = b"""
def draw(row, fx):
    row.gradient(fx.phase, 0)
    for _ in range(1000):
        pass
"""


@pytest.fixture
def trials(tmp_path, monkeypatch):
    (tmp_path / "trials.py").write_text(TRIALS)
    monkeypatch.setattr(bench, "__path__", [str(tmp_path)])


@pytest.mark.parametrize(
    "names, status, line",
    [
        (["hit"], 0, "| Silicon | 1 | 1 | yes |"),
        (["hit", "miss"], 1, "| Far | 1 | 2 | NO |"),
        (["broken"], 1, "ZeroDivisionError"),
        (["skipped"], 0, "Skipped skipped: no image"),
        (["trials"], 1, "| Silicon | 1 | 1 | yes |"),
    ],
)
def test_rows_are_found_chosen_and_judged(trials, capsys, names, status, line):
    assert main(names) == status
    assert line in capsys.readouterr().out


def test_an_unknown_name_lists_the_known_ones(capsys):
    with pytest.raises(SystemExit) as left:
        main(["25x300"])
    assert left.value.code == 2 and "24x300" in capsys.readouterr().err


@pytest.mark.skipif(not FAST, reason="the fast emulator is not built")
def test_the_meter_sees_an_allocation_and_a_dearer_effect(image):
    with Meter(strips(1, 200), {"/effects/leak.py": LEAK, "/effects/slow.py": SLOW}) as meter:
        cycles = {}
        for effect in ("rainbow", "slow"):
            meter.type(f"effect all {effect}")
            cycles[effect] = meter.cycles_per_frame(frame_rate(new_frames(meter.watch()[0])))
        assert cycles["slow"] > cycles["rainbow"] + 100_000
        assert meter.allocated_bytes() == 0
        assert meter.allocated_bytes("leak") > 0
