"""The host's end of the controller's console."""

import secrets
import sys
import time

from serial import Serial

from piolux_host.errors import UserError
from piolux_host.schedule.clock import time_command

# Ends a line that someone left unfinished, without running it: the console refuses a line with Escape in it.
_CANCEL_LINE = b"\x1b\r\r"
_RESUME = b'run() if "app" in globals() else __import__("machine").soft_reset()\r'


class Console:
    """A board at the REPL is taken back to its show first, so that no command is ever read as Python."""

    def __init__(self, port: Serial) -> None:
        self._port = port
        self._said: list[str] = []
        if not self._greet():
            self._resume()
        self.ask(time_command())  # For a schedule, on a board with no other source of the time.

    def _resume(self) -> None:
        print("the board is at the REPL; starting the controller", file=sys.stderr)
        self._port.write(_RESUME)
        self._said.clear()
        if not self._greet():
            raise UserError(f"piolux does not start on the board at {self._port.port}; {self._cause()}")

    def _cause(self) -> str:
        complaints = [line for line in self._said if line.startswith("error: ") or "Error" in line]
        return f"it says: {complaints[-1]}" if complaints else "install it with `piolux deploy`"

    def _line(self) -> str:
        line = self._port.read_until(b"\n")
        if not line.endswith(b"\n"):
            advice = "if the board has piolux, restart it with `mpremote reset`"
            raise UserError(f"no answer from {self._port.port} in {self._port.timeout} s; {advice}")
        return line.decode(errors="replace").rstrip("\r\n")

    def _greet(self) -> bool:
        """Send a random word, and tell from the answer whether the console runs, or the REPL.

        The console refuses the word and quotes it. The REPL echoes it, and takes it for a comment.
        """
        word = "#" + secrets.token_hex(4)
        self._port.write(_CANCEL_LINE + word.encode() + b"\r")
        deadline = time.monotonic() + self._port.timeout
        while time.monotonic() < deadline:
            line = self._line()
            if word in line and line.startswith(("error: ", ">>> ")):
                return line.startswith("error: ")
            self._said = [*self._said[-50:], line]
        raise UserError(f"the board at {self._port.port} runs another program; install piolux with `piolux deploy`")

    def ask(self, command: str) -> list[str]:
        """The reply's lines; the last is `ok` or an error."""
        command = command.replace("\t", " ")
        if not (command.isascii() and command.isprintable()):
            return ["error: a line must be plain ASCII text, with no control keys"]
        self._port.write(command.encode() + b"\r")
        lines = [self._line()]
        while lines[-1] != "ok" and not lines[-1].startswith("error: "):
            if lines[-1].startswith(">>> "):
                raise UserError("the controller has stopped: " + "\n".join(lines))
            lines.append(self._line())
        return lines
