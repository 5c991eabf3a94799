"""Two frame buffers, and the `rp2pio` state machine that puts them on the wire.

`background_write` changes buffers only at the end of one, and starts each repetition of a loop from an
interrupt. A late interrupt does no harm: between frames every program stalls at its idle level.
"""

import time
from array import array

import microcontroller
import rp2pio

from piolux.chips.framing.base import OUT_RIGHT, PULL_THRESHOLD
from piolux.hw.circuitpython import pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.chips.framing.base import Blocks, Framing, Program

_SPARE_NS = 1_000_000_000  # A computer that writes to the drive holds everything up.

# By GPIO. It also keeps each program in memory, since `rp2pio` tells programs apart by their addresses.
_holders: "dict[int, Transport]" = {}


def clock_hz() -> int:
    return microcontroller.cpu.frequency


class Transport:
    """Call `await_buffer`, fill the buffer with the number `back`, and `submit` it."""

    def __init__(self, framing: "Framing", buffers: list[bytearray]) -> None:
        spec = framing.specs[0]
        self._framing, self._resting = framing, {gpio: level for _, gpio, level in spec.pins}
        self._words = [memoryview(buffer).cast("I") for buffer in buffers]
        self._code = array("H", framing.program.code)
        self.back, self._started = 0, False
        self._machine: "Any" = None
        self._enable: "Any" = None
        for gpio in self._resting:
            if gpio in _holders:
                raise ValueError("GP%d is in use; deinit() its driver first" % gpio)
        if spec.register:
            from piolux.hw.circuitpython.sm16227_register import write_register

            write_register(framing)
        self._machine = _start_machine(framing.program, self._code)
        try:
            _divide(self._machine, framing.program.divider)
            if framing.enable_pin >= 0:
                self._enable = pins.output(framing.enable_pin, 1)
        except BaseException:
            self._machine.deinit()
            raise
        for gpio in self._resting:
            pins.strengthen(gpio)
            _holders[gpio] = self

    def await_buffer(self) -> None:
        """Once the last buffer submitted is on the wire, DMA has left the other."""
        if self._machine.pending:
            self._wait_until(lambda: not self._machine.pending)

    def submit(self, fresh: bool) -> None:
        """With `fresh`, chips that may just have been powered get what they need first."""
        framing, words = self._framing, self._words[self.back]
        self.back ^= 1
        self._started = True
        if framing.looping:
            self._machine.background_write(loop=words, swap=framing.big_endian)
        else:
            self._send_once(words, fresh and framing.fresh_blocks or framing.blocks)

    def wait(self) -> None:
        """Return when the last frame submitted has reached the chips."""
        if self._started and self._framing.looping:
            self.await_buffer()
            _sleep_us(2 * self._framing.frame_us)  # The FIFO may still hold most of the frame before.
        elif self._started:
            self._drain()

    def deinit(self) -> None:
        """Let the frame on the wire end, then give everything back."""
        if self._machine is None:
            return
        try:
            if self._started and self._framing.looping:  # Only another buffer ends a loop between two frames.
                self.await_buffer()
                self._send_once(self._words[self.back ^ 1], self._framing.blocks)
            if self._started:
                self._drain()
        except OSError:  # It is stuck, which stopping it also mends.
            pass
        finally:
            self._release()

    def _release(self) -> None:
        if self._enable:
            self._enable.value = False
            self._enable.deinit()
        self._machine.deinit()
        self._machine, self._started = None, False
        for gpio, level in self._resting.items():
            pins.rest(gpio, level)
            del _holders[gpio]

    def _send_once(self, words: memoryview, blocks: "Blocks") -> None:
        """Each block of a single output is a whole frame, so the wire may rest between them."""
        for first, count in blocks:
            self._machine.background_write(words[first : first + count], swap=self._framing.big_endian)

    def _drain(self) -> None:
        """Wait until the program has used its last word: DMA finishes well before the wire does."""
        machine = self._machine
        self._wait_until(lambda: not machine.writing)
        machine.clear_txstall()
        self._wait_until(lambda: machine.txstall)

    def _wait_until(self, done: "Callable[[], object]") -> None:
        deadline_ns = time.monotonic_ns() + 3000 * self._framing.frame_us + _SPARE_NS
        while not done():
            if time.monotonic_ns() > deadline_ns:
                raise OSError("an output's PIO or DMA has stopped; is another program using it?")


def _sleep_us(us: int) -> None:
    time.sleep(us / 1e6 + 0.002)  # CircuitPython counts whole milliseconds, from the last one.


def _start_machine(program: "Program", code: array) -> "Any":
    options = {}
    for group, (first, levels) in (
        ("out", program.out_pins),
        ("set", program.set_pins),
        ("sideset", program.side_pins),
    ):
        if levels:
            options["first_%s_pin" % group] = pins.pin(first)
            options["%s_pin_count" % group] = len(levels)
            options["initial_%s_pin_state" % group] = sum([1 << at for at, level in enumerate(levels) if level])
    try:
        return rp2pio.StateMachine(
            code,
            frequency=clock_hz(),
            wrap=program.wrap,
            auto_pull=True,
            pull_threshold=program.shift >> PULL_THRESHOLD & 31 or 32,
            out_shift_right=bool(program.shift & OUT_RIGHT),
            **options,
        )
    except RuntimeError:
        pass
    raise OSError("no PIO state machine with room for %d instructions is free" % len(code))


def _divide(machine: "Any", divider: int) -> None:
    """A fraction in the divider makes edges jitter. `rp2pio` rounds it up, so it may need to be asked for 1 Hz more."""
    wanted = clock_hz() // divider
    for asked in (wanted, wanted + 1):
        machine.frequency = asked
        if machine.frequency == wanted:
            return
    raise OSError("this CircuitPython cannot divide its clock by exactly %d" % divider)
