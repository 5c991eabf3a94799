"""Collect the names that MicroPython images hold. To refresh micropython_names.json:

python -m piolux_host.bundling.linker.rom IMAGE.uf2...
"""

import json
import struct
import sys
import textwrap
from pathlib import Path

from piolux_host.config.boards import FLASH_START

_UF2_BLOCK = 512
_STATIC_COUNT = 165  # Those of an .mpy file of version 6. Entry 0 of the first pool is no name.
_FIRST_POOL = struct.pack("<III", 0, 0, 10)  # No pool before it, no names before it, and the size of the next.
_SORTED = 1 << 31
_BLOCK_ADDRESS_AT, _BLOCK_PAYLOAD_AT = 12, 32  # In a UF2 block.
_POOL_COUNT_AT, _POOL_NAMES_AT = 12, 24  # In a pool.


def names(uf2: bytes) -> list[str]:
    """Those of the two pools that py/qstr.c defines, in order."""
    flash = bytearray(len(uf2))
    for at in range(0, len(uf2), _UF2_BLOCK):
        address, size = struct.unpack_from("<II", uf2, at + _BLOCK_ADDRESS_AT)
        if 0 <= address - FLASH_START < len(flash):
            payload = at + _BLOCK_PAYLOAD_AT
            flash[address - FLASH_START : address - FLASH_START + size] = uf2[payload : payload + size]

    def pool(at: int) -> list[str]:
        count = struct.unpack_from("<I", flash, at + _POOL_COUNT_AT)[0]
        starts = [address - FLASH_START for address in struct.unpack_from(f"<{count}I", flash, at + _POOL_NAMES_AT)]
        return [flash[start : flash.index(0, start)].decode() for start in starts]

    first = -1
    while True:
        first = flash.index(_FIRST_POOL, first + 1)
        count = struct.unpack_from("<I", flash, first + _POOL_COUNT_AT)[0]
        if (second := flash.find(struct.pack("<II", FLASH_START + first, _SORTED | count))) >= 0:
            return (pool(first) + pool(second))[1:]


def _lines(words: list[str]) -> list[str]:
    return textwrap.wrap(" ".join(words), 110)


if __name__ == "__main__":
    found = [names(Path(path).read_bytes()) for path in sys.argv[1:]]
    static = found[0][:_STATIC_COUNT]
    others = sorted({name for image in found for name in image if name.isidentifier()} - set(static))
    spare = [name for name in others if name.isupper() and len(name) > 2 and all(name in image for image in found)]
    content = {"static": static, "others": _lines(others), "spare": _lines(spare)}
    Path(__file__).with_name("micropython_names.json").write_text(json.dumps(content, indent=1) + "\n")
