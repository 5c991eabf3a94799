"""The emulated chip's RAM and CPU, lent to CPython: arrays that DMA can read, and kernels that run."""

import ast
import ctypes
import struct
import weakref
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from piolux_host.bundling import mpy
from piolux_host.bundling.linker import bytecode
from piolux_host.emulation.chip import RAM_START, Chip

_BREAKPOINT = b"\x00\xbe"
_STACK_TOP, HEAP_START, _HEAP_END = 0x1000, 0x1000, 0x41000  # Offsets in the RAM.
_SP, _LR, _PC = 13, 14, 15
_CALLEE_SAVED, _MARKER = range(4, 12), 0xC0DE0000  # Each such register is marked, to see that a kernel restores it.
_LONGEST_CALL_NS = 1e9


@cache
def thumb_code(path: Path) -> dict[str, bytes]:
    """The machine code that `mpy-cross` makes of each `asm_thumb` function in a file."""
    source = path.read_bytes()
    functions = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    names = [f.name for f in functions if any("asm_thumb" in ast.unparse(d) for d in f.decorator_list)]
    compiled = bytecode.read(mpy.compile_source(source, path.name))
    return dict(zip(names, [code.raw for code in compiled.top.walk() if code.kind == bytecode.ASSEMBLY], strict=True))


class Ram:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._bytes = chip.mcu.sram
        self._host_address = np.frombuffer(self._bytes, np.uint8).ctypes.data
        self._used: dict[int, int] = {}
        self._bytes[:2] = _BREAKPOINT  # Kernels return here.
        chip.mcu.on_break = lambda code: chip.stop()

    def free_bytes(self) -> int:
        return _HEAP_END - HEAP_START - sum(self._used.values())

    def array(self, code: str, values: Iterable[int] = ()) -> memoryview:
        """Like MicroPython's `array`, it cuts values to size, and copies bytes as they are.

        The space is free again once it is dropped.
        """
        width = struct.calcsize(code)
        if isinstance(values, bytes | bytearray):
            content = bytes(values[: len(values) - len(values) % width])
        else:
            content = (np.array(list(values), np.int64) & (1 << 8 * width) - 1).astype(f"<u{width}").tobytes()
        size, start = (len(content) + 16) & ~15, HEAP_START
        for at, taken in sorted(self._used.copy().items()):
            if at - start >= size:
                break
            start = at + taken
        if start + size > _HEAP_END:
            raise MemoryError(f"memory allocation failed, allocating {len(content)} bytes")
        self._used[start] = size
        self._bytes[start : start + len(content)] = content
        owner = (ctypes.c_ubyte * len(content)).from_buffer(self._bytes, start)
        weakref.finalize(owner, self._used.pop, start)
        return memoryview(owner).cast("B").cast(code)  # type: ignore[call-overload]

    def address(self, buffer: Any) -> int:
        offset = ctypes.addressof(ctypes.c_char.from_buffer(buffer)) - self._host_address
        if not 0 <= offset < len(self._bytes):
            raise TypeError("DMA and kernels take arrays only")
        return RAM_START + offset

    def word(self, value: Any) -> int:
        """An argument as MicroPython passes it to hardware: a number, or a buffer's address."""
        return value & 0xFFFFFFFF if isinstance(value, int) else self.address(value)

    def function(self, code: bytes) -> Callable[..., int]:
        loaded = self.array("B", code)

        def call(*arguments: Any) -> int:
            registers = self._chip.mcu.core.registers
            for index, value in enumerate(arguments):
                registers[index] = self.word(value)
            for index in _CALLEE_SAVED:
                registers[index] = _MARKER + index
            registers[_SP] = RAM_START + _STACK_TOP
            registers[_LR] = RAM_START | 1  # The breakpoint, as a Thumb address.
            registers[_PC] = self.address(loaded)
            self._chip.run_cpu(_LONGEST_CALL_NS)
            if registers[_PC] & ~3 != RAM_START or registers[_SP] != RAM_START + _STACK_TOP:
                raise SystemError("a kernel did not return")
            if any(registers[index] != _MARKER + index for index in _CALLEE_SAVED):
                raise SystemError("a kernel changed a register that belongs to its caller")
            return ctypes.c_int32(registers[0]).value

        return call
