"""Read and write .mpy files of version 6, with the names in the bytecode as strings.

The layout is that of MicroPython's py/persistentcode.c, py/bc.h and py/bc0.h.
"""

import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from piolux_host.bundling.linker import interface

LOAD_STRING, LOAD_NAME, LOAD_GLOBAL, STORE_NAME, STORE_GLOBAL = 0x10, 0x11, 0x12, 0x16, 0x17
LOAD_OBJECT = 0x23
BYTECODE, ASSEMBLY = 0, 3
STRING, BYTES, TUPLE = 5, 6, 10  # Kinds of constant. Those below STRING have no content.

_VERSION = b"M\x06"
_WITH_NAME, _WITH_NUMBER, _JUMPS = range(0x10, 0x20), range(0x20, 0x40), range(0x40, 0x50)
_SIGNED_JUMPS = range(0x40, 0x45)
_WITH_EXTRA_BYTE = (0x20, 0x21, 0x40)
_NONE = 1  # The kind of constant that is None.
_MORE = 0x80  # In a number's byte: another byte follows.
_MOST_LINES_AT_ONCE = 0x7FF


@dataclass(frozen=True)
class Constant:
    kind: int
    content: "bytes | tuple[Constant, ...]" = b""


@dataclass
class Instruction:
    """The operand is a name, a constant, the index of the instruction to jump to, or bytes that stay as they are."""

    code: int
    operand: str | Constant | int | bytes = b""
    extra: bytes = b""


@dataclass
class Code:
    """A function, a class body or a module. Of machine code there is only `raw`, and `signature` follows it."""

    kind: int
    signature: bytes
    raw: bytes = b""
    name: str = ""
    parameters: list[str] = field(default_factory=list)
    line: int = 1
    cells: bytes = b""
    instructions: list[Instruction] = field(default_factory=list)
    children: "list[Code]" = field(default_factory=list)

    def walk(self) -> "Iterator[Code]":
        yield self
        for child in self.children:
            yield from child.walk()

    def names(self) -> list[str]:
        operands = [one.operand for one in self.instructions if isinstance(one.operand, str)]
        return [self.name, *self.parameters, *operands] if self.kind == BYTECODE else []


@dataclass
class Compiled:
    header: bytes
    file_name: str
    top: Code
    also_interned: set[str] = field(default_factory=set, compare=False)

    def names(self) -> list[str]:
        """The file's table. The first 128 take one byte in the code, so those used most in functions lead."""
        every = {name for code in self.top.walk() for name in code.names()} | self.also_interned
        lasting = Counter(name for code in self.top.walk() if is_function(code) for name in code.names())
        return [self.file_name, *sorted(every - {self.file_name}, key=lambda name: (-lasting[name], name))]

    def constants(self) -> list[Constant]:
        """At least one, since the pointer to an empty table may point at the heap's next block, and keep that alive."""
        operands = (one.operand for code in self.top.walk() for one in code.instructions)
        return list(dict.fromkeys(one for one in operands if isinstance(one, Constant))) or [Constant(_NONE)]


def is_function(code: Code) -> bool:
    """False for a module or a class body, whose code runs once and is then freed."""
    return code.name != "<module>" and not any(one.code == STORE_NAME for one in code.instructions)


class _Reader(io.BytesIO):
    def byte(self) -> int:
        return self.read(1)[0]

    def run(self) -> bytes:
        """Bytes up to the first without the top bit."""
        found = self.read(1)
        return found + self.run() if found[0] & _MORE else found

    def number(self) -> int:
        value = 0
        for byte in self.run():
            value = value << 7 | byte & 0x7F
        return value

    def text(self) -> str:
        size = self.number()
        return interface.static_names()[(size >> 1) - 1] if size & 1 else self.read((size >> 1) + 1)[:-1].decode()

    def constant(self) -> Constant:
        kind = self.byte()
        if kind == TUPLE:
            return Constant(kind, tuple(self.constant() for _ in range(self.number())))
        content = self.read(self.number()) if kind >= STRING else b""
        self.read(kind in (STRING, BYTES))
        return Constant(kind, content)


def read(content: bytes) -> Compiled:
    if not content.startswith(_VERSION):
        raise ValueError("not an .mpy file of version 6")
    stream = _Reader(content)
    header, name_count, constant_count = stream.read(4), stream.number(), stream.number()
    names = [stream.text() for _ in range(name_count)]
    constants = [stream.constant() for _ in range(constant_count)]
    return Compiled(header, names[0], _read_code(stream, names, constants))


def _read_code(stream: _Reader, names: list[str], constants: list[Constant]) -> Code:
    head = stream.number()
    kind, has_children, raw = head & 3, head & 4, stream.read(head >> 3)
    if kind == ASSEMBLY:
        return Code(kind, stream.run() + stream.run() + stream.run(), raw)
    if kind != BYTECODE:
        raise ValueError("native and viper functions are not supported")
    body = _Reader(raw)
    code = Code(kind, body.run())
    sizes = body.run()  # Each byte has six bits of the size of `info`, and one bit of the count of cells.
    info = _Reader(body.read(sum((byte >> 1 & 0x3F) << 6 * at for at, byte in enumerate(sizes))))
    code.cells = body.read(sum((byte & 1) << at for at, byte in enumerate(sizes)))
    code.name, *code.parameters = (names[info.number()] for _ in range(1 + _parameter_count(code.signature)))
    while step := info.read(2):  # Only the line steps that `assemble` writes, since mpy-cross is told to write none.
        code.line += (step[0] & 0x70) << 4 | step[1]
    code.instructions = _read_instructions(body.read(), names, constants)
    code.children = [_read_code(stream, names, constants) for _ in range(stream.number() if has_children else 0)]
    return code


