"""Other boards than the Pico, and devices outside the chip."""

from types import SimpleNamespace

import pytest

from piolux_host import emulation
from piolux_host.bundling import bundle
from piolux_host.config.boards import all_boards
from piolux_host.emulation.cpython import CPythonBoard
from piolux_host.emulation.micropython import MicroPythonBoard
from rig import output

PICO_W = all_boards()["pico_w"]


@pytest.mark.parametrize("engine_name", ["cpython", "micropython"])
def test_a_pico_w_has_its_name_and_files_and_is_attached_to_at_each_power_on(engine_name):
    files, attached = {"/note.txt": b"kept"}, []
    if engine_name == "cpython":
        board = CPythonBoard(files, PICO_W, attached.append)
    elif PICO_W.cached_image.is_file():
        uf2 = PICO_W.cached_image.read_bytes()
        board = MicroPythonBoard(uf2, bundle.filesystem(files, PICO_W), PICO_W, attached.append)
    else:
        pytest.skip("the Pico W's image is not at hand")
    with board:
        board.power_cycle()
        assert attached == [board, board]
        assert PICO_W.is_named(board.execute("import sys; print(sys.implementation._machine)"))
        assert board.execute("with open('/note.txt') as file: print(file.read())") == "kept\n"


def test_stand_ins_can_be_added():
    def attach(board):
        board.runtime.add_module("sensor", SimpleNamespace(degrees=21))
        board.runtime.add_attributes("machine", ADC="adc")

    with CPythonBoard({}, attach=attach) as board:
        assert board.execute("import machine, sensor; print(sensor.degrees, machine.ADC)") == "21 adc\n"


def test_a_pin_that_is_heard_reports_each_edge_to_its_listeners(boot):
    rig = boot({"output": [output("strip", "ws2812b", 2, pixels=4)]})
    rig.settle()
    heard = []
    rig.wires.hear([2])
    rig.wires.clear()
    rig.board.chip.mcu.gpio[2].add_listener(lambda level, before: heard.append(level))
    rig.ok("fill all red")
    rig.settle()
    assert len(rig.wires.trace(2).edges_ns) == len(heard) >= 2 * 24 * 4


def test_an_array_takes_bytes_as_they_are_and_cuts_numbers_to_size(engine):
    code = "from array import array; print(list(array('H', bytes([1, 2, 3, 4, 5]))), list(array('B', [257])))"
    with emulation.create(engine, {}) as board:
        assert board.execute(code) == "[513, 1027] [1]\n"
