from typing_extensions import Buffer

FRAME_DONE: int
PAGE_DONE: int
CORRUPT: int

def decode(args: Buffer, /) -> int: ...
