"""MicroPython's import system and library for the `cpython` engine, private to one board."""

import builtins
import gc
import hashlib
import io
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from piolux_host import resources
from piolux_host.emulation import stand_ins
from piolux_host.emulation.chip import Chip
from piolux_host.emulation.ram import Ram, thumb_code

_TICKS = 1 << 30
_CALL_NS = 20_000  # What a look at the time or the hardware costs; other CPython code takes no board time.
_WAIT_NS = 250_000


@cache
def compiled(path: Path) -> CodeType:
    return compile(path.read_bytes(), str(path), "exec")


class Runtime:
    """`spend(ns)` lets board time pass. `folder` stands for the board's file system."""

    def __init__(self, chip: Chip, folder: Path, spend: Callable[[float], None], sent: bytearray, title: str) -> None:
        self._chip, self._folder, self.spend, self._sent = chip, folder, spend, sent
        self.ram = Ram(chip)
        self.stdin = bytearray()  # What the host has sent and the ring has yet to take.
        self._ring = stand_ins.StdinRing(chip, self.stdin)
        self.terminal: Any = None  # The `os.dupterm` stream.
        self.builtins = {
            **vars(builtins),
            "__import__": self._import,
            "open": self._open,
            "print": self._print,
        }
        self.builtins["exec"] = self.execute
        mem32 = stand_ins.Registers(chip, self._call)
        flash_id = hashlib.sha256(bytes(folder)).digest()[:8]
        version = SimpleNamespace(name="micropython", version=(1, 28, 0), _machine=f"{title} with RP2040")
        self._modules: dict[str, Any] = {
            "array": SimpleNamespace(array=self.ram.array),
            "gc": SimpleNamespace(
                collect=lambda: gc.collect(1),
                mem_free=self.ram.free_bytes,
                threshold=lambda size=None: -1,
                disable=int,
                enable=int,
            ),
            "io": SimpleNamespace(IOBase=object, StringIO=lambda room: io.StringIO()),
            "machine": stand_ins.machine_module(chip, mem32, self._call, flash_id),
            "micropython": SimpleNamespace(
                heap_lock=int, heap_unlock=int, const=lambda v: v, asm_thumb=self._thumb, kbd_intr=lambda c: None
            ),
            "os": self._os(),
            "rp2": stand_ins.rp2_module(self.ram, mem32),
            "select": SimpleNamespace(POLLIN=1, poll=self._poll),
            "sys": SimpleNamespace(
                implementation=version,
                stdin=SimpleNamespace(buffer=SimpleNamespace(readinto=self._readinto)),
                stdout=SimpleNamespace(buffer=SimpleNamespace(write=sent.extend)),
            ),
            "time": self._time(),
            "uctypes": SimpleNamespace(addressof=self.ram.address),
        }
        self._modules["sys"].modules = self._modules

    def add_module(self, name: str, module: Any) -> None:
        """Let the firmware import a stand-in by this name."""
        self._modules[name] = module

    def add_attributes(self, name: str, **attributes: Any) -> None:
        """Extend or change a stand-in, such as `machine` or `time`."""
        vars(self._modules[name]).update(attributes)

    def take_input(self) -> bytes:
        return bytes(self._ring.take() for _ in range(self._ring.fill()))

    def _prepared(self, names: dict[str, Any]) -> dict[str, Any]:
        names["__builtins__"] = self.builtins
        return names

    def execute(self, code: CodeType | str | bytes, names: dict[str, Any]) -> None:
        exec(code, self._prepared(names))

    def load(self, name: str) -> Any:
        if name not in self._modules:
            parent, _, last = name.rpartition(".")
            package = self.load(parent) if parent else None
            path = resources.PACKAGE.parent.joinpath(*name.split("."))
            path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            if not path.is_file():
                raise ImportError(f"no module named '{name}'")
            module = self._modules[name] = ModuleType(name)
            try:
                self.execute(compiled(path), vars(module))
            except Exception:
                del self._modules[name]
                raise
            if package:
                setattr(package, last, module)
        return self._modules[name]

    def _import(self, name: str, _globals: Any = None, _locals: Any = None, names: Any = (), level: int = 0) -> Any:
        if name.partition(".")[0] != "piolux":
            return self._modules.get(name) or __import__(name, fromlist=names)
        module = self.load(name)
        for wanted in names or ():
            path = resources.PACKAGE.parent.joinpath(*name.split("."), wanted)
            if wanted.islower() and (path.is_dir() or path.with_suffix(".py").is_file()):
                self.load(f"{name}.{wanted}")
        return module if names else self.load("piolux")

    def _thumb(self, function: Any) -> Callable[..., int]:
        return self.ram.function(thumb_code(Path(function.__code__.co_filename))[function.__name__])

    def _call(self) -> None:
        self.spend(_CALL_NS)

    def _print(self, *values: object, sep: str = " ", end: str = "\n", file: Any = None) -> None:
        text = sep.join(map(str, values)) + end
        if file:
            file.write(text)
        else:
            self._sent.extend(text.replace("\n", "\r\n").encode())

    def _path(self, path: str) -> Path:
        return self._folder / os.path.normpath("/" + path).lstrip("/\\")

    def _open(self, path: str, mode: str = "r") -> Any:
        return open(self._path(path), mode)

    def _os(self) -> SimpleNamespace:
        def dupterm(stream: Any) -> Any:
            before, self.terminal = self.terminal, stream
            return before

        calls = {"stat": os.stat, "listdir": os.listdir, "mkdir": os.mkdir, "remove": os.remove}
        calls |= {"rmdir": os.rmdir, "rename": os.replace}
        mapped = {name: lambda *paths, f=f: f(*map(self._path, paths)) for name, f in calls.items()}
        return SimpleNamespace(dupterm=dupterm, **mapped)

    def _time(self) -> SimpleNamespace:
        def ticks(ns: int) -> int:
            self._call()
            return int(self._chip.uptime_ns // ns) % _TICKS

        return SimpleNamespace(
            ticks_ms=lambda: ticks(1_000_000),
            ticks_us=lambda: ticks(1000),
            ticks_add=lambda a, b: (a + b) % _TICKS,
            ticks_diff=lambda a, b: (a - b + _TICKS // 2) % _TICKS - _TICKS // 2,
            sleep_us=lambda us: self.spend(1e3 * us),
            sleep_ms=lambda ms: self.spend(1e6 * ms),
        )

    def _poll(self) -> SimpleNamespace:
        def ipoll(wait_ms: int) -> list[tuple[None, int]]:
            deadline = self._chip.clock.nanos + 1e6 * wait_ms
            while not self._ring.fill() and self._chip.clock.nanos < deadline:
                self.spend(_WAIT_NS)
            return [(None, 1)] if self._ring.fill() else []

        return SimpleNamespace(register=lambda stream, events: None, ipoll=ipoll)

    def _readinto(self, buffer: Any, count: int | None = None) -> int:
        """Like MicroPython's, it blocks until it is full."""
        view = memoryview(buffer)[:count]
        for at in range(len(view)):
            while not self._ring.fill():
                self.spend(_WAIT_NS)
            view[at] = self._ring.take()
        return len(view)
