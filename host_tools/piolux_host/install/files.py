"""Writing a file on the host whole or not at all."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from piolux_host.errors import UserError


def require_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse before long work what would fail after it. Nothing is changed, and `folder` need not exist yet."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise UserError(f"cannot write to {folder}: {existing} is not a folder")
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise UserError(f"cannot write to {folder}: {error.strerror}") from error
    for path in (folder / name for name in names):
        if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
            raise UserError(f"cannot write to {path}: it is {'a folder' if path.is_dir() else 'read-only'}")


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
