"""Lines in, replies out, and anything that is not text to the stream receiver.

It never blocks, and it recognises Ctrl-C itself. What only streams need is loaded when the first one comes.
"""

import gc
import select
import sys
import time

from micropython import const

from piolux.inputs.usb.openings import OPENINGS, SILENCE_MS
from piolux.inputs.usb.outbox import Outbox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.config.records import Config
    from piolux.inputs.usb.console_port import ConsolePort
    from piolux.show.feed import Feed

MAX_LINE = 8192
_TURN_MS = const(20)
_ECHO_AFTER_MS = const(15)  # Only a person leaves a line unfinished this long, so programs get no echo.
_NEXT_PACKET_MS = const(2)
_CTRL_C = const(3)
_BACKSPACE = const(8)
_TAB = const(9)
_NEWLINE = const(10)
_RETURN = const(13)
_ESCAPE = const(27)
_SPACE = const(32)
_QUESTION_MARK = const(63)
_DELETE = const(127)
# What editors and web pages put into pasted text, in UTF-8: no-break, narrow no-break, figure and thin spaces;
# the byte order mark, and the space of no width.
_SPACES = (b"\t", b"\xc2\xa0", b"\xe2\x80\xaf", b"\xe2\x80\x87", b"\xe2\x80\x89")
_INVISIBLE = (b"\xef\xbb\xbf", b"\xe2\x80\x8b")
_NOT_TEXT = "a line must be plain ASCII text, with no control keys"


