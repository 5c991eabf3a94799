"""The frame loop: it polls the tasks, keeps every bank's frames coming, and collects the faults."""

import time

from micropython import const, heap_lock, heap_unlock

from piolux import text
from piolux.hw import claims

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from piolux.engine.bank import Bank
    from piolux.engine.colour import Colour
    from piolux.engine.output import Output
    from piolux.hw.system import Watchdog

    class Task(Protocol):
        """Work that is polled on every pass, with the heap unlocked. What `poll` raises becomes a fault."""

        name: str

        def poll(self, now_ms: int) -> int:
            """Returns the ms that it can wait."""

        def status(self) -> str:
            """Its lines of `status`, or none."""

        def deinit(self) -> None: ...

    class Painter(Protocol):
        """Whoever tells the sections how to paint themselves."""

        def advance(self, now_ms: int) -> None:
            """A frame is about to be made. The heap is locked."""

        def recover(self, error: BaseException, subject: object) -> None:
            """Making that frame raised, in the step that has this subject."""


_MAX_FAULTS = const(8)
_IDLE_MS = const(5)
_SLOW_FRAME_US = const(4000)  # The loop sleeps for a millisecond while it waits for a longer frame than this.
_KEEP_ALIVE_MS = const(1000)  # A still frame is sent this often, for strips that are powered later.
_SETTLING_FRAMES = const(8)  # Under a shared power limit, one bank's change moves the others' shares.
_SECONDS_TO_FORGIVE = const(600)


class Engine:
    """After a fault at the start it has no `banks`. `restarting` asks whoever runs it for a new one."""

    colour: "Colour"
    painter: "Painter"

    def __init__(self, watchdog: "Watchdog") -> None:
        self.watchdog = watchdog
        self.banks: "list[Bank]" = []
        self.outputs: "list[Output]" = []
        self.tasks: "list[Task]" = []
        self.faults: list[str] = []
        self.restarting = self.shares_power = False
        self.watchdog_ms = self.seconds = 0
        self._second_ms = time.ticks_ms()

    def deinit(self) -> None:
        while self.tasks:
            self.guard(self.tasks.pop().deinit)
        claims.release_all()
        self.banks, self.outputs = [], []
        self.painter = None  # type: ignore[assignment]

    def task(self, name: str) -> "Any":
        """The task of that name, or None."""
        for task in self.tasks:
            if task.name == name:
                return task
        return None

    def report(self, message: str) -> None:
        """Keep a fault for `status`. The first one stays, since it often explains the others."""
        if message not in self.faults:
            self.faults.append(message)
            del self.faults[1 : 1 - _MAX_FAULTS]

    def guard(self, function: "Callable[[], object]") -> None:
        """For work that nobody typed: what goes wrong becomes a fault, and the show goes on."""
        try:
            function()
        except Exception as error:
            self.report(text.describe(error))

    def load_ma(self) -> int:
        return sum([stage.load for bank in self.banks for stage in bank.stages])

    def resend(self) -> None:
        for bank in self.banks:
            bank.changed = True

    def keep_alive(self) -> None:
        """For a command that takes long."""
        self.watchdog.feed()
        for bank in self.banks:
            bank.transport.pump()

    def step(self) -> int:
        """One pass; returns how many ms the next can wait. In a steady show it allocates nothing.

        Frames are made with the heap locked. That also keeps MicroPython from searching the heap for the
        locals of each larger function that it calls, which would cost a millisecond a frame.
        """
        heap_lock()
        try:
            return self._pass(time.ticks_ms())
        finally:
            heap_unlock()

    def _pass(self, now: int) -> int:
        self.keep_alive()
        wait = _IDLE_MS
        if time.ticks_diff(now, self._second_ms) >= 1000:
            self._each_second(now)
        heap_unlock()
        try:
            for task in self.tasks:
                try:
                    wait = min(wait, task.poll(now))
                except Exception as error:
                    self.report(text.describe(error))
        finally:
            heap_lock()
        for bank in self.banks:
            wait = min(wait, self._serve(bank, now))
        return wait

    def _serve(self, bank: "Bank", now: int) -> int:
        transport = bank.transport
        changed = bank.moving or bank.changed
        if transport.queued:
            if changed or bank.dithers:  # Frames follow each other, so none should start late.
                transport.hurry()
            if transport.queued:
                return 0
        wanted = changed or bank.repeats or bank.dithers
        if not wanted and (bank.looping or time.ticks_diff(now, bank.sent_ms) < _KEEP_ALIVE_MS):
            return _IDLE_MS
        if not transport.free():
            return int(transport.frame_us > _SLOW_FRAME_US)
        for other in self.banks:
            other.transport.pump()
        self._send(bank, changed or bank.repeats > 0)
        if self.shares_power:
            bank.repeats = max(0, bank.repeats - 1)
            for stage in bank.stages:
                changed |= stage.starved
            for other in self.banks:
                if changed:
                    other.repeats = _SETTLING_FRAMES
        return 0

    def _send(self, bank: "Bank", rise: bool) -> None:
        now = time.ticks_ms()
        try:
            self.painter.advance(now)
            bank.send(now, rise)
        except BaseException as error:  # A user's effect may raise anything.
            heap_unlock()
            try:
                self.painter.recover(error, bank.failed())
            finally:
                heap_lock()

    def flush(self) -> None:
        """Outside the frame loop: put the present frames on the wire."""
        for _ in range(_SETTLING_FRAMES if self.shares_power else 1):
            for bank in self.banks:
                bank.transport.await_buffer()
                heap_lock()
                try:
                    self._send(bank, True)
                finally:
                    heap_unlock()
                bank.transport.await_start()

    def _each_second(self, now: int) -> None:
        elapsed = time.ticks_diff(now, self._second_ms)
        self._second_ms = time.ticks_add(now, -(elapsed % 1000))
        self.seconds += elapsed // 1000
        for bank in self.banks:
            bank.mark(now)
        if self.seconds >= _SECONDS_TO_FORGIVE and self.watchdog.hangs:
            self.watchdog.forgive()

    def resume(self) -> None:
        """After the start, or a stay at the REPL, which may have outlasted the range of `ticks_ms`."""
        self._second_ms = time.ticks_ms()
        for bank in self.banks:
            bank.count_afresh()
        self.resend()
        self.watchdog.start(self.watchdog_ms)
