"""The PIO blocks on a cycle-exact timeline of their own, and the record of every pin's edges.

rp2040py steps a state machine at most once per CPU instruction, which blurs pulses. Here its CPU loop
leaves PIO alone. Instead each state machine catches up, instruction by instruction at its own due cycle,
whenever the CPU touches PIO, DMA or a pin, and at least every `QUANTUM_NS` while one is running.
"""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.irq import IRQ
from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.peripherals.pio import RPPIO
from rp2040py.utils.fifo import FIFO

from piolux_host.emulation.stepper import Stepper
from piolux_host.trace import Trace

QUANTUM_NS = 40_000
_IO_BANK, _PLL_SYS, _DMA, _PIO = 0x40014, 0x40028, 0x50000, (0x50200, 0x50300)  # rp2040py's keys: address >> 12.
_PIO_FUNCTIONS = (6, 7)
POWER_ON_HZ, _CRYSTAL_HZ = 125_000_000, 12_000_000
_ALL_PINS, _BYTES_PER_PIN = (1 << 30) - 1, 8
_DRIVEN = (GPIOPinState.LOW, GPIOPinState.HIGH)
_SHIFT_CONTROLS = range(0xD0, 0x130, 0x18)
_JOIN_TX, _JOIN_RX = 1 << 30, 1 << 31


class _Pio(RPPIO):
    def check_interrupts(self) -> None:
        """Skip the slow look at every FIFO while nobody listens."""
        if self.irq0_int_enable or self.irq1_int_enable or self.irq0_int_force or self.irq1_int_force:
            super().check_interrupts()


class _Watched:
    """A peripheral as the CPU sees it: up to date before each access. `after` gets a write's offset."""

    def __init__(self, inner: Any, before: Callable[[], None], after: Callable[[int], None]) -> None:
        self._inner, self._before, self._after = inner, before, after

    def read_uint32(self, offset: int) -> int:
        self._before()
        return int(self._inner.read_uint32(offset))

    def write_uint32_atomic(self, offset: int, value: int, kind: int) -> None:
        self._before()
        self._inner.write_uint32_atomic(offset, value, kind)
        self._after(offset)


