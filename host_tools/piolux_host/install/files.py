"""Writing a file on the host whole or not at all."""

import os
from pathlib import Path

from piolux_host.errors import UserError


def replace(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from error
    finally:
        if partial.exists():
            partial.unlink()
