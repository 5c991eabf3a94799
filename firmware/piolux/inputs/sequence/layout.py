"""The layout of a sequence file, for the host that writes it and the board that reads it.

A header, then pages of operations that turn each frame into the next. docs/sequences.md lists them.
"""

MAGIC, VERSION = b"PLXS", 1
HEADER, HEADER_BYTES = "<4sHHIII", 20  # Magic, version, step in ms, channels, frames, bytes of all pages.
PAGE_BYTES = 1024
