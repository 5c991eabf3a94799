"""The engine that runs the official MicroPython image."""

from collections.abc import Callable

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import decode_block
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR

from piolux_host.bundling import bundle
from piolux_host.bundling.linker import snippets
from piolux_host.config.boards import FLASH_START, BoardType
from piolux_host.emulation.board import RAW_PROMPT, Board, BoardError
from piolux_host.emulation.usb_host import UsbHost
from piolux_host.errors import UserError

_WATCHDOG_CONTROL = 0x40058000


class MicroPythonBoard(Board):
    """A board, by default a Pico, flashed with `uf2`, and if given with a littlefs image.

    `resets` counts how often the watchdog has reset it.
    """

    engine = "micropython"

    def __init__(
        self,
        uf2: bytes,
        filesystem: bytes = b"",
        board_type: BoardType | None = None,
        attach: Callable[[Board], None] | None = None,
    ) -> None:
        super().__init__(board_type, attach)
        mcu = self._mcu = self.chip.mcu
        mcu.load_bootrom(BOOTROM_B1)
        flash = mcu.flash
        try:
            for at in range(0, len(uf2), 512):
                block = decode_block(uf2[at : at + 512])
                offset = block.flash_address - FLASH_START
                flash[offset : offset + len(block.payload)] = block.payload
        except Exception as error:
            raise UserError("the MicroPython image is not a whole UF2 file") from error
        self.filesystem = flash[self.board_type.filesystem_offset :][: self.board_type.filesystem_bytes]
        self.filesystem[: len(filesystem)] = filesystem
        self.usb = UsbHost(mcu, self.received)
        self.resets = 0
        self._translate = snippets.translator(self.files)  # The source's names are shortened on the board.
        self._raw = False
        mcu.watchdog.on_watchdog_trigger = self._on_watchdog
        self.wires.after_reset()
        mcu.leave_reset()
        self._attach(self)

    def _reset(self, from_watchdog: bool) -> None:
        self.wires.sync()
        self._mcu.enter_reset(from_watchdog=from_watchdog)
        self._mcu.core.waiting = False
        self.chip.silicon.empty_cache()
        self._mcu.write_uint32(_WATCHDOG_CONTROL, 0)  # On silicon any reset stops the watchdog.
        self.wires.after_reset()
        self._mcu.leave_reset()
        self._raw = False

    def _on_watchdog(self) -> None:
        self.resets += 1
        self._reset(True)

    def power_cycle(self) -> None:
        self._reset(False)
        self._mcu.watchdog.reset()
        self._mcu.vreg_and_chip_reset.record_reset_cause(HAD_POR)
        self._mcu.sram[:] = bytes(len(self._mcu.sram))
        self.received.clear()
        self._attach(self)

    def run(self, ms: float) -> None:
        self.chip.run_cpu(ms * 1e6)

    def send(self, data: bytes) -> None:
        self._raw = False
        self.usb.send(data)

    def execute(self, code: str, timeout_ms: float = 5000) -> str:
        if not self._raw:
            self.run_until(lambda: self.usb.connected, timeout_ms)
            self.usb.send(b"\r\x03")
            self.run(20)
            self.received.clear()
            self.usb.send(b"\r\x01")
            self.run_until(lambda: self.received.endswith(RAW_PROMPT), timeout_ms)
        self.received.clear()
        self.usb.send(self._translate(code).encode() + b"\x04")
        self.run_until(lambda: self.received.endswith(b"\x04>"), timeout_ms)
        self._raw = True
        printed, raised, _ = self.received[2:].decode(errors="replace").replace("\r\n", "\n").split("\x04")
        self.received.clear()
        if raised:
            raise BoardError(raised.strip())
        return printed

    def files(self) -> dict[str, bytes]:
        return bundle.read_filesystem(bytes(self.filesystem))

    def close(self) -> None:
        """Nothing lives outside this object."""
