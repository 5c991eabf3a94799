"""`rp2`, `machine` and stdin for the `cpython` engine: each does to the chip what MicroPython's does."""

import struct
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from piolux_host.emulation.chip import RAM_START, Chip
from piolux_host.emulation.ram import Ram

_IO_BANK, _PADS, _SIO, _DMA, _PIO = 0x40014000, 0x4001C000, 0xD0000000, 0x50000000, 0x50200000
_SET, _CLEAR = 0x2000, 0x3000  # Added to a register's address, to set or clear only the bits that are written.
_FUNCTION_SIO, _FUNCTION_PIO = 5, 6
_LED = 25

# Registers and their fields, by the names in the RP2040 datasheet.
_GPIO_OUT_SET, _GPIO_OUT_CLR, _GPIO_OE_SET, _GPIO_OE_CLR = 0x14, 0x18, 0x24, 0x28
_PAD_USUAL, _PAD_PULL_UP = 0x52, 0x08  # The first is input enabled, 4 mA and Schmitt trigger.

_PIO_BLOCK_BYTES, _INSTRUCTIONS = 1 << 20, 32
_FLEVEL, _INSTR_MEM0, _SM0, _SM_BYTES = 0x0C, 0x48, 0xC8, 0x18
_EXECCTRL, _SHIFTCTRL, _INSTR, _PINCTRL = 4, 8, 16, 20  # From the start of a state machine's registers.
_SM_RESTART, _FJOIN_RX = 1 << 4, 1 << 31
_WRAP_BOTTOM_AT, _WRAP_TOP_AT, _JMP_PIN_AT = 7, 12, 24  # In EXECCTRL.
_OUT_BASE_AT, _SET_BASE_AT, _SIDESET_BASE_AT, _IN_BASE_AT = 0, 5, 10, 15  # In PINCTRL, as are the counts.
_OUT_COUNT_AT, _SET_COUNT_AT, _SIDESET_COUNT_AT = 20, 26, 29
_PIN_GROUPS = (
    ("out", _OUT_BASE_AT, _OUT_COUNT_AT),
    ("set", _SET_BASE_AT, _SET_COUNT_AT),
    ("sideset", _SIDESET_BASE_AT, _SIDESET_COUNT_AT),
)
_OPCODE_AT, _JMP, _SET_PINS, _SET_PINDIRS = 13, 0, 0xE000, 0xE080  # PIO instructions.

_DMA_CHANNELS, _CHANNEL_BYTES = 12, 0x40
_READ_ADDR, _WRITE_ADDR, _TRANS_COUNT, _AL1_CTRL = 0, 4, 8, 16
_MULTI_CHAN_TRIGGER, _CHAN_ABORT = 0x430, 0x444
_CHAIN_TO_AT, _BUSY_AT = 11, 24
# DMA control fields: lowest bit, and the default of `pack_ctrl`.
_CONTROL = {
    "enable": (0, 1),
    "high_pri": (1, 0),
    "size": (2, 2),
    "inc_read": (4, 1),
    "inc_write": (5, 1),
    "ring_size": (6, 0),
    "ring_sel": (10, 0),
    "treq_sel": (15, 63),
    "irq_quiet": (21, 1),
    "bswap": (22, 0),
}


class Registers:
    """`machine.mem32`. An access takes a little board time, so that a polling loop ends."""

    def __init__(self, chip: Chip, spend: Callable[[], None]) -> None:
        self._mcu, self._spend = chip.mcu, spend

    def __getitem__(self, address: int) -> int:
        self._spend()
        return int(self._mcu.read_uint32(address))

    def __setitem__(self, address: int, value: int) -> None:
        self._mcu.write_uint32(address, value)


