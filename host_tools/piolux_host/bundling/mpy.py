"""Compile firmware with `mpy-cross`."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from piolux_host.errors import UserError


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
