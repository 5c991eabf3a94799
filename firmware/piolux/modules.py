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
            delattr(sys.modules[package], last)
        inside = module + "."
        for name in [name for name in sys.modules if name.startswith(inside)]:
            del sys.modules[name]
