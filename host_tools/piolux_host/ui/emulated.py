"""An emulated board that keeps up with the clock on the wall."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from piolux.chips.spec import ConfigError
from piolux_host import emulation
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board, BoardTimeout
from piolux_host.errors import UserError
from piolux_host.schedule.clock import time_command
from piolux_host.simulation import rehearsal

_TICK_SECONDS = 0.04
_MOST_SKIPPED_MS = 400  # In one tick. More could set off the watchdog, whose shortest time is 500 ms.


class RealTimeBoard:
    """At each tick the board runs just long enough to draw a frame, and its timer skips the rest.

    Hold `lock` to use `board` directly.
    """

    def __init__(self, board: Board, installation: Installation) -> None:
        self.board, self.lock = board, threading.Lock()
        self._run_ms = max(bank.frame_us for bank in installation.plan.banks) / 1000 + 2
        self._stop = threading.Event()
        self._failure = ""
        self._thread = threading.Thread(target=self._keep_time, daemon=True)
        self._thread.start()

    def ask(self, line: str) -> str:
        with self.lock:
            try:
                if not self._failure:
                    return self.board.command(line)
            except BoardTimeout as error:
                self._failure = str(error)
            raise UserError(f"the emulated board has stopped: {self._failure}")

    def _keep_time(self) -> None:
        chip = self.board.chip
        started = time.monotonic() - chip.uptime_ns / 1e9
        while not self._stop.wait(_TICK_SECONDS) and not self._failure:
            with self.lock:
                behind_ms = 1000 * (time.monotonic() - started) - chip.uptime_ns / 1e6
                if behind_ms > 0:
                    chip.skip(min(_MOST_SKIPPED_MS, max(0, behind_ms - self._run_ms)))
                    try:
                        self.board.run(self._run_ms)
                    except BoardTimeout as error:
                        self._failure = str(error)

    def stop(self) -> None:
        self._stop.set()
        self._thread.join()
        with self.lock:
            self._failure = "it was closed"


@contextmanager
def running(installation: Installation, files: Mapping[str, bytes]) -> Iterator[RealTimeBoard]:
    """On the `cpython` engine, which needs no image, and without the board's own network."""
    try:
        offline = installation.offline()
    except ConfigError as error:
        message = f"the {installation.board.title} is emulated as a Pico, which cannot run this config: {error}"
        raise UserError(message) from error
    with emulation.start(offline, "cpython", rehearsal.portable(files)) as board:
        board.wires.recording = False
        board.command(time_command())
        real_time = RealTimeBoard(board, offline)
        try:
            yield real_time
        finally:
            real_time.stop()
