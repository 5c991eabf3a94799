"""Keep tracebacks usable: number each function, and turn numbers and short names back into the source's."""

import itertools
import re

from piolux_host.bundling.linker import attributes, bytecode
from piolux_host.bundling.linker.bytecode import Compiled
from piolux_host.bundling.linker.linked import Linked
from piolux_host.bundling.linker.program import plain

_BLOCK = 16  # The heap's unit.
_ONE_BYTE_NAMES = 128
_LINE_BYTES = 2  # What a line number adds to a function's code.
_FRAME = re.compile(r'File "(?P<unit>[\w.]+)", (?P<place>line \d+, in \S+)')
_CLASS = re.compile(r"\w+(?='? object)")
_ATTRIBUTE = re.compile(r"has no attribute '(?P<short>\w+)'")


def number(compiled: Compiled, titles: list[str]) -> dict[str, str]:
    """Make each function known in a traceback, and return the title for each "line 7, in *" that one may show.

    A function gets its own number as its line. If that would take another block of heap, it gets a short name.
    """
    index = bytecode.indices(compiled)
    short = set(itertools.islice(attributes.short_names(), 1000))
    marks = [name for name in compiled.names()[:_ONE_BYTE_NAMES] if name in short]
    places = {}
    for line, (code, title) in enumerate(zip(compiled.top.walk(), titles, strict=True), 1):
        if code.kind == bytecode.BYTECODE:
            size = len(bytecode.assemble(code, index))
            if marks and bytecode.is_function(code) and -size % _BLOCK < _LINE_BYTES:
                code.name = marks.pop(0)
            else:
                code.line = line
            places[f"line {code.line}, in {code.name}"] = title
    return places


def explain(linked: Linked, text: str) -> str:
    """A traceback or a fault from a board that has this firmware, with the names of the source."""

    def frame(found: re.Match[str]) -> str:
        title = linked.functions.get(found["unit"], {}).get(found["place"])
        return f"in {title}" if title else found[0]

    def attribute(found: re.Match[str]) -> str:
        names = sorted(name for name, short in linked.attributes.items() if short == found["short"])
        return found[0].replace(f"'{found['short']}'", " or ".join(map(repr, names))) if names else found[0]

    def kind(found: re.Match[str]) -> str:
        return next((plain(symbol) for symbol, name in linked.classes.items() if name == found[0]), found[0])

    return _CLASS.sub(kind, _ATTRIBUTE.sub(attribute, _FRAME.sub(frame, text)))