class StdinRing:
    """MicroPython's `stdin_ringbuf`, in the chip's RAM below the kernels' stack. It is filled from `source`."""

    _AT, _DATA, _SIZE = 0x100, 0x110, 512
    _INDICES = _AT + 6

    def __init__(self, chip: Chip, source: bytearray) -> None:
        self._ram, self._source = chip.mcu.sram, source
        struct.pack_into("<IHHH", self._ram, self._AT, RAM_START + self._DATA, self._SIZE, 0, 0)

    def fill(self) -> int:
        """Returns how many bytes wait."""
        get, put = struct.unpack_from("<HH", self._ram, self._INDICES)
        part = self._source[: (get - put - 1) % self._SIZE]
        del self._source[: len(part)]
        for byte in part:
            self._ram[self._DATA + put] = byte
            put = (put + 1) % self._SIZE
        struct.pack_into("<H", self._ram, self._INDICES + 2, put)
        return int((put - get) % self._SIZE)

    def take(self) -> int:
        (get,) = struct.unpack_from("<H", self._ram, self._INDICES)
        struct.pack_into("<H", self._ram, self._INDICES, (get + 1) % self._SIZE)
        return int(self._ram[self._DATA + get])


def machine_module(chip: Chip, mem32: Registers, spend: Callable[[], None], flash_id: bytes) -> SimpleNamespace:
    class Pin:
        IN, OUT, PULL_UP = 0, 1, 1

        def __init__(self, pin: int | str, mode: int | None = None, pull: int = 0, value: Any = None) -> None:
            self.id = _LED if pin == "LED" else int(pin)
            if value is not None:
                self.value(value)
            if mode is not None:
                mem32[_SIO + (_GPIO_OE_SET if mode == Pin.OUT else _GPIO_OE_CLR)] = 1 << self.id
                mem32[_PADS + 4 + 4 * self.id] = _PAD_USUAL | (_PAD_PULL_UP if pull else 0)
                mem32[_IO_BANK + 4 + 8 * self.id] = _FUNCTION_SIO

        def value(self, level: Any = None) -> int:
            spend()
            chip.wires.sync()
            if level is not None:
                mem32[_SIO + (_GPIO_OUT_SET if level else _GPIO_OUT_CLR)] = 1 << self.id
            return int(chip.mcu.gpio[self.id].input_value)

        def __repr__(self) -> str:
            return f"Pin(GPIO{self.id}, mode=ALT)"

    def freq(hz: int | None = None) -> int:
        if hz:
            chip.wires.set_clock(hz)
        return chip.wires.hz

    def watchdog(timeout: int) -> SimpleNamespace:
        """CPython code takes no board time, so this engine cannot see a hang."""
        return SimpleNamespace(feed=lambda: None)

    return SimpleNamespace(
        Pin=Pin, mem32=mem32, freq=freq, WDT=watchdog, WDT_RESET=3, reset_cause=lambda: 1, unique_id=lambda: flash_id
    )


