"""What a `cpython` board says in place of MicroPython's REPL, which it lacks."""

from typing import Any

from piolux_host.emulation.board import RAW_PROMPT

MESSAGE = b"this board runs on the cpython engine, which has no REPL; use `piolux simulate --engine micropython`\r\n"
_RAW_PASTE, _NO_RAW_PASTE = b"\x05A\x01", b"R\x00"
_ENTER_RAW, _LEAVE_RAW, _INTERRUPT, _RUN = 1, 2, 3, 4
_PATIENCE_NS = 500e6


class NoRepl:
    """After Ctrl-C it follows the raw REPL's protocol far enough for mpremote to show the message as an error.

    The show resumes when the client leaves or falls silent.
    """

    def __init__(self, board: Any) -> None:
        self._board = board
        self._code = bytearray()
        self._raw = self._ran = False
        self._heard_ns = 0.0

    def serve(self) -> None:
        board = self._board
        if board.busy:
            self._ran, self._heard_ns = True, board.now_ns
            return
        if not self._ran:
            return
        for byte in board.take_input():
            self._heard_ns = board.now_ns
            self._hear(byte)
        if board.now_ns - self._heard_ns > _PATIENCE_NS:
            board.received += b"" if self._raw else MESSAGE
            self._resume()

    def _hear(self, byte: int) -> None:
        board, code = self._board, self._code
        if byte == _ENTER_RAW:
            board.received += _NO_RAW_PASTE if code + b"\x01" == _RAW_PASTE else RAW_PROMPT
            self._raw = True
        elif byte == _LEAVE_RAW:
            self._resume()
        elif byte == _RUN:
            board.received += b"OK\x04" + MESSAGE + b"\x04>" if code else b"OK\r\nMPY: soft reboot\r\n" + RAW_PROMPT
        elif byte != _INTERRUPT:
            code.append(byte)
            return
        code.clear()

    def _resume(self) -> None:
        self._raw = self._ran = False
        self._code.clear()
        self._board.begin("run()")
