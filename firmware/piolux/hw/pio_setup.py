"""Finds a free state machine and starts a program on it."""

from array import array

import rp2
from machine import Pin, mem32
from micropython import const

from piolux.hw.pio import Machine, machines, programs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.chips.framing.base import Pins, Program

_TX_FIFO = const(0x10)
_RX_FIFO = const(0x20)
_PINCTRL = const(0xDC)
_SM_SIZE = const(0x18)
_WRAP_TOP = const(12)
_OUT_COUNT = const(20)
_OUT_LOW = const(2)


def start_machine(program: "Program", block: "int | None" = None) -> Machine:
    """In that PIO block, or in any that has room."""
    number, loaded = _allocate(program, block)
    resting = []
    for first, levels in (program.set_pins, program.out_pins, program.side_pins):
        resting += [(first + offset, level) for offset, level in enumerate(levels) if level is not None]
    machine = Machine(number, resting)

    loaded[-5], loaded[-4] = program.wrap << _WRAP_TOP, program.shift
    first, levels = program.out_pins
    spans_gap = None in levels
    if spans_gap:  # `init` takes every pin of a group, so the pins beyond the gap get an `init` of their own.
        beyond = levels.index(None) + levels.count(None)
        machine.sm.init(loaded, **_bases(loaded, (first + beyond, levels[beyond:]), program))
    options = _bases(loaded, (first, levels[: levels.index(None)] if spans_gap else levels), program)
    if program.in_pin >= 0:
        options["in_base"] = options["jmp_pin"] = Pin(program.in_pin, Pin.IN, Pin.PULL_UP)
    machine.sm.init(loaded, **options)
    if spans_gap:
        pins = machine.base + _PINCTRL + _SM_SIZE * (number & 3)
        mem32[pins] = mem32[pins] & ~(63 << _OUT_COUNT) | len(levels) << _OUT_COUNT
    machine.divide(program.divider)
    machine.sm.active(1)
    return machine


def fifo(machine: Machine, receive: bool = False) -> tuple[int, int]:
    """The address of a machine's FIFO, and the request number by which it paces DMA."""
    block, index = divmod(machine.id, 4)
    return machine.base + (_RX_FIFO if receive else _TX_FIFO) + 4 * index, 8 * block + 4 * receive + index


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


def _allocate(program: "Program", only: "int | None") -> "tuple[int, list[Any]]":
    code = tuple(program.code)
    blocks = [only] if only is not None else sorted(range(3), key=lambda b: ((b, code) not in programs, b))
    for block in blocks:
        for number in range(4 * block, 4 * block + 4):
            try:
                if rp2.StateMachine(number).active() or number in machines:
                    continue
                if (block, code) not in programs:
                    loaded = rp2.PIOASMEmit().prog  # Its length differs between MicroPython versions.
                    loaded[0] = array("H", code)
                    rp2.PIO(block).add_program(loaded)
                    programs[block, code] = loaded
            except (ValueError, OSError):  # No such block, the radio's machine, or no room for the program.
                continue
            machines[number] = (block, code)
            return number, programs[block, code]
    raise OSError("no PIO state machine with room for %d instructions is free" % len(code))