def rp2_module(ram: Ram, mem32: Registers) -> SimpleNamespace:
    """A program is a list, as in MicroPython.

    It holds the code, its offset in each PIO block (-1 if it is not loaded), EXECCTRL, SHIFTCTRL, and the first states
    of the out, set and side-set pins.
    """
    memory: list[set[int]] = [set(), set()]
    channels: set[int] = set()

    class PIO:
        def __init__(self, block: int) -> None:
            self._block = block

        def add_program(self, program: list[Any]) -> None:
            code, used = program[0], memory[self._block]
            free = [at for at in range(_INSTRUCTIONS + 1 - len(code)) if not used & set(range(at, at + len(code)))]
            if not free:
                raise OSError(12, "ENOMEM")
            offset = program[1 + self._block] = free[-1]
            for at, word in enumerate(code, offset):
                used.add(at)
                relocated = word + offset if word >> _OPCODE_AT == _JMP else word
                mem32[_PIO + _PIO_BLOCK_BYTES * self._block + _INSTR_MEM0 + 4 * at] = relocated

        def remove_program(self, program: list[Any]) -> None:
            offset, program[1 + self._block] = program[1 + self._block], -1
            memory[self._block] -= set(range(offset, offset + len(program[0])))

    class StateMachine:
        def __init__(self, number: int) -> None:
            if not 0 <= number < 8:
                raise ValueError("invalid StateMachine")
            self._block, self._index = divmod(number, 4)
            self._base = _PIO + _PIO_BLOCK_BYTES * self._block
            self._own = self._base + _SM0 + _SM_BYTES * self._index

        def init(self, program: list[Any], **bases: Any) -> None:
            first = {key.removesuffix("_base"): pin.id for key, pin in bases.items()}
            offset, (execution, shift, *groups) = program[1 + self._block], program[-5:]
            self.active(0)
            mem32[self._own + _SHIFTCTRL] = _FJOIN_RX  # Changing the join empties the FIFOs.
            mem32[self._own + _SHIFTCTRL] = 0
            mem32[self._base + _SET] = _SM_RESTART << self._index
            pins = first.get("in", 0) << _IN_BASE_AT
            for (key, base_at, count_at), levels in zip(_PIN_GROUPS, groups, strict=True):
                for pin, level in enumerate(levels or (), first.get(key, 0)):
                    mem32[self._own + _PINCTRL] = 1 << _SET_COUNT_AT | pin << _SET_BASE_AT
                    self.exec(_SET_PINS | level & 1)
                    self.exec(_SET_PINDIRS | level >> 1)
                    mem32[_IO_BANK + 4 + 8 * pin] = _FUNCTION_PIO + self._block
                pins |= first.get(key, 0) << base_at | len(levels or ()) << count_at
            self.exec(offset)  # A jump to the program's start.
            execution += (offset << _WRAP_TOP_AT) + (offset << _WRAP_BOTTOM_AT)
            mem32[self._own + _EXECCTRL] = execution | first.get("jmp_pin", 0) << _JMP_PIN_AT
            mem32[self._own + _SHIFTCTRL] = shift
            mem32[self._own + _PINCTRL] = pins

        def exec(self, instruction: int) -> None:
            mem32[self._own + _INSTR] = instruction

        def active(self, on: int | None = None) -> bool:
            if on is not None:
                mem32[self._base + (_SET if on else _CLEAR)] = 1 << self._index
            return bool(mem32[self._base] >> self._index & 1)

        def tx_fifo(self) -> int:
            return mem32[self._base + _FLEVEL] >> 8 * self._index & 15

    def dma_register(offset: int) -> Any:
        def put(self: "DMA", value: Any) -> None:
            mem32[_DMA + _CHANNEL_BYTES * self.channel + offset] = ram.word(value)

        return property(lambda self: mem32[_DMA + _CHANNEL_BYTES * self.channel + offset], put)

    class DMA:
        read, write, count, ctrl = map(dma_register, (_READ_ADDR, _WRITE_ADDR, _TRANS_COUNT, _AL1_CTRL))

        def __init__(self) -> None:
            if len(channels) == _DMA_CHANNELS:
                raise OSError(16, "EBUSY")
            self.channel = min(set(range(_DMA_CHANNELS)) - channels)
            channels.add(self.channel)

        def pack_ctrl(self, chain_to: int | None = None, **fields: int) -> int:
            assert set(fields) <= set(_CONTROL)
            packed = sum(int(fields.get(name, default)) << at for name, (at, default) in _CONTROL.items())
            return packed | (self.channel if chain_to is None else chain_to) << _CHAIN_TO_AT

        def config(self, **registers: Any) -> None:
            for name, value in registers.items():
                setattr(self, name, value)

        def active(self, on: int | None = None) -> bool:
            if on is not None:
                mem32[_DMA + (_MULTI_CHAN_TRIGGER if on else _CHAN_ABORT)] = 1 << self.channel
            return bool(self.ctrl >> _BUSY_AT & 1)

        def close(self) -> None:
            channels.discard(self.channel)

    def emitter() -> SimpleNamespace:
        return SimpleNamespace(prog=[None, -1, -1, 0, 0, None, None, None])

    return SimpleNamespace(PIO=PIO, StateMachine=StateMachine, DMA=DMA, PIOASMEmit=emitter)