class _Pll(BasePeripheral):
    """Always locked; tells the timeline the system clock that the firmware sets."""

    _CONTROL, _FEEDBACK, _DIVIDERS = 0, 8, 12

    def __init__(self, mcu: Any, changed: Callable[[int], None]) -> None:
        super().__init__(mcu, "PLL_SYS")
        self._changed = changed
        self._registers: dict[int, int] = {}

    def read_uint32(self, offset: int) -> int:
        return self._registers.get(offset, 0) | (1 << 31 if offset == self._CONTROL else 0)

    def write_uint32(self, offset: int, value: int) -> None:
        self._registers[offset] = value
        if offset == self._DIVIDERS:
            divider = (self._registers[self._CONTROL] & 63) * (value >> 16 & 7) * (value >> 12 & 7)
            self._changed(_CRYSTAL_HZ * self._registers[self._FEEDBACK] // divider)


class Wires:
    """A pin that nothing drives reads as low, or as high after `pull_up`."""

    def __init__(self, mcu: Any) -> None:
        self._mcu = mcu
        self.hz = POWER_ON_HZ
        self._origin_ns, self._origin, self._now = 0.0, 0, 0  # Cycles count in 256ths, as rp2040py's do.
        self._start_ns, self._start_levels, self._levels, self._pulled = 0.0, 0, 0, 0
        self._pio_pins = [0, 0]  # For each PIO block, the mask of the pins that it drives.
        self._unseen = 0  # The pins that may have changed since `look` last recorded them.
        self._fifo_modes: dict[Any, int] = {}
        self._inputs: deque[tuple[float, int, bool]] = deque()
        self._inside = False  # Within `sync` or `look`, whose own accesses must not start them again.
        self._armed = False
        self.recording = True

        mcu.simulator = self  # Any owner keeps rp2040py from running PIO by itself.
        self._dma_clock = SimulationClock()
        self._stepper = Stepper(self._dma_clock)
        for channel in mcu.dma.channels:
            channel.transfer_alarm = self._dma_clock.create_alarm(channel.transfer)
        mcu.pio[:] = [_Pio(mcu, "PIO0", IRQ.PIO0_IRQ0, 0), _Pio(mcu, "PIO1", IRQ.PIO1_IRQ0, 1)]
        self._plain = {_DMA: mcu.dma, **dict(zip(_PIO, mcu.pio, strict=True))}
        self._watched = {
            key: _Watched(pio, self.sync, partial(self._pio_written, pio)) for key, pio in self._plain.items()
        }
        self._watched[_DMA] = _Watched(mcu.dma, self.sync, self._dma_written)
        mcu.peripherals.update(self._watched)
        mcu.peripherals[_IO_BANK] = _Watched(mcu.peripherals[_IO_BANK], self.sync, self._pin_written)
        mcu.peripherals[_PLL_SYS] = _Pll(mcu, self.set_clock)
        for pin in mcu.gpio:
            pin.add_listener(lambda *_, bit=1 << pin.index: self.look(bit))
        self._alarm = mcu.clock.create_alarm(self._on_alarm)
        self.set_clock(self.hz)

    def set_clock(self, hz: int) -> None:
        self.sync()
        self._origin_ns, self._origin, self.hz = self._mcu.clock.nanos, self._now, hz
        self._stepper.ns_per_count = 1e9 / 256 / hz
        self._stepper.offset_ns = self._origin_ns - self._origin * self._stepper.ns_per_count

    def hear(self, pins: Iterable[int]) -> None:
        """Call these pins' listeners at each change that PIO makes, for a device that answers bit by bit."""
        for pin in pins:
            self._stepper.heard |= 1 << pin

    def pull_up(self, pins: Iterable[int]) -> None:
        """Call before the board runs."""
        for pin in pins:
            self._pulled |= 1 << pin
        self._start_levels = self._levels = self._pulled

    def drive(self, pin: int, trace: Trace) -> None:
        """Play a trace into an input, starting now. The pin keeps the last level."""
        self.sync()
        times = self._mcu.clock.nanos + np.concatenate(([0], trace.edges_ns - trace.start_ns))
        events = [(time, pin, bool((trace.initial + i) & 1)) for i, time in enumerate(times.tolist())]
        self._inputs = deque(sorted([*(e for e in self._inputs if e[1] != pin), *events]))
        self.sync()
        self._arm()

    def trace(self, pin: int) -> Trace:
        self.sync()
        times, toggled = self._stepper.edges()
        edges = np.frombuffer(times)[np.frombuffer(toggled, dtype=np.uint32) & (1 << pin) != 0]
        return Trace(self._start_levels >> pin & 1, edges, self._mcu.clock.nanos, self._start_ns)

    def level(self, pin: int) -> int:
        self.sync()
        return self._levels >> pin & 1

    def clear(self) -> None:
        """Forget the edges so far."""
        self.sync()
        self._stepper.clear()
        self._start_ns, self._start_levels = self._mcu.clock.nanos, self._levels

    def look(self, pins: int = _ALL_PINS) -> None:
        """Record what the CPU, or a reset, has done to the pins in this mask."""
        self._unseen |= pins
        if self._inside:
            return
        self.sync()
        self._inside = True
        pins, levels = self._unseen, self._levels & ~self._unseen
        self._pio_pins = [driven & ~pins for driven in self._pio_pins]
        while pins:
            pin = self._mcu.gpio[pins.bit_length() - 1]
            pin.check_for_updates()
            state, bit = pin.value, 1 << pin.index
            pins ^= bit
            if state not in _DRIVEN:
                levels |= self._pulled & bit
                continue
            levels |= bit if state == GPIOPinState.HIGH else 0
            if pin.function_select in _PIO_FUNCTIONS:
                self._pio_pins[_PIO_FUNCTIONS.index(pin.function_select)] |= bit
        if levels != self._levels:
            self._stepper.record(self._mcu.clock.nanos, levels ^ self._levels)
            self._levels = levels
        self._inside, self._unseen = False, 0

    def after_reset(self) -> None:
        for pio in self._mcu.pio:
            pio.cycle_fp = self._now
            for machine in pio.machines:
                self._join_fifos(machine)
        self.look()

    def _pin_written(self, offset: int) -> None:
        self.look(1 << offset // _BYTES_PER_PIN & _ALL_PINS)

    def _pio_written(self, pio: Any, offset: int) -> None:
        pio.stopped = True
        if offset in _SHIFT_CONTROLS:
            self._join_fifos(pio.machines[_SHIFT_CONTROLS.index(offset)])
        if changed := pio.pin_values ^ pio.old_pin_values | pio.pin_directions ^ pio.old_pin_directions:
            pio.old_pin_values, pio.old_pin_directions = pio.pin_values, pio.pin_directions
            self.look(changed)
        self._dma_written(offset)

    def _join_fifos(self, machine: Any) -> None:
        """As on silicon, a change of joining empties both FIFOs and gives one of them eight words."""
        mode = machine.shift_ctrl & (_JOIN_TX | _JOIN_RX)
        if mode != self._fifo_modes.get(machine, 0):
            self._fifo_modes[machine] = mode
            machine.tx_fifo = FIFO(8 if mode == _JOIN_TX else 4)
            machine.rx_fifo = FIFO(8 if mode == _JOIN_RX else 4)
            self._mcu.dma.set_dreq(machine.dreq_tx)
            self._mcu.dma.clear_dreq(machine.dreq_rx)

    def _dma_written(self, offset: int) -> None:
        if self._dma_clock.has_scheduled_alarm:
            self._mcu.peripherals.update(self._plain)
            self._dma_clock.tick(0)
            self._mcu.peripherals.update(self._watched)
        self._arm()

    def _arm(self) -> None:
        if not self._armed:
            self._armed = True
            self._alarm.schedule(QUANTUM_NS)

    def _on_alarm(self) -> None:
        self._armed = False
        self.sync()
        if self._inputs or any(m.enabled and not m.waiting for pio in self._mcu.pio for m in pio.machines):
            self._arm()

    def _cycle(self, ns: float) -> int:
        return self._origin + (int((ns - self._origin_ns) * self.hz / 1e9 + 1e-6) << 8)

    def sync(self) -> None:
        """Run PIO and DMA up to the CPU's present."""
        now_ns = self._mcu.clock.nanos
        if self._inside or ((now := self._cycle(now_ns)) == self._now and not self._inputs):
            return
        self._inside = True
        self._mcu.peripherals.update(self._plain)
        while self._inputs and self._inputs[0][0] <= now_ns:
            time, pin, level = self._inputs.popleft()
            self._run_until(max(self._now, self._cycle(time)))
            self._mcu.gpio[pin].set_input_value(level)
        self._run_until(now)
        self._mcu.peripherals.update(self._watched)
        self._inside = False

    def _run_until(self, limit: int) -> None:
        for pio in self._mcu.pio:
            pins = self._pio_pins[pio.index]
            if self._stepper.run(pio, pins if self.recording else 0, limit):
                self._levels = self._levels & ~pins | pio.pin_values & pins
        self._now = limit
