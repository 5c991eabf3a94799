"""State machines and instruction memory."""

from array import array

import rp2
from machine import Pin, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.framing.base import Pins, Program

# The RP2040 and the RP2350 agree on these.
_PIO0 = const(0x50200000)
_BLOCK_SIZE = const(0x100000)
_FDEBUG = const(0x08)
_TXF = const(0x10)
_RXF = const(0x20)
_CLKDIV = const(0xC8)
_PINCTRL = const(0xDC)
_SM_SIZE = const(0x18)
_TX_STALL = const(1 << 24)
_WRAP_TOP = const(12)
_OUT_COUNT = const(20)
_OUT_LOW = const(2)

_machines: "dict[int, tuple[int, tuple[int, ...]]]" = {}  # Ours, with the program that each runs.
_programs: "dict[tuple[int, tuple[int, ...]], list[Any]]" = {}


class Machine:
    """A running state machine. Its pins are at their resting level before PIO gets them and after."""

    def __init__(self, program: "Program", block: "int | None" = None) -> None:
        self._program = program
        self.id, self._sm, loaded = _allocate(program, block)
        block, self._index = divmod(self.id, 4)
        self._base = _PIO0 + block * _BLOCK_SIZE
        self.tx_address, self.tx_request = self._base + _TXF + 4 * self._index, 8 * block + self._index
        self.rx_address, self.rx_request = self._base + _RXF + 4 * self._index, self.tx_request + 4

        loaded[-5], loaded[-4] = program.wrap << _WRAP_TOP, program.shift
        first, levels = program.out_pins
        spans_gap = None in levels
        if spans_gap:  # `init` takes every pin of a group, so the pins beyond the gap get an `init` of their own.
            beyond = levels.index(None) + levels.count(None)
            self._sm.init(loaded, **_bases(loaded, (first + beyond, levels[beyond:]), program))
        options = _bases(loaded, (first, levels[: levels.index(None)] if spans_gap else levels), program)
        if program.in_pin >= 0:
            options["in_base"] = options["jmp_pin"] = Pin(program.in_pin, Pin.IN, Pin.PULL_UP)
        self._sm.init(loaded, **options)
        if spans_gap:
            pins = self._base + _PINCTRL + _SM_SIZE * self._index
            mem32[pins] = mem32[pins] & ~(63 << _OUT_COUNT) | len(levels) << _OUT_COUNT
        self.divide(program.divider)
        self._sm.active(1)

    def divide(self, whole: int, fraction: int = 0) -> None:
        """Set the divider itself: `freq=` would round it, and a fraction (in 256ths) makes edges jitter."""
        mem32[self._base + _CLKDIV + _SM_SIZE * self._index] = whole << 16 | fraction << 8

    def drain(self) -> None:
        """Wait until the program has used its last word: DMA finishes well before the wire does."""
        stall = _TX_STALL << self._index
        while self._sm.tx_fifo():
            pass
        mem32[self._base + _FDEBUG] = stall
        while not mem32[self._base + _FDEBUG] & stall:
            pass

    def deinit(self) -> None:
        program = self._program
        for first, levels in (program.set_pins, program.out_pins, program.side_pins):
            for offset, level in enumerate(levels):
                if level is not None:
                    Pin(first + offset, Pin.OUT, value=level)
        self._sm.active(0)
        key = _machines.pop(self.id)
        if key not in _machines.values():
            rp2.PIO(key[0]).remove_program(_programs.pop(key))


def _bases(loaded: "list[Any]", out_pins: "Pins", program: "Program") -> "dict[str, Pin]":
    """Put the resting levels in MicroPython's list for a program, and return the keywords of `init`."""
    options = {}
    groups = {"out_base": out_pins, "set_base": program.set_pins, "sideset_base": program.side_pins}
    for at, key in ((-3, "out_base"), (-2, "set_base"), (-1, "sideset_base")):
        first, levels = groups[key]
        loaded[at] = tuple(_OUT_LOW | (level or 0) for level in levels) or None
        if levels:
            options[key] = Pin(first)
    return options


def _allocate(program: "Program", only: "int | None") -> "tuple[int, Any, list[Any]]":
    code = tuple(program.code)
    blocks = [only] if only is not None else sorted(range(3), key=lambda b: ((b, code) not in _programs, b))
    for block in blocks:
        for number in range(4 * block, 4 * block + 4):
            try:
                machine = rp2.StateMachine(number)
                if number in _machines or machine.active():
                    continue
                if (block, code) not in _programs:
                    loaded = rp2.PIOASMEmit().prog  # Its length differs between MicroPython versions.
                    loaded[0] = array("H", code)
                    rp2.PIO(block).add_program(loaded)
                    _programs[block, code] = loaded
            except (ValueError, OSError):  # No such block, the radio's machine, or no room for the program.
                continue
            _machines[number] = (block, code)
            return number, machine, _programs[block, code]
    raise OSError("no PIO state machine with room for %d instructions is free" % len(code))
