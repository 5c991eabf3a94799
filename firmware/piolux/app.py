"""Power-on, the main loop, and the way to the REPL and back."""

import micropython
from micropython import const

from piolux.control import commands
from piolux.control.console import Console
from piolux.engine.loop import Controller
from piolux.hw import claims, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CTRL_C = const(3)


class App:
    def __init__(self) -> None:
        self._watchdog = system.Watchdog()
        self.controller = Controller(self._watchdog)
        self.controller.reloading = True
        self.console = Console()

    def _reload(self) -> None:
        self._watchdog.stop()  # Slow DMX packets may take seconds to end.
        self.controller.deinit()
        self.controller = Controller(self._watchdog)
        self.controller.start()

    def run(self) -> None:
        """Run the show and the console until Ctrl-C. The outputs keep their last frame."""
        try:
            micropython.kbd_intr(-1)  # A 0x03 may be pixel data.
            self.controller.resume()
            while True:
                if self.controller.reloading:
                    self._reload()
                claims.watch(False)
                controller, console = self.controller, self.console
                while not controller.reloading:
                    try:
                        console.serve(controller, controller.step())
                    except MemoryError:
                        console.forget()
                        controller.fault("too little RAM for the console")
        except KeyboardInterrupt:
            pass
        finally:
            self._watchdog.stop()
            claims.watch(True)
            micropython.kbd_intr(_CTRL_C)
        for bank in self.controller.banks:
            while bank.transport.queued:
                bank.transport.pump()

    def function(self, name: str) -> "Callable[..., None]":
        """A command as a Python function: `effect("all", "fire", speed=50)`."""

        def call(*values: object, **options: object) -> None:
            words = [name]
            for value in values:
                words += [str(one) for one in (value if isinstance(value, (list, tuple)) else [value])]
            reply = self.controller.execute(" ".join(words + ["%s=%s" % pair for pair in options.items()]))
            if self.controller.reloading:
                self._reload()
                self._watchdog.stop()
            self.controller.flush()
            if reply:
                print(reply)

        return call


def main(names: dict[str, object]) -> None:
    """`names` are the REPL's globals."""
    app = App()
    names.update(app=app, run=app.run)
    try:
        app.run()
    finally:  # Not before: they take 2 KB.
        for name in commands.COMMANDS:
            names[name] = app.function(name)
    print('piolux: the commands are functions here, as in fill("all", "red"); run() resumes the show')
