"""Text files as people save them: any byte-order mark, UTF-16 or -32, any line ending, an old code page."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path

from piolux_host.errors import UserError

MAX_LINE_CHARS = 1 << 18

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, the zero bytes of ASCII characters give a wide encoding away.
_WIDE_ASCII = (
    (rb"[^\0]\0\0\0", 4, "utf-32-le"),
    (rb"\0\0\0[^\0]", 4, "utf-32-be"),
    (rb"[^\0]\0", 2, "utf-16-le"),
    (rb"\0[^\0]", 2, "utf-16-be"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ODD_SPACE = re.compile(r"[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile(r"[\u200b\u2060\ufeff]")
_END_OF_FILE = "\x1a"  # DOS editors append it.


def read_text(path: str | Path, *, max_bytes: int) -> str:
    """The whole file, with "\\n" line ends and no byte-order mark."""
    return "".join(text for _, text in read_blocks(path, max_bytes=max_bytes))


def plain_spaces(text: str) -> str:
    """Text that was pasted from a web page or a word processor, without its no-break and invisible spaces."""
    return _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text))


def without_fences(text: str) -> str:
    """Text that was copied from a forum or a chat, with its ``` lines left empty."""
    return re.sub(r"(?m)^[ \t]*```\w*[ \t]*$", "", text)


def read_blocks(path: str | Path, *, max_bytes: int) -> Iterator[tuple[int, str]]:
    """The same text in constant memory, as blocks of whole lines, each with its first line's number."""
    try:
        with open(path, "rb") as file:
            _check_size(path, os.fstat(file.fileno()).st_size, max_bytes)
            yield from _whole_lines(path, _decode(path, file, max_bytes))
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from error


def _check_size(path: str | Path, size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise UserError(f"{path}: too big: {size:,} bytes, and the limit is {max_bytes:,}")


def _decode(path: str | Path, file: io.BufferedReader, max_bytes: int) -> Iterator[str]:
    data = file.read(MAX_LINE_CHARS)
    encoding = _encoding(data[:4096])
    errors = "piolux-legacy" if encoding == "utf-8" else "strict"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    size = 0
    try:
        while data:
            size += len(data)
            _check_size(path, size, max_bytes)  # A pipe has no size to ask for beforehand.
            yield decoder.decode(data)
            data = file.read(MAX_LINE_CHARS)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise UserError(f"{path}: damaged {encoding.upper()} text, or not a text file") from error


def _whole_lines(path: str | Path, pieces: Iterator[str]) -> Iterator[tuple[int, str]]:
    line, rest = 1, ""
    for piece in pieces:
        text = rest + piece.replace("\ufeff", "")
        if control := _CONTROL.search(text):
            line += text.count("\n", 0, control.start())
            raise UserError(f"{path}: not a text file: line {line} holds the byte {ord(control[0]):#04x}")
        if len(text.partition("\n")[0]) > MAX_LINE_CHARS:
            raise UserError(f"{path}: line {line} is longer than {MAX_LINE_CHARS:,} characters")
        block, newline, rest = text.rpartition("\n")
        if newline:
            yield line, block + newline
            line += block.count("\n") + 1
    if rest := rest.rstrip(_END_OF_FILE):
        yield line, rest


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for pattern, width, encoding in _WIDE_ASCII:
        units = [head[start : start + width] for start in range(0, len(head), width)]
        if 2 * sum(bool(re.fullmatch(pattern, unit)) for unit in units) > len(units):
            return encoding
    return "utf-8"


def _legacy(error: UnicodeError) -> tuple[str, int]:
    """Read what is not UTF-8 as Windows-1252. In another code page only non-ASCII letters come out wrong."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("piolux-legacy", _legacy)
