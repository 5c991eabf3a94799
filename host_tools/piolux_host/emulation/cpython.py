"""The engine that runs the firmware's source under CPython. Kernels still run as real machine code.

Firmware blocks, so it has a thread; that thread and the caller's take turns and never run together.
"""

import ctypes
import queue
import tempfile
import threading
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from types import CodeType
from typing import Any

from piolux_host import resources
from piolux_host.config.boards import BoardType
from piolux_host.emulation.board import Board, BoardError, BoardTimeout
from piolux_host.emulation.runtime import Runtime, compiled
from piolux_host.emulation.usb_stand_in import UsbStandIn
from piolux_host.emulation.wires import POWER_ON_HZ

STUCK_SECONDS = 10.0  # Of host time, with no board time passing.
_IDLE_NS = 1e6


class _PowerCut(BaseException):
    """Unwinds the firmware's thread."""


class CPythonBoard(Board):
    engine = "cpython"

    def __init__(
        self,
        files: Mapping[str, bytes],
        board_type: BoardType | None = None,
        attach: Callable[[Board], None] | None = None,
    ) -> None:
        super().__init__(board_type, attach)
        self._temporary = tempfile.TemporaryDirectory(prefix="piolux-")
        self._folder = Path(self._temporary.name)
        for path, content in files.items():
            target = self._folder / path.lstrip("/")
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
        self.usb = UsbStandIn(self.chip)
        self._power_on()

    def _power_on(self) -> None:
        self.runtime = Runtime(self.chip, self._folder, self._spend, self.received, self.board_type.title)
        self.usb.power_on(self.runtime)
        self._attach(self)
        self._deadline = self.now_ns
        self._powered = True
        self._error = ""
        self._jobs: list[CodeType | str] = [compiled(resources.MAIN)] if "/config.json" in self.files() else []
        self._go, self._paused = queue.SimpleQueue[None](), queue.SimpleQueue[None]()
        self._thread = threading.Thread(target=self._firmware, daemon=True)
        self._thread.start()

    def _firmware(self) -> None:
        names: dict[str, Any] = {"__name__": "__main__"}
        self._go.get()
        try:
            while True:
                if not self._jobs:
                    self._spend(_IDLE_NS)
                    continue
                try:
                    self.runtime.execute(self._jobs[0], names)
                except (Exception, KeyboardInterrupt):
                    self._error = traceback.format_exc()
                    self.received += self._error.encode()
                del self._jobs[0]
        except _PowerCut:
            pass

    def _spend(self, ns: float) -> None:
        """Let board time pass on the firmware's thread. At the deadline, the caller of `run` gets its turn."""
        while True:
            if not self._powered:
                raise _PowerCut
            if self.now_ns >= self._deadline:
                self._paused.put(None)
                self._go.get()
            elif ns > 0:
                part = min(ns, self._deadline - self.now_ns + 1)
                self.chip.clock.tick(part)
                ns -= part
            else:
                return

    def run(self, ms: float) -> None:
        self._deadline = self.now_ns + ms * 1e6
        self._go.put(None)
        while True:
            before_ns = self.now_ns
            try:
                return self._paused.get(timeout=STUCK_SECONDS)
            except queue.Empty:
                if self.now_ns == before_ns:
                    self._powered = False
                    thread = ctypes.c_ulong(self._thread.ident or 0)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_PowerCut))
                    raise BoardTimeout("Python code on the board, such as an effect, never returns") from None

    def send(self, data: bytes) -> None:
        self.runtime.stdin += data

    @property
    def busy(self) -> bool:
        """Whether Python code, such as the controller, is running."""
        return bool(self._jobs)

    def begin(self, code: str) -> None:
        """Like `execute`, without waiting for the end."""
        self._jobs.append(code)

    def take_input(self) -> bytes:
        """What was sent and no code has read."""
        return self.runtime.take_input()

    def execute(self, code: str, timeout_ms: float = 5000) -> str:
        if self._jobs:
            self.send(b"\r\x03")
            self.run_until(lambda: not self._jobs, timeout_ms)
        self.received.clear()
        self._error = ""
        self._jobs.append(code)
        self.run_until(lambda: not self._jobs, timeout_ms)
        printed = self.received.decode().replace("\r\n", "\n")
        self.received.clear()
        if self._error:
            raise BoardError(self._error.strip())
        return printed

    def files(self) -> dict[str, bytes]:
        paths = (path for path in self._folder.rglob("*") if path.is_file())
        return {"/" + path.relative_to(self._folder).as_posix(): path.read_bytes() for path in paths}

    def _power_off(self) -> None:
        self._powered = False
        self._go.put(None)
        self._thread.join()

    def power_cycle(self) -> None:
        self._power_off()
        self.wires.sync()
        self.chip.mcu.reset(preserve_flash=True)
        self.wires.after_reset()
        self.wires.set_clock(POWER_ON_HZ)
        self.received.clear()
        self._power_on()

    def close(self) -> None:
        self._power_off()
        self._temporary.cleanup()