def _parameter_count(signature: bytes) -> int:
    positional = signature[0] & 3 | sum((byte & 4) << at for at, byte in enumerate(signature[1:]))
    return positional + sum((byte >> 3 & 1) << at for at, byte in enumerate(signature[1:]))


def _read_instructions(raw: bytes, names: list[str], constants: list[Constant]) -> list[Instruction]:
    stream = _Reader(raw)
    by_offset: dict[int, Instruction] = {}
    while (offset := stream.tell()) < len(raw):
        one = by_offset[offset] = Instruction(stream.byte())
        if one.code in _WITH_NAME:
            one.operand = names[stream.number()]
        elif one.code == LOAD_OBJECT:
            one.operand = constants[stream.number()]
        elif one.code in _WITH_NUMBER:
            one.operand = stream.run()
        elif one.code in _JUMPS:
            low = stream.byte()
            distance, bias = (low & 0x7F | stream.byte() << 7, 0x4000) if low & _MORE else (low, 0x40)
            one.operand = stream.tell() + distance - bias * (one.code in _SIGNED_JUMPS)
        one.extra = stream.read(one.code in _WITH_EXTRA_BYTE)
    index = {offset: at for at, offset in enumerate([*by_offset, len(raw)])}
    for one in by_offset.values():
        if isinstance(one.operand, int):
            one.operand = index[one.operand]
    return list(by_offset.values())


def write(compiled: Compiled) -> bytes:
    names, constants = compiled.names(), compiled.constants()
    parts = [compiled.header, _number(len(names)), _number(len(constants))]
    for name in names:
        if name in interface.static_names():
            parts.append(_number(interface.static_names().index(name) + 1 << 1 | 1))
        else:
            parts.append(_number(len(name.encode()) << 1) + name.encode() + b"\0")
    content = b"".join([*parts, *map(_constant, constants), _code(compiled.top, indices(compiled))])
    if read(content) != compiled:
        raise ValueError(f"{compiled.file_name} does not read back as it was written")
    return content


def indices(compiled: Compiled) -> dict[str | Constant, int]:
    tables: tuple[list[str], list[Constant]] = compiled.names(), compiled.constants()
    return {entry: at for table in tables for at, entry in enumerate(table)}  # type: ignore[misc]


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, _MORE) if value >> 7 else b"") + bytes([value & 0x7F | more])


def _constant(constant: Constant) -> bytes:
    content = constant.content
    if constant.kind < STRING:
        return bytes([constant.kind])
    body = b"".join(map(_constant, content)) if isinstance(content, tuple) else content
    return bytes([constant.kind]) + _number(len(content)) + body + bytes(constant.kind in (STRING, BYTES))


def _code(code: Code, index: dict[str | Constant, int]) -> bytes:
    raw = assemble(code, index)
    head = _number(len(raw) << 3 | bool(code.children) << 2 | code.kind)
    if code.kind == ASSEMBLY:
        return head + raw + code.signature
    children = [_code(child, index) for child in code.children]
    return head + raw + (_number(len(children)) + b"".join(children) if children else b"")


def assemble(code: Code, index: dict[str | Constant, int]) -> bytes:
    """The block that the board keeps of a function."""
    if code.kind == ASSEMBLY:
        return code.raw
    info = b"".join(_number(index[name]) for name in (code.name, *code.parameters))
    for done in range(1, code.line, _MOST_LINES_AT_ONCE):
        lines = min(code.line - done, _MOST_LINES_AT_ONCE)
        info += bytes([_MORE | lines >> 4 & 0x70, lines & 0xFF])
    sizes, info_size, cell_count = bytearray(), len(info), len(code.cells)
    while info_size or cell_count:
        sizes.append(_MORE | (info_size & 0x3F) << 1 | cell_count & 1)
        info_size, cell_count = info_size >> 6, cell_count >> 1
    sizes[-1] &= ~_MORE
    return code.signature + sizes + info + code.cells + _instructions(code.instructions, index)


def _instructions(instructions: list[Instruction], index: dict[str | Constant, int]) -> bytes:
    """Jumps start short, and grow until every one reaches its target."""
    operands = [
        b"\0" if isinstance(operand, int) else operand if isinstance(operand, bytes) else _number(index[operand])
        for operand in (one.operand for one in instructions)
    ]
    before = None
    while operands != before:
        before = list(operands)
        offsets = [0, *accumulate(1 + len(a) + len(b.extra) for a, b in zip(before, instructions, strict=True))]
        for at, one in enumerate(instructions):
            if isinstance(one.operand, int):
                distance = offsets[one.operand] - (offsets[at] + 1 + len(before[at]))
                short, long = (distance + bias * (one.code in _SIGNED_JUMPS) for bias in (0x40, 0x4000))
                fits = len(before[at]) == 1 and 0 <= short < _MORE
                operands[at] = bytes([short] if fits else [_MORE | long & 0x7F, long >> 7])
    return b"".join(bytes([one.code]) + a + one.extra for one, a in zip(instructions, operands, strict=True))
