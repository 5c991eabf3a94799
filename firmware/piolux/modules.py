"""Loading and unloading code, which on the board lives in the heap."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(module: str, name: str) -> "Any":
    if module not in sys.modules:
        gc.collect()  # Or the module would stay scattered among the garbage.
    return getattr(__import__(module, None, None, (name,)), name)


def unload(*modules: str) -> None:
    """Forget these modules and those inside them."""
    for name in list(sys.modules):
        if name in modules or name.rpartition(".")[0] in modules:
            del sys.modules[name]
            if name in modules:
                package, _, last = name.rpartition(".")
                delattr(sys.modules[package], last)
