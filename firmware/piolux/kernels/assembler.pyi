from typing_extensions import Buffer

SOURCE: int
SETTINGS: int
ARRIVED: int
EXTENT: int
READING: int
HEARD: int
SURPLUS: int
INCOMPLETE: int
SKIPPED: int
COUNTS: int
SLOT_RANK: int
SLOT_BACKUP: int
SLOT_BYTES: int
END: int
POLL: int
UNUSED: int
OVERSIZED: int
TAKE: int

def assemble(state: Buffer, verdict: int, /) -> int: ...
