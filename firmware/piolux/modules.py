"""Loading and unloading code, which on the board lives in the heap."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(module: str, name: str) -> "Any":
    return getattr(__import__(module, None, None, (name,)), name)


def unload(*modules: str) -> None:
    """Forget these modules and those inside them."""
    for module in modules:
        if sys.modules.pop(module, None):
            package, _, last = module.rpartition(".")
            if last in sys.modules[package].__dict__:  # Not so where the linker gave a module a second name.
                delattr(sys.modules[package], last)
        inside = module + "."
        for name in [name for name in sys.modules if name.startswith(inside)]:
            del sys.modules[name]


def unload_setup() -> None:
    """Forget the code that sets outputs up or changes their settings. A running show needs none of it."""
    unload(
        "piolux.assembly",
        "piolux.planning",
        "piolux.control.commands.gain",
        "piolux.control.commands.commission",
        "piolux.engine.setup",
        "piolux.engine.tuning",
        "piolux.hw.transport_setup",
        "piolux.hw.pio_setup",
        "piolux.hw.internals.lwip",
        "piolux.hw.internals.pointers",
        "piolux.hw.internals.valve_setup",
        "piolux.inputs.network.setup",
        "piolux.hw.long_message",
        "piolux.hw.sm16227_register",
        "piolux.chips.framing",
        "piolux.chips.programs",
        "piolux.chips.gain",
        "piolux.chips.gain_words",
        "piolux.chips.sm17500p.commissioning",
        "piolux.chips.sm17500p.command_stream",
    )


def loaded() -> set[str]:
    return set(sys.modules)


def unload_all_but(kept: set[str]) -> None:
    """Give the heap back the shape that it had when `loaded` returned these."""
    for module in sorted(set(sys.modules) - kept, reverse=True):
        if module.startswith("piolux."):
            unload(module)
