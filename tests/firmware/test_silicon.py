"""Where silicon is stricter than the emulator, or than a board's usual settings."""

import json

import pytest

from piolux.chips.spec import ConfigError
from piolux_host.config import installation
from piolux_host.config.boards import all_boards
from rig import output, skip_without_image

STRIP = output("a", "ws2812b", 2, pixels=8)
BUS = output("bus", "dmx512", 4, channels=4)


@pytest.mark.parametrize("board, mhz, lost", [("pico", 48, "USB;"), ("pico_w", 60, "USB or the radio")])
def test_a_clock_that_would_lose_usb_or_the_radio_is_refused(board, mhz, lost):
    with pytest.raises(ConfigError, match=f"clock_mhz = {mhz} is too slow for {lost}"):
        installation.check({"board": board, "clock_mhz": mhz, "output": [BUS]})
    assert installation.check({"board": board, "clock_mhz": 64, "output": [BUS]}).plan.hz == 64_000_000


def test_a_board_that_has_such_a_clock_stored_starts_at_its_default(boot, engine):
    config = {"version": 1, "clock_mhz": 48, "output": [STRIP], "startup": "fill a red"}
    rig = boot({"output": [STRIP]}, engine, {"/config.json": json.dumps(config).encode()})
    assert (
        "fault: clock_mhz = 48 is too slow for USB; the Raspberry Pi Pico needs at least 53; running at 125"
        in rig.ok("status")
    )
    assert rig.wires.hz == 125_000_000 and rig.lit("a")[0] == [255, 0, 0]


def test_a_board_refuses_a_micropython_that_is_too_old_for_its_chip(boot):
    assert all_boards()["pico2"].facts["oldest_micropython"] == [1, 26]
    facts = all_boards()["pico"].facts | {"oldest_micropython": [1, 40]}
    rig = boot({"output": [STRIP]}, files={"/board.json": json.dumps(facts).encode()})
    assert "needs MicroPython 1.40 or later" in rig.error("fill a red")


def test_a_fault_on_a_pico_w_leaves_the_radio_off_and_the_show_running(boot):
    skip_without_image("pico_w")
    radio_power = 23
    config = {"board": "pico_w", "watchdog_ms": 500, "output": [STRIP], "startup": ["effect a cycle", "play gone"]}
    rig = boot(config, "micropython")
    rig.wires.clear()
    rig.board.run(400)
    starts = [frame.start_ns for frame in rig.report("a").frames]
    assert max(after - before for before, after in zip(starts, [*starts[1:], rig.board.now_ns], strict=True)) < 5e6
    assert not rig.wires.level(radio_power) and "unknown sequence" in rig.ok("status")


@pytest.mark.parametrize("table", [STRIP, BUS], ids=["sent once", "looping"])
def test_no_wait_is_endless_when_something_stops_a_state_machine(boot, engine, table):
    rig = boot({"watchdog_ms": 0, "output": [table]}, engine)
    rig.board.execute("import rp2; rp2.StateMachine(0).active(0)")
    printed = rig.board.execute("try:\n for _ in range(4): fill('all', 9)\nexcept OSError as error: print(error)")
    assert "PIO or DMA has stopped" in printed
    rig.board.execute("reload()")
    rig.wires.clear()
    rig.board.execute("fill('all', 7)")
    assert rig.lit(table["name"])[0][0] == 7


def test_a_loop_ends_without_a_null_trigger(boot):
    """The datasheet says that a zero starts nothing, but not that the register then reads zero."""
    rig = boot({"output": [BUS], "startup": "fill all 9"})
    rig.settle()
    rig.board.execute("app.engine.banks[0].transport.finish()")
    data = rig.board.chip.mcu.dma.channels[0]
    assert not data.active and data.read_uint32(0) != 0
    rig.board.run(5)
    assert rig.wires.level(4) == 1 and rig.frames("bus")[-1].tolist() == [[9]] * 4
