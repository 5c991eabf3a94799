"""Lines in, replies out, and anything that is not text to the stream receiver.

It never blocks, and it recognises Ctrl-C itself. What only streams need is loaded when the first one comes.
"""

import gc
import select
import sys
import time

from micropython import const

from piolux.inputs.usb.outbox import Outbox
from piolux.modules import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller
    from piolux.inputs.usb.receiver import Receiver

MAX_LINE = 8192
_TURN_MS = const(20)
_ECHO_AFTER_MS = const(15)  # Only a person leaves a line unfinished this long, so programs get no echo.
_NEXT_PACKET_MS = const(2)
_CTRL_C = const(3)
_DELETE = const(127)
_BOM = b"\xef\xbb\xbf"
_NOT_TEXT = "a line must be plain ASCII text, with no control keys"


class Console:
    SILENCE_MS = 200  # It ends a frame that is cut, and a run of bytes that are not text.

    def __init__(self) -> None:
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self.outbox = Outbox()
        self._byte = bytearray(1)
        self._receiver: "Receiver | None" = None
        self._deaf = False  # To a stream that cannot be received.
        self._typed_ms = self._ring = 0
        self.forget()

    def forget(self) -> None:
        self._line, self._too_long = bytearray(), False
        self._echoed = self._owed = 0  # `_owed` bytes complete a UTF-8 character.

    def end_stream(self) -> None:
        self._receiver = None

    def readable(self, wait_ms: int) -> bool:
        for _ in self._poll.ipoll(wait_ms):  # type: ignore[attr-defined]
            return True
        return False

    def serve(self, controller: "Controller", wait_ms: int) -> None:
        """Wait up to `wait_ms` for input, then take what has come, up to one command or frame."""
        waiting = self.readable(wait_ms)
        if self._receiver and self._receiver.state:
            self._receiver.serve()
        elif waiting:
            self._read_text(controller)
        elif self._deaf:
            self._deaf = time.ticks_diff(time.ticks_ms(), self._typed_ms) < self.SILENCE_MS
        elif self._echoed < len(self._line) and time.ticks_diff(time.ticks_ms(), self._typed_ms) > _ECHO_AFTER_MS:
            self._echo()
        if self.outbox.pending:
            self.outbox.send()

    def _read_text(self, controller: "Controller") -> None:
        begun = time.ticks_ms()
        while True:
            self._read(self._byte)
            self._typed_ms = time.ticks_ms()
            if not self._deaf and self._take(controller, self._byte[0]):
                break
            if time.ticks_diff(self._typed_ms, begun) > _TURN_MS or not self.readable(0):
                break

    def _echo(self) -> None:
        if not b"Ada".startswith(bytes(self._line)):  # A header may come in pieces.
            self.outbox.put(bytes(byte if 32 <= byte < _DELETE else 63 for byte in self._line[self._echoed :]))
            self._echoed = len(self._line)

    def _take(self, controller: "Controller", byte: int) -> bool:
        """True after a command, and at the start of a stream."""
        line = self._line
        if (self._owed or not 32 <= byte < _DELETE) and self._is_data(byte):
            return self._stream(controller, b"")
        if byte == 10 or byte == 13:
            return self._finish(controller)
        if byte == _CTRL_C:
            self.forget()
            raise KeyboardInterrupt
        if byte == 8 or byte == _DELETE:
            self._line = line[:-1]
            if self._echoed > len(self._line):
                self._echoed -= 1
                self.outbox.put(b"\b \b")
        elif len(line) < MAX_LINE:
            line.append(byte)
            if len(line) < 4 and bytes(line) in (b"Ada", b"\xc9", b"~"):
                return self._stream(controller, bytes(line))
        else:
            self._too_long = True
        return False

    def _is_data(self, byte: int) -> bool:
        """Text is UTF-8, in which a control key comes alone, and a line end or Ctrl-C before more text."""
        if self._owed:
            self._owed -= 1
            return byte >> 6 != 2 and (byte != _CTRL_C or self._data_follows(byte))
        if byte > _DELETE:
            self._owed = 1 + (byte >= 0xE0) + (byte >= 0xF0)
            return not 0xC2 <= byte <= 0xF4
        if byte == _CTRL_C or (byte in (10, 13) and self._line):
            return self._data_follows(byte)
        return byte not in (8, 9, 10, 13, 27, _DELETE) and (not byte or self.readable(0))

    def _data_follows(self, byte: int) -> bool:
        if not self.readable(_NEXT_PACKET_MS if byte == _CTRL_C else 0):
            return False
        try:
            from piolux.inputs.usb.lookahead import data_follows

            return data_follows(self._find_ring(), byte == _CTRL_C)
        except (MemoryError, ValueError):
            return False

    def _find_ring(self) -> int:
        if not self._ring:
            from piolux.hw.internals.stdin import find_ring

            self._ring = find_ring(self._byte[0])
        return self._ring

    def _stream(self, controller: "Controller", opening: bytes) -> bool:
        self.forget()
        try:
            if not self._receiver:
                if controller.banks:
                    controller.show.blends.clear()  # A stream has the first call on the RAM.
                gc.collect()  # Or the modules would stay scattered among the garbage.
                receiver = controller.packed(load, "piolux.inputs.usb.receiver", "Receiver")
                self._receiver = controller.packed(receiver, self, controller, self._find_ring())
            self._receiver.start(opening)
        except (MemoryError, ValueError) as error:
            self._deaf, self._typed_ms = True, time.ticks_ms()
            controller.fault("USB stream dropped: %s" % (error if isinstance(error, ValueError) else "too little RAM"))
        return True

    def refuse_line(self) -> None:
        self._reply("error: " + _NOT_TEXT + "\n")

    def _reply(self, text: str) -> None:
        self.outbox.put(text.replace("\n", "\r\n").encode())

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
                raise ValueError(_NOT_TEXT)
            reply = "" if line[:2] == b"# " else controller.execute(line.decode())
            self._reply(reply)
            self._reply("\nok\n" if reply else "ok\n")
        except ValueError as error:
            self._reply("error: " + str(error).replace("\n", " ") + "\n")
        except MemoryError:
            self._reply("error: too little RAM for the reply\n")
        return True
