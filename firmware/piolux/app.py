"""Power-on, the main loop, and the way to the REPL and back."""

import gc

import micropython
from micropython import const

from piolux import modules
from piolux.config.records import Outline
from piolux.control.commands import COMMANDS, Commands
from piolux.control.console import Console
from piolux.engine.loop import Engine
from piolux.hw import claims, heap, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CTRL_C = const(3)


class App:
    def __init__(self) -> None:
        self._watchdog = system.Watchdog()
        self._outline = Outline()
        self.console = Console()
        self.engine = Engine(self._watchdog)
        self.engine.restarting = True
        self._own_modules = modules.loaded()

    def _restart(self) -> None:
        """Start from the config, with all code but the core unloaded."""
        self._watchdog.stop()  # Slow DMX packets may take seconds to end.
        self.engine.deinit()
        if self._outline.buffers:
            modules.load("piolux.hw.memory", "wipe")(self._outline.buffer_sizes, self._outline.buffers)
        engine = self.engine = Engine(self._watchdog)
        commands = self.commands = Commands(engine)
        self.console.attach(engine, commands.execute, None, None)
        modules.unload_all_but(self._own_modules)
        gc.collect()
        try:
            modules.load("piolux.assembly", "assemble")(engine, commands, self.console, self._outline)
        finally:
            modules.unload_setup()
        heap.collect()
        engine.resume()

    def run(self) -> None:
        """Run the show and the console until Ctrl-C. The outputs keep their last frame."""
        try:
            micropython.kbd_intr(-1)  # A 0x03 may be pixel data.
            self.engine.resume()
            while True:
                if self.engine.restarting:
                    self._restart()
                claims.watcher.watch(False)
                self._serve()
        except KeyboardInterrupt:
            pass
        finally:
            self._watchdog.stop()
            claims.watcher.watch(True)
            micropython.kbd_intr(_CTRL_C)
        for bank in self.engine.banks:
            self.engine.guard(bank.transport.await_start)

    def _serve(self) -> None:
        engine, console = self.engine, self.console
        while not engine.restarting:
            try:
                console.serve(engine.step())
            except MemoryError:
                console.forget()
                engine.report("too little RAM for the console")

    def function(self, name: str) -> "Callable[..., None]":
        """A command as a Python function: `effect("all", "fire", speed=50)`."""

        def call(*values: object, **options: object) -> None:
            words = [name]
            for value in values:
                words += [str(one) for one in (value if isinstance(value, (list, tuple)) else [value])]
            reply = self.commands.execute(" ".join(words + ["%s=%s" % pair for pair in options.items()]))
            if self.engine.restarting:
                self._restart()
                self._watchdog.stop()
            self.engine.flush()
            if reply:
                print(reply)

        return call


def main(names: dict[str, object]) -> None:
    """`names` are the REPL's globals."""
    app = App()
    names.update(app=app, run=app.run)
    try:
        app.run()
    finally:  # Made only when the REPL opens, since the functions take 2 KB of heap.
        for name in COMMANDS:
            if name not in ("time", "json"):  # Those names belong to MicroPython's modules.
                names[name] = app.function(name)
    print('piolux: the commands are functions here, as in fill("all", "red"); run() resumes the show')
