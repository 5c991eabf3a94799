"""Compile firmware with `mpy-cross`, and take machine code back out of what it writes."""

import io
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from piolux_host.errors import UserError

# Kinds of code and of constant in an .mpy file, from MicroPython's py/persistentcode.c.
_ASSEMBLY = 3
_FIRST_SIZED_CONSTANT, _STRING, _BYTES, _TUPLE = 5, 5, 6, 10


@cache
def compile_source(source: bytes, name: str) -> bytes:
    """`name` is what tracebacks call the file. ARMv6-M code also runs on the RP2350's Arm cores.

    Line numbers are left out, since they would take heap on the board.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "module.py")
        path.write_bytes(source)
        process = mpy_cross.run("-march=armv6m", "-O3", "-s", name, path, stderr=subprocess.PIPE, text=True)
        _, complaint = process.communicate()
        if process.returncode:
            raise UserError(" ".join(complaint.replace(str(path), name).split("\n")[1:]).strip())
        return path.with_suffix(".mpy").read_bytes()


def thumb_functions(compiled: bytes) -> list[bytes]:
    """The code of a module's `asm_thumb` functions, in the order of their definitions."""
    stream = io.BytesIO(compiled[4:])

    def number() -> int:
        value = 0
        while True:
            byte = stream.read(1)[0]
            value = value << 7 | byte & 127
            if byte < 128:
                return value

    def skip_constant() -> None:
        kind = stream.read(1)[0]
        if kind == _TUPLE:
            for _ in range(number()):
                skip_constant()
        elif kind >= _FIRST_SIZED_CONSTANT:
            stream.read(number() + (kind in (_STRING, _BYTES)))

    def functions() -> list[bytes]:
        head = number()  # The code's size, a bit for whether it has children, and two bits for its kind.
        code = stream.read(head >> 3)
        if head & 3 == _ASSEMBLY:
            number(), number(), number()  # Flags, arguments, return type.
            return [code]
        return [found for _ in range(number() if head & 4 else 0) for found in functions()]

    names, constants = number(), number()
    for _ in range(names):
        size = number()
        if not size & 1:  # Odd stands for a built-in name.
            stream.read((size >> 1) + 1)
    for _ in range(constants):
        skip_constant()
    return functions()
