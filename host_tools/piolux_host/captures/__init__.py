"""Logic analysers' files: sigrok sessions, VCD and Saleae CSV."""

import re
from itertools import chain
from pathlib import Path

from piolux_host.captures.probes import MAX_TEXT_BYTES, CaptureError
from piolux_host.captures.saleae import read_csv
from piolux_host.captures.sigrok import read_session
from piolux_host.captures.vcd_reader import read_vcd
from piolux_host.captures.vcd_writer import write_vcd
from piolux_host.errors import UserError
from piolux_host.textfile import read_blocks
from piolux_host.trace import Trace

__all__ = ["read_capture", "write_vcd"]


def read_capture(path: str | Path) -> dict[str, Trace]:
    """Each probe's trace by name, in the file's order. The content decides the format, not the suffix."""
    try:
        if _is_zip(Path(path)):
            return read_session(path)
        blocks = read_blocks(path, max_bytes=MAX_TEXT_BYTES)
        first = next(blocks, (1, ""))
        if not first[1].strip():
            raise CaptureError("the file is empty")
        is_vcd = re.search(r"\$(date|version|comment|timescale|scope|var)\s", first[1])
        return (read_vcd if is_vcd else read_csv)(chain([first], blocks))
    except CaptureError as error:
        raise UserError(f"{path}: {error}") from error


def _is_zip(path: Path) -> bool:
    if not path.is_file():  # Looking into a pipe would use up its first bytes.
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"
