"""What both engines offer: board time, the USB serial port, files, and the pins."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

from piolux_host.config.boards import BoardType, all_boards
from piolux_host.emulation import rebuild

rebuild.install()

RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_REPLY = re.compile(rb"(?s)(.*?(?:^|\n)(?:ok|error: [^\n]*))\r\n")


class BoardTimeout(Exception):
    """The board did not answer in its own time."""


class BoardError(Exception):
    """Python code raised on the board; the message is the traceback's end."""


class Board(ABC):
    """`received` holds what the board has sent and nobody has taken yet.

    `attach` is called before each power-on, to connect what lies outside the chip. It is not called at a reset.
    """

    engine: str
    lan: Any  # A lan.switch.Lan, only on a board with a network chip.

    def __init__(self, board_type: BoardType | None = None, attach: "Callable[[Board], None] | None" = None) -> None:
        from piolux_host.emulation.chip import Chip  # Imported late, since it may build the emulator.

        self.board_type = board_type or all_boards()["pico"]
        self._attach = attach or (lambda board: None)
        self.chip = Chip()
        self.wires = self.chip.wires
        self.received = bytearray()

    @property
    def now_ns(self) -> float:
        return float(self.chip.clock.nanos)

    @abstractmethod
    def run(self, ms: float) -> None:
        """Let board time pass."""

    @abstractmethod
    def send(self, data: bytes) -> None:
        """Queue bytes on the USB serial port."""

    @abstractmethod
    def execute(self, code: str, timeout_ms: float = 5000) -> str:
        """Run Python on the board and return what it prints. A running controller gets Ctrl-C first."""

    @abstractmethod
    def files(self) -> dict[str, bytes]:
        """The file system, by path."""

    @abstractmethod
    def power_cycle(self) -> None:
        """Cut the power and restore it; only the flash stays."""

    @abstractmethod
    def close(self) -> None:
        """Free what the engine holds on the host."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def run_until(self, done: Callable[[], object], timeout_ms: float, step_ms: float = 0.5) -> None:
        deadline = self.now_ns + timeout_ms * 1e6
        while not done():
            if self.now_ns > deadline:
                tail = bytes(self.received[-1000:]).decode(errors="replace")
                raise BoardTimeout(f"nothing after {timeout_ms:g} ms of board time; it last sent: {tail}")
            self.run(step_ms)

    def reply(self, timeout_ms: float = 5000) -> str:
        """The next console reply, with its closing `ok` or `error:` line."""
        self.run_until(lambda: _REPLY.match(self.received), timeout_ms)
        found = _REPLY.match(bytes(self.received))
        assert found
        del self.received[: found.end()]
        return found[1].decode(errors="replace").replace("\r\n", "\n")

    def command(self, line: str, timeout_ms: float = 5000) -> str:
        self.send(line.encode() + b"\n")
        return self.reply(timeout_ms)

    def wait_for_console(self) -> None:
        self.command("# hello", 10_000)
