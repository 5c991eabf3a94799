"""A board's raw REPL, through mpremote. Paths and content reach it as literals, never as code."""

import ast
import base64
import contextlib
import io
from collections.abc import Callable
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from piolux_host.errors import UserError

_CHUNK = 3072
_FOLDER = 0x4000  # The type that `os.ilistdir` gives a folder.
# The ports of `piolux simulate --serve`. Such a board may be silent for minutes while it starts.
_EMULATED, _EMULATOR_SLOWNESS = ("/dev/pts/", "/dev/ttys0", "socket://127.0.0.1:"), 10
_HELPERS = """\
import os, sys, hashlib, machine
from binascii import a2b_base64
def digest(path):
 hash = hashlib.sha256()
 with open(path, 'rb') as file:
  while True:
   data = file.read(2048)
   if not data:
    return hash.digest()
   hash.update(data)
"""


class Remote:
    """Stops whatever runs, and starts from a soft reset."""

    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self._timeout = transport.serial.timeout
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it got instead.
                transport.enter_raw_repl(timeout_overall=self._timeout)
        except TransportError as error:
            raise UserError(f"no MicroPython answers at {transport.device_name}") from error

    def run(self, code: str) -> str:
        printed, raised = self._transport.exec_raw(code, timeout=self._timeout)
        if raised:
            cause = raised.decode(errors="replace").strip().splitlines()[-1]
            full = cause in ("OSError: 28", "OSError: [Errno 28] ENOSPC")
            raise UserError("the board's file system is full" if full else f"the board says: {cause}")
        return str(printed.decode(errors="replace"))

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))"))

    def identity(self) -> tuple[tuple[int, ...], str]:
        """MicroPython's version and its name for the board. This works on any release."""
        self.run("import os, sys")
        return self.value("(tuple(sys.implementation.version)[:3], os.uname().machine)")

    def prepare(self) -> None:
        self.run(_HELPERS)

    def listing(self, folder: str, *, deep: bool = False) -> dict[str, int | None]:
        """Sizes by path, with None for a folder."""
        found: dict[str, int | None] = {}
        for name, kind, _, size in self.value(f"list(os.ilistdir({folder!a}))"):
            path = f"{folder.rstrip('/')}/{name}"
            found[path] = None if kind == _FOLDER else size
            if deep and kind == _FOLDER:
                found |= self.listing(path, deep=True)
        return found

    def digests(self, paths: list[str]) -> dict[str, bytes]:
        return dict(zip(paths, self.value(f"[digest(path) for path in {paths!a}]"), strict=True))

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path, chunk_size=_CHUNK))

    def write(self, path: str, content: bytes, progress: Callable[[int], object]) -> None:
        """In base64, which is half as long as the escapes that mpremote's own copy sends."""
        for at in range(0, len(content) or 1, _CHUNK):
            chunk = content[at : at + _CHUNK]
            code = [f"file = open({path!a}, 'wb')"] if at == 0 else []
            code.append(f"file.write(a2b_base64({base64.b64encode(chunk)!a}))")
            code += ["file.close()"] if at + _CHUNK >= len(content) else []
            self.run("\n".join(code))
            progress(len(chunk))

    def restart(self) -> None:
        """A soft reset runs main.py only from the friendly REPL. It keeps the USB port open."""
        self._transport.serial.write(b"\x03")  # Ctrl-C, since the user may have interrupted a transfer.
        self._transport.exit_raw_repl()
        self._transport.serial.write(b"\x04")  # Ctrl-D: the soft reset.
        if self._transport.device_name.startswith(_EMULATED):
            self._transport.serial.timeout = self._timeout * _EMULATOR_SLOWNESS