class Console:
    """It outlives a `reload`, so that no input is lost. `attach` gives it the parts of each start."""

    def __init__(self) -> None:
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self.outbox = Outbox()
        self._byte = bytearray(1)
        self._discarding = False  # A stream that cannot be received is passed over until it pauses.
        self._typed_ms = self._ring = 0
        self.detach()
        self.forget()

    def attach(
        self, engine: "Any", execute: "Callable[[str], str]", config: "Config | None", feed: "Feed | None"
    ) -> None:
        """Streams go to `feed`. A board that failed to start has none, and no config."""
        self._engine, self._execute, self._config, self._feed = engine, execute, config, feed
        self._receiver: "ConsolePort | None" = None

    def detach(self) -> None:
        self.attach(None, str, None, None)

    def forget(self) -> None:
        """Drop the unfinished line."""
        self._line, self._too_long = bytearray(), False
        self._echoed = 0
        self._missing = 0  # Bytes that the UTF-8 character under way still needs.

    def readable(self, wait_ms: int = 0) -> bool:
        """Asking also makes MicroPython refill stdin's ring buffer."""
        for _ in self._poll.ipoll(wait_ms):  # type: ignore[attr-defined]
            return True
        return False

    def serve(self, wait_ms: int) -> None:
        """Wait up to `wait_ms` for input, then take what has come, up to one command or frame."""
        waiting = self.readable(wait_ms)
        if self._receiver and self._receiver.steps:
            if self._receiver.serve():
                self._refuse(_NOT_TEXT)
        elif waiting:
            self._read_text()
        elif self._discarding:
            self._discarding = time.ticks_diff(time.ticks_ms(), self._typed_ms) < SILENCE_MS
        elif self._echoed < len(self._line) and time.ticks_diff(time.ticks_ms(), self._typed_ms) > _ECHO_AFTER_MS:
            self._echo()
        if self.outbox.pending:
            self.outbox.send()

    def _read_text(self) -> None:
        begun = time.ticks_ms()
        while True:
            self._read(self._byte)
            self._typed_ms = time.ticks_ms()
            if not self._discarding and self._take(self._byte[0]):
                break
            if time.ticks_diff(self._typed_ms, begun) > _TURN_MS or not self.readable():
                break

    def _echo(self) -> None:
        line = bytes(self._line)
        for opening in OPENINGS:
            if opening.startswith(line):  # A header may come in pieces.
                return
        self.outbox.put(bytes([byte if _SPACE <= byte < _DELETE else _QUESTION_MARK for byte in line[self._echoed :]]))
        self._echoed = len(line)

    def _take(self, byte: int) -> bool:
        """True after a command, and at the start of a stream."""
        line = self._line
        if (self._missing or not _SPACE <= byte < _DELETE) and self._is_data(byte):
            return self._hand_over(b"")
        if byte in (_NEWLINE, _RETURN):
            return self._finish()
        if byte == _CTRL_C:
            self.forget()
            raise KeyboardInterrupt
        if byte in (_BACKSPACE, _DELETE):
            self._line = line[:-1]
            if self._echoed > len(self._line):
                self._echoed -= 1
                self.outbox.put(b"\b \b")
        elif len(line) < MAX_LINE:
            line.append(byte)
            if len(line) < 4 and bytes(line) in OPENINGS:
                return self._hand_over(bytes(line))
        else:
            self._too_long = True
        return False

    def _is_data(self, byte: int) -> bool:
        """Whether a byte that is not printable ASCII shows that a sender has started in the middle of a frame."""
        if self._missing:  # In UTF-8 it must start with the bits 10.
            self._missing -= 1
            return byte >> 6 != 0b10 and (byte != _CTRL_C or self._data_follows(byte))
        if byte > _DELETE:  # In UTF-8 it starts a character of two, three or four bytes.
            self._missing = 1 + (byte >= 0xE0) + (byte >= 0xF0)
            return not 0xC2 <= byte <= 0xF4
        if byte == _CTRL_C or (byte in (_NEWLINE, _RETURN) and self._line):
            return self._data_follows(byte)
        # Any other control key that a person presses comes alone, and none sends a zero.
        return byte not in (_BACKSPACE, _TAB, _NEWLINE, _RETURN, _ESCAPE, _DELETE) and (not byte or self.readable())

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

    def _hand_over(self, opening: bytes) -> bool:
        """The receiver gets the input: these first bytes of a header, or with none, the middle of a frame."""
        self.forget()
        try:
            self._receiver = self._receiver or self._open_receiver()
            self._receiver.start(opening)
            if not opening:
                self._receiver.lose_step()
        except (MemoryError, ValueError) as error:
            self._discarding, self._typed_ms = True, time.ticks_ms()
            cause = error if isinstance(error, ValueError) else "too little RAM"
            self._engine.report("USB stream dropped: %s" % cause)
        return True

    def _open_receiver(self) -> "ConsolePort":
        if self._feed and self._feed.room() is None:
            raise ValueError("this config leaves no RAM for it")
        gc.collect()  # Or the code would stay scattered among the garbage.
        from piolux.inputs.usb.console_port import ConsolePort
        from piolux.inputs.usb.stream import UsbStream

        ring, stream = self._find_ring(), self._engine.task(UsbStream.name)
        if not stream:
            stream = UsbStream(self._config, self._feed)
            self._engine.tasks.append(stream)
        return ConsolePort(stream, ring, self.readable, self.outbox.put)

    def _reply(self, text: str) -> None:
        self.outbox.put(text.replace("\n", "\r\n").encode())

    def _refuse(self, cause: str) -> None:
        self._reply("error: " + cause.replace("\n", " ") + "\n")

    def _finish(self) -> bool:
        """Run the line. False if it was blank."""
        if self._echoed:
            self._echo()
            self.outbox.put(b"\r\n")
        line, too_long = bytes(self._line), self._too_long
        self.forget()
        for character in _SPACES + _INVISIBLE:
            line = line.replace(character, b" " if character in _SPACES else b"")
        line = line.strip()
        if not (line or too_long):
            return False
        try:
            if too_long:
                raise ValueError("a line can have %d characters at most" % MAX_LINE)
            if min(line) < _SPACE or max(line) >= _DELETE:
                raise ValueError(_NOT_TEXT)
            reply = "" if line[:2] == b"# " else self._execute(line.decode())
            self._reply(reply)
            self._reply("\nok\n" if reply else "ok\n")
        except ValueError as error:
            self._refuse(str(error))
        except MemoryError:
            self._refuse("too little RAM for the reply")
        return True
