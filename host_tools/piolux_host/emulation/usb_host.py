"""The computer at the other end of the USB cable."""

from typing import Any

from rp2040py.usb.cdc import USBCDC

_AVAILABLE = 1 << 10
_IN_BUFFER_CONTROL = 0x80
_PACKET_US = 53  # Full speed carries at most 19 packets of 64 bytes a millisecond.


class UsbHost:
    """rp2040py's host, changed in two ways to behave like a real one.

    It answers an OUT request only when it has data, where the original floods the board with empty
    packets. And it can stop reading, which leaves the board's IN packet waiting.
    """

    def __init__(self, mcu: Any, received: bytearray) -> None:
        self._usb, self._ram = mcu.usb_ctrl, mcu.usb_dpram
        self.cdc: Any = USBCDC(self._usb)
        self.cdc.on_serial_data = received.extend
        self.cdc.on_device_connected = self._on_connected
        self.unsent = bytearray()
        self.connected = False
        self._plugged = self._reading = True
        self._wanted = 0
        self._held: tuple[int, int] | None = None
        self._on_read, self._usb.on_endpoint_read = self._usb.on_endpoint_read, self._on_request
        self._on_reset, self._usb.on_reset = self._usb.on_reset, self._on_chip_reset
        self._on_enabled, self._usb.on_usb_enabled = self._usb.on_usb_enabled, self._on_usb_enabled
        self._on_ram, self._usb.dpram_updated = self._usb.dpram_updated, self._on_ram_written

    def send(self, data: bytes) -> None:
        self.unsent += data
        self._deliver()

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        if reading and self._held:
            held, self._held = self._held, None
            self._on_ram(*held)

    def set_plugged(self, plugged: bool) -> None:
        """Without a host, a board that is reset does not enumerate, and one that runs is not read."""
        was, self._plugged = self._plugged, plugged
        self.set_reading(plugged)
        if plugged and not was and not self.connected:
            self._on_enabled()

    def _on_usb_enabled(self) -> None:
        if self._plugged:
            self._on_enabled()

    def _on_connected(self) -> None:
        self.connected = True
        self._deliver()

    def _on_chip_reset(self) -> None:
        self._on_reset()
        self.connected, self._wanted, self._held = False, 0, None
        self.unsent.clear()

    def _on_ram_written(self, offset: int, value: int) -> None:
        if not self._reading and value & _AVAILABLE and offset == _IN_BUFFER_CONTROL + 8 * self.cdc._in_endpoint:
            self._held = (offset, value)
        else:
            self._on_ram(offset, value)

    def _on_request(self, endpoint: int, size: int) -> None:
        if endpoint == self.cdc._out_endpoint:
            self._wanted = size
            self._deliver()
        else:
            self._on_read(endpoint, size)

    def _deliver(self) -> None:
        if self.connected and self._wanted and self.unsent:
            packet = self.unsent[: self._wanted]
            del self.unsent[: self._wanted]
            self._wanted = 0
            self._usb.endpoint_read_done(self.cdc._out_endpoint, packet, _PACKET_US)
