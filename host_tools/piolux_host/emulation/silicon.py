"""What silicon pays for and emulators take as free: flash-cache misses, and erasing and writing flash.

The result is a lower bound, since waiting for the bus is still free. The cache itself is in rebuild/core.pxi.
"""

import os
from typing import Any

from rp2040py.peripherals import ssi

from piolux_host.emulation import rebuild
from piolux_host.errors import UserError

if rebuild.in_use():
    from rp2040py.native._cortex_m0_core import flush_cache  # type: ignore[attr-defined]

_CYCLES_PER_MS = 125_000
_BUSY_MS = {ssi.CMD_SECTOR_ERASE: 45, ssi.CMD_BLOCK_ERASE: 150, ssi.CMD_PAGE_PROGRAM: 0.4}  # W25Q16JV, typical.


class Silicon:
    """Set `on` at any time, or PIOLUX_SILICON=1 for every board from its start. All of it needs the fast build."""

    def __init__(self, mcu: Any) -> None:
        self._core, self._flash = mcu.core, mcu.ssi
        self._on = False
        self._apply_command, mcu.ssi._apply_command = mcu.ssi._apply_command, self._on_flash_command
        self.on = os.environ.get("PIOLUX_SILICON") == "1"

    @property
    def on(self) -> bool:
        return self._on

    @on.setter
    def on(self, on: bool) -> None:
        if on == self._on:
            return
        if not rebuild.in_use():
            raise UserError("flash-cache misses are counted only by the fast emulator, which needs a C compiler")
        self._on = self._core.has_cache = on
        self.empty_cache()

    @property
    def misses(self) -> int:
        """Flash-cache misses while `on`."""
        return int(self._core.misses)

    @property
    def unaligned(self) -> int:
        """Unaligned loads and stores, `on` or not. Each is a hard fault on silicon."""
        return int(self._core.unaligned)

    def empty_cache(self) -> None:
        if self._on:
            flush_cache(self._core)

    def _on_flash_command(self) -> None:
        """The boot ROM would poll the flash's status with interrupts off; a stall takes the same time."""
        command = self._flash._tx_buffer[:1]
        if self._on and command and command[0] in _BUSY_MS:
            self._core.stall += round(_BUSY_MS[command[0]] * _CYCLES_PER_MS)
            self.empty_cache()
        self._apply_command()
