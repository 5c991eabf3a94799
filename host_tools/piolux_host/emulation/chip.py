"""An RP2040 whose CPU runs in rp2040py's fast loop, up to an exact moment."""

from typing import Any

from rp2040py.execute_batch import execute_batch
from rp2040py.rp2040 import RP2040

from piolux_host.emulation import rebuild
from piolux_host.emulation.silicon import Silicon
from piolux_host.emulation.wires import Wires

FAST = rebuild.in_use()
if FAST:
    from rp2040py.native._cortex_m0_core import run_until_stopped  # type: ignore[attr-defined]

RAM_START = 0x20000000
CYCLE_NS = 8.0


class _QuietLog:
    """rp2040py warns of every register that it leaves out; only its errors matter."""

    def debug(self, component: str, message: str) -> None:
        pass

    info = warning = debug

    def error(self, component: str, message: str) -> None:
        raise RuntimeError(f"emulator, {component}: {message}")


class Chip:
    """With the fast build, a longer `cycle_ns` slows the CPU alone; the timer and the wires keep their pace."""

    def __init__(self) -> None:
        self.mcu = self.rp2040 = RP2040()  # The loop reads `rp2040`, `clock` and `stopped`.
        self.mcu.logger = _QuietLog()
        self.clock: Any = self.mcu.clock
        self.wires = Wires(self.mcu)
        self.silicon = Silicon(self.mcu)
        self.cycle_ns = CYCLE_NS
        self.stopped = True
        self._running: Any = self.mcu.core if FAST else self  # The one whose `stopped` the loop reads.
        self._deadline = self.clock.create_alarm(self.stop)

    @property
    def uptime_ns(self) -> float:
        """What the chip's timer counts."""
        return float(self.clock.nanos - self.mcu.timer._epoch_nanos)

    @property
    def awake_ns(self) -> float:
        """The board time in which the CPU has not slept. Only the fast build counts it."""
        return float(self.clock.nanos - self.mcu.core.asleep_ns)  # type: ignore[attr-defined]

    def skip(self, ms: float) -> None:
        """Put the timer forward, as if that long had passed with nothing on the wires."""
        self.mcu.timer._epoch_nanos -= ms * 1e6

    def stop(self) -> None:
        self._running.stopped = True

    def run_cpu(self, ns: float) -> None:
        """Execute for `ns` of board time, or until something calls `stop`."""
        self._running.stopped = False
        self._deadline.schedule(ns)
        if FAST:
            run_until_stopped(self.mcu.core, self.cycle_ns)
        while not self._running.stopped:
            execute_batch(self, 1)  # type: ignore[arg-type]
        self._deadline.cancel()
