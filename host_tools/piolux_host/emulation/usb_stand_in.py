"""`machine.USBDevice` for the `cpython` engine, with a host that reads and writes the second serial port.

It has none of MicroPython's private layouts, so the firmware runs on its fallbacks here.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from piolux_host.emulation.chip import RAM_START, Chip
from piolux_host.emulation.ram import HEAP_START
from piolux_host.emulation.runtime import Runtime
from piolux_host.emulation.usb_host import PACKET, PACKET_NS, Line

_IN = 0x80
_ENDPOINT_4_OUT_CONTROL, _ENABLED = 0x24, 1 << 31
_USB_RAM = 0x50100000


class _Bytes:
    """`machine.mem8` and `machine.mem16`."""

    def __init__(self, read: Callable[[int], int], write: Callable[[int, int], None]) -> None:
        self._read, self._write = read, write

    def __getitem__(self, address: int) -> int:
        return self._read(address)

    def __setitem__(self, address: int, value: int) -> None:
        self._write(address, value)


class UsbStandIn:
    """To the host it is like `UsbHost`, and to the firmware the one `USBDevice`.

    Packets arrive, and callbacks run, when the firmware looks at the time.
    """

    BUILTIN_DEFAULT = SimpleNamespace(itf_max=2, ep_max=3, desc_dev=b"", desc_cfg=bytes(9))

    def __init__(self, chip: Chip) -> None:
        self._mcu, self._clock = chip.mcu, chip.clock
        self.second = Line(bytearray(), lambda: None)
        self.departures = 0

    def power_on(self, runtime: Runtime) -> None:
        self._buffer: Any = None
        self._on_transfer: Any = None
        self._endpoint = self._landed = self._bus_free_ns = 0
        self.second.unsent.clear()
        self.active(False)
        mcu, ticks_ms = self._mcu, runtime.load("time").ticks_ms

        def ticks_after_packets() -> int:
            self._deliver()
            return int(ticks_ms())

        runtime.add_attributes(
            "machine",
            USBDevice=lambda: self,
            mem8=_Bytes(mcu.read_uint8, mcu.write_uint8),
            mem16=_Bytes(mcu.read_uint16, mcu.write_uint16),
            disable_irq=int,
            enable_irq=int,
        )
        runtime.add_attributes("time", ticks_ms=ticks_after_packets)

        def bytearray_at(address: int, size: int) -> Any:
            """The USB controller's RAM is stood in for by an array that kernels can reach."""
            at = address - RAM_START
            return bytearray(mcu.sram[at : at + size]) if at < len(mcu.sram) else runtime.ram.array("B", bytes(size))

        runtime.add_attributes("uctypes", bytearray_at=bytearray_at)
        runtime.add_attributes("sys", path=[])
        runtime.builtins["id"] = lambda thing: RAM_START + HEAP_START

    def config(self, desc_dev: bytes, desc_cfg: bytes, desc_strs: Any, xfer_cb: Any = None, **others: Any) -> None:
        self._on_transfer = xfer_cb

    def active(self, on: bool | None = None) -> bool:
        if on is not None:
            self.second.offered = on
            self._mcu.write_uint32(_USB_RAM + _ENDPOINT_4_OUT_CONTROL, _ENABLED if on else 0)
        return self.second.offered

    def submit_xfer(self, endpoint: int, buffer: Any) -> bool:
        if endpoint & _IN:
            self.second.received += buffer
            self._on_transfer(endpoint, 0, len(buffer))
        else:
            self._endpoint, self._buffer, self._landed = endpoint, buffer, 0
        return True

    def _deliver(self) -> None:
        """The packets that the bus has had time for. A transfer ends at a short one, or when it is full."""
        unsent = self.second.unsent
        while unsent and self._buffer is not None and self._on_transfer:
            if self._bus_free_ns > self._clock.nanos:
                return
            packet, unsent[:PACKET] = unsent[:PACKET], b""
            self._buffer[self._landed : self._landed + len(packet)] = packet
            self._landed += len(packet)
            self._bus_free_ns += PACKET_NS
            if len(packet) < PACKET or self._landed == len(self._buffer):
                self._buffer = None
                self._on_transfer(self._endpoint, 0, self._landed)
        self._bus_free_ns = self._clock.nanos
