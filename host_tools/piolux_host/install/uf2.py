"""UF2 files, written so that the boot ROM flashes them correctly."""

import struct
from dataclasses import dataclass
from pathlib import Path

from piolux_host.config.boards import SECTOR
from piolux_host.errors import UserError

PAGE = 256
MAX_BYTES = 32 << 20  # The 16 MB that the chips can address, at 512 bytes a page.
# Two start marks, flags, address, size, the block's number, the count of blocks, family, payload, and the end mark.
_BLOCK = struct.Struct("<8I476sI")
_START, _END = (0x0A324655, 0x9E5D5157), 0x0AB16F30
_HAS_FAMILY = 0x2000
_ABSOLUTE = 0xE48BFF57


@dataclass
class Uf2:
    """`pages` are by address.

    An RP2350 image may open with one block of the "absolute" family, against erratum RP2350-E10. It is
    a download of its own, so it stays in front as it is, as `preamble`, outside the numbering.
    """

    family: int
    pages: dict[int, bytes]
    preamble: bytes = b""

    def put(self, address: int, data: bytes) -> None:
        for at in range(0, len(data), PAGE):
            self.pages[address + at] = data[at : at + PAGE]

    def content(self) -> bytes:
        return b"".join(self.pages[address] for address in sorted(self.pages))

    def encode(self) -> bytes:
        """The RP2040 tells from a block's number whether its sector is erased yet (erratum RP2040-E14).

        So every sector is written whole, and the blocks are numbered through the file.
        """
        sectors = sorted({address - address % SECTOR for address in self.pages})
        addresses = [sector + at for sector in sectors for at in range(0, SECTOR, PAGE)]
        blocks = [self.preamble]
        for number, address in enumerate(addresses):
            header = (*_START, _HAS_FAMILY, address, PAGE, number, len(addresses), self.family)
            blocks.append(_BLOCK.pack(*header, self.pages.get(address, b"\xff" * PAGE), _END))
        return b"".join(blocks)


def decode(data: bytes, name: object) -> Uf2:
    damaged = UserError(f"{name} is not a whole UF2 file for a Pico")
    blocks = list(_BLOCK.iter_unpack(data)) if len(data) % _BLOCK.size == 0 else []
    families = [family for *_, family, _, _ in blocks]
    preamble = data[: _BLOCK.size] if len(blocks) > 1 and families[0] == _ABSOLUTE != families[1] else b""
    blocks = blocks[bool(preamble) :]
    if not blocks:
        raise damaged
    image = Uf2(families[-1], {}, preamble)
    for first, second, _, address, size, _, total, family, payload, end in blocks:
        if (first, second, end, size, total, family) != (*_START, _END, PAGE, len(blocks), image.family):
            raise damaged
        if address % PAGE:
            raise damaged
        image.pages[address] = payload[:PAGE]
    return image


def read(path: Path) -> Uf2:
    with path.open("rb") as file:
        return decode(file.read(MAX_BYTES + 1), path)
