"""The inner loop of `Wires`. It is plain Python, which rebuild/stepper.pxd gives C types in the fast build."""

from array import array
from typing import Any

_JMP_X_DOWN, _JMP_WITHOUT_DELAY = 0x0040, 0xE0FF
_BATCH = 4096


class Stepper:
    """Steps state machines, and records when which pins toggle.

    Cycles count in 256ths, as rp2040py's do; count `n` is at `offset_ns + n * ns_per_count`.
    A change of one of the `heard` pins calls that pin's listeners at once.
    """

    def __init__(self, dma_clock: Any) -> None:
        self.offset_ns, self.ns_per_count = 0.0, 0.0
        self.heard = 0
        self._dma_clock = dma_clock
        self._batch_times = memoryview(array("d", [0]) * _BATCH)
        self._batch_toggled = memoryview(array("I", [0]) * _BATCH)
        self.clear()

    def clear(self) -> None:
        self._times, self._toggled, self._batched = array("d"), array("I"), 0

    def record(self, ns: float, toggled: int) -> None:
        self._batch_times[self._batched] = ns  # type: ignore[call-overload]
        self._batch_toggled[self._batched] = toggled
        self._batched += 1
        if self._batched == _BATCH:
            self.edges()

    def edges(self) -> tuple[Any, Any]:
        """Two arrays: the times in ns, and the mask of the pins that toggled at each."""
        self._times.frombytes(bytes(self._batch_times[: self._batched]))
        self._toggled.frombytes(bytes(self._batch_toggled[: self._batched]))
        self._batched = 0
        return self._times, self._toggled

    def run(self, pio: Any, pins: int, limit: int) -> bool:
        """Bring a PIO block up to count `limit`, recording `pins`. Says whether a state machine ran."""
        ran = False
        for machine in pio.machines:
            if machine.enabled and not machine.waiting and machine.next_due_fp <= limit:
                self._run_machine(pio, machine, pins, limit)
                ran = True
        pio.cycle_fp = limit
        pio.old_pin_values = pio.pin_values
        return ran

    def _run_machine(self, pio: Any, machine: Any, pins: int, limit: int) -> None:
        """State machines do not talk to each other here, so each can run ahead alone."""
        before = pio.pin_values & pins
        while not machine.waiting and machine.next_due_fp <= limit:
            due = pio.cycle_fp = machine.next_due_fp
            pc = machine.pc
            machine.step()
            after = pio.pin_values & pins
            if after != before:
                self.record(self.offset_ns + due * self.ns_per_count, after ^ before)
                before = after
            elif machine.pc == pc and pio.instructions[pc] & _JMP_WITHOUT_DELAY == _JMP_X_DOWN | pc:
                # A jump to itself only counts x down; take its remaining turns at once.
                turn = machine.next_due_fp - due
                turns = min(machine.x, (limit - due) // turn)
                machine.x -= turns
                machine.next_due_fp += turns * turn
            if (pio.pin_values ^ pio.old_pin_values | pio.pin_directions ^ pio.old_pin_directions) & self.heard:
                pio.check_changed_pins()
            self._dma_clock.tick(0)
