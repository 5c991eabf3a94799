"""Which network chip a board gets, on which engine."""

from typing import TYPE_CHECKING

from piolux_host.emulation.cpython import CPythonBoard
from piolux_host.emulation.lan.cyw43 import Radio
from piolux_host.emulation.lan.stand_ins import Interface
from piolux_host.emulation.lan.switch import Lan
from piolux_host.emulation.lan.w5500 import W5500

if TYPE_CHECKING:
    from piolux_host.emulation.board import Board


def plug_in(lan: Lan, board: "Board") -> None:
    """Call at each power-on."""
    board.lan = lan
    port = lan.port(board)
    port.address = ""
    if isinstance(board, CPythonBoard):
        port.adapter = Interface(port, board.runtime)
    elif not hasattr(port, "adapter"):
        port.adapter = Radio(port) if board.board_type.facts["network"] == "wifi" else W5500(port)
