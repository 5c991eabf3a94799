"""Turns the firmware's readable source into few, small .mpy files, since on the board code lives in the heap.

`link.link` lists the passes. Each refuses source whose meaning it might change.

The passes share a few words. `program.py` explains *symbol* and *member*.

- A *unit* is the modules that become one file on the board.
- A *passing* unit is unloaded after its use, and a *lasting* one stays in the heap.
- A *stage* is a lasting unit that every start loads.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

from piolux_host import resources
from piolux_host.bundling import mpy
from piolux_host.bundling.linker.link import link
from piolux_host.bundling.linker.linked import Linked
from piolux_host.config.boards import cache_folder

_RESULTS_KEPT = 40


def sources(package: Path = resources.PACKAGE) -> dict[str, bytes]:
    paths = {path.relative_to(package.parent).with_suffix(""): path for path in resources.firmware_paths(package)}
    return {".".join(name.parts).removesuffix(".__init__"): path.read_bytes() for name, path in paths.items()}


@cache
def firmware() -> Linked:
    """The linked firmware. It is kept on disk, under a digest of all that goes into it."""
    source = sources()
    linker = [path.read_bytes() for path in (*sorted(Path(__file__).parent.glob("*.*")), Path(mpy.__file__))]
    digest = hashlib.sha256(repr((source, linker, version("mpy-cross"))).encode()).hexdigest()
    path = cache_folder() / "linked" / f"{digest[:32]}.json"
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        stored = json.loads(path.read_bytes())
        return Linked(**stored | {"files": {name: bytes.fromhex(text) for name, text in stored["files"].items()}})
    linked = link(source)
    with contextlib.suppress(OSError):  # Without a cache, each run links anew.
        _store(linked, path)
    return linked


def _store(linked: Linked, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(json.dumps(dataclasses.asdict(linked), default=bytes.hex))
    draft.replace(path)
    for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-_RESULTS_KEPT]:
        old.unlink()
