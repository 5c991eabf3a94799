"""What the linked firmware offers to code that the linker does not see. All of this keeps its name."""

import ast
import json
from functools import cache
from pathlib import Path

from piolux_host.bundling.linker.program import PACKAGE


def _modules(names: str) -> list[str]:
    return [f"{PACKAGE}.{name}" for name in names.split()]


CORE = f"{PACKAGE}.app"
SYMBOLS = (f"{CORE}:main", f"{PACKAGE}:__getattr__", f"{PACKAGE}:__version__")
# The attributes of these classes that have no leading underscore, and the parameters of those methods.
CLASSES = ("App", "Effect", "Row", "Strip")
# Every start imports these modules, though inside functions. All that a stage leaves in the heap is one file.
# The stages keep the order of assembly.py, which leaves the heap in one piece for the large buffers.
STAGES = {
    CORE: _modules("app assembly planning config.validator config.plan"),
    f"{PACKAGE}.stage2": _modules("show.room engine.colour engine.power engine.setup"),
    f"{PACKAGE}.stage3": _modules(
        "show.show show.director show.feed control.commands.info control.commands.save control.commands.light"
    ),
}
# Files that nearly always load together, or that are too small to pay for being apart. Each list becomes one.
TOGETHER = (
    _modules("config.fields config.outputs config.show config.validator"),
    _modules("chips.framing chips.framing.base chips.gain chips.programs"),
    _modules("control.web.looks control.web.segments control.web.interface"),
    _modules("show.scene show.lookup control.commands.scenes"),
    _modules("inputs.sequence.layout inputs.sequence.player"),
    _modules("hw.internals.static_data kernels.ring hw.internals.stdin"),
    _modules("inputs.usb.stream inputs.usb.receiver inputs.usb.console_port"),
)


@cache
def _known() -> dict[str, list[str]]:
    return dict(json.loads(Path(__file__).with_name("micropython_names.json").read_text()))


def static_names() -> list[str]:
    """The names that an .mpy file gives by their numbers, from 1."""
    return _known()["static"]


def micropython_names() -> set[str]:
    """An attribute with one of these names may be one of MicroPython's, or one that it calls."""
    return {*static_names(), *" ".join(_known()["others"]).split()}


def spare_names() -> list[str]:
    """Names of constants that every image has in flash. To use one for something else costs no heap."""
    return " ".join(_known()["spare"]).split()


def is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def is_public(node: ast.ClassDef) -> bool:
    return node.name.rpartition(":")[2] in CLASSES
