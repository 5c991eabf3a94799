"""The page's one file."""

import gzip
from functools import cache
from pathlib import Path

from piolux.config.web_spec import PAGE

SOURCE = Path(__file__).with_name("page.html")
BOARD_PATH = PAGE


@cache
def compressed() -> bytes:
    """The same bytes each time, so that `piolux deploy` sees when the board has them already."""
    return gzip.compress(SOURCE.read_text("utf-8").encode(), 9, mtime=0)
