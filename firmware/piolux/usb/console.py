"""Lines in, replies out. It never blocks, and it recognises Ctrl-C itself."""

import select
import sys
import time

from piolux.usb.outbox import Outbox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.controller import Controller

MAX_LINE = 8192
_TURN_MS = 20
_ECHO_AFTER_MS = 15  # Only a person leaves a line unfinished this long, so programs get no echo.
_CTRL_C, _DELETE = 3, 127
_LINE_ENDS, _RUB_OUTS = (10, 13), (8, _DELETE)
_BOM = b"\xef\xbb\xbf"


class Console:
    def __init__(self) -> None:
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self.outbox = Outbox()
        self._byte = bytearray(1)
        self._line = bytearray()
        self._too_long = False
        self._echoed = self._typed_ms = 0

    def _readable(self, wait_ms: int) -> bool:
        for _ in self._poll.ipoll(wait_ms):  # type: ignore[attr-defined]
            return True
        return False

    def serve(self, controller: "Controller", wait_ms: int) -> None:
        """Wait up to `wait_ms` for input, then take what has come, up to one command."""
        if self._readable(wait_ms):
            begun = time.ticks_ms()
            while True:
                self._read(self._byte)
                self._typed_ms = time.ticks_ms()
                if self._take(controller, self._byte[0]):
                    break
                if time.ticks_diff(self._typed_ms, begun) > _TURN_MS or not self._readable(0):
                    break
        elif self._echoed < len(self._line) and time.ticks_diff(time.ticks_ms(), self._typed_ms) > _ECHO_AFTER_MS:
            self._echo()
        if self.outbox.pending:
            self.outbox.send()

    def _echo(self) -> None:
        self.outbox.put(bytes(byte if 32 <= byte < _DELETE else 63 for byte in self._line[self._echoed :]))
        self._echoed = len(self._line)

    def _take(self, controller: "Controller", byte: int) -> bool:
        """True after a command."""
        if byte in _LINE_ENDS:
            return self._finish(controller)
        if byte == _CTRL_C:
            self.forget()
            raise KeyboardInterrupt
        if byte in _RUB_OUTS:
            self._line = self._line[:-1]
            if self._echoed > len(self._line):
                self._echoed -= 1
                self.outbox.put(b"\b \b")
        elif len(self._line) < MAX_LINE:
            self._line.append(byte)
        else:
            self._too_long = True
        return False

    def forget(self) -> None:
        self._line, self._echoed, self._too_long = bytearray(), 0, False

    def _finish(self, controller: "Controller") -> bool:
        if self._echoed:
            self._echo()
            self.outbox.put(b"\r\n")
        line, too_long = bytes(self._line).replace(_BOM, b"").replace(b"\t", b" ").strip(), self._too_long
        self.forget()
        if not (line or too_long):
            return False
        try:
            if too_long:
                raise ValueError("a line can have %d characters at most" % MAX_LINE)
            if min(line) < 32 or max(line) >= _DELETE:
                raise ValueError("a line must be plain ASCII text, with no control keys")
            reply = "" if line[:2] == b"# " else controller.execute(line.decode())
            reply = reply + "\nok\n" if reply else "ok\n"
        except ValueError as error:
            reply = "error: %s\n" % str(error).replace("\n", " ")
        self.outbox.put(reply.replace("\n", "\r\n").encode())
        return True
