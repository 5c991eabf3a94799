"""A board on USB that may be unplugged and plugged in again."""

import argparse
from contextlib import ExitStack

from piolux_host.install import ports
from piolux_host.install.console import Console


class UsbBoard:
    """It connects when it is made. If the board is lost, each `ask` tries to connect again, or raises a UserError."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._open = ExitStack()
        self._console: Console | None = None
        self.ask("# hello")

    def ask(self, line: str) -> str:
        console, self._console = self._console, None
        with self._open as stack:  # A failure passes through `ports.connect`, which names it and closes the port.
            console = console or Console(stack.enter_context(ports.connect(self._args)).serial)
            reply = console.ask(line)
            self._open, self._console = stack.pop_all(), console
        return "\n".join(reply)

    def close(self) -> None:
        self._open.close()
