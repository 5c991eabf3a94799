"""A second USB serial port, beside the console's and several times as fast.

TinyUSB's interrupt copies packets into a landing buffer, and `fill` moves them on into a ring like stdin's.
The callbacks run between any two bytecodes, also while the heap is locked, so they allocate nothing.
"""

import time

import machine
from machine import disable_irq, enable_irq, mem8, mem16
from micropython import const
from uctypes import bytearray_at

from piolux.hw import usb_descriptors
from piolux.hw.internals.usb_cdc import PACKET
from piolux.hw.internals.usb_device import find_active_flag, find_cursor
from piolux.hw.memory import addressof, kernel_args, octets
from piolux.hw.usb_descriptors import BUILTIN_ENDPOINTS, BUILTIN_INTERFACES, DATA_IN, DATA_OUT, STRINGS
from piolux.kernels.landing import append

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

RING_BYTES = const(8192)
# The landing buffer is in the USB controller's own RAM, of which TinyUSB uses the first KB. A transfer cannot
# be cancelled, so it must not aim at the heap, which `reload` and a soft reset hand to others.
_USB_RAM = const(0x50100000)
_LANDING_AT = const(0x440)
_LANDING_BYTES = const(2944)
_DATA_OUT_CONTROL_TOP_BYTE = const(0x50100027)
_ENDPOINT_ENABLED = const(0x80)
_UNDER_WAY = const(-1)
_MOST_UNSENT = const(256)

_SETUP_STAGE = const(1)
_REQUEST_TYPE = const(0x60)
_CLASS_REQUEST = const(0x20)
_SET_LINE_CODING = const(0x20)
_GET_LINE_CODING = const(0x21)
_SEND_BREAK = const(0x23)
_115200_8N1 = b"\x00\xc2\x01\x00\x00\x00\x08"


class UsbSerial:
    """`ring` is for `peek` and `advance`.

    The board leaves the bus for a moment if the host does not know the port yet, so that it looks again.
    """

    def __init__(self) -> None:
        device: "Any" = machine.USBDevice()
        builtin = device.BUILTIN_DEFAULT
        if not device.active():
            device.builtin_driver = builtin
        if builtin.itf_max != BUILTIN_INTERFACES or builtin.ep_max != BUILTIN_ENDPOINTS:
            raise ValueError("the second USB port needs an official MicroPython image")
        self._device = device
        self._bytes = octets(RING_BYTES)
        self._indices = kernel_args((addressof(self._bytes), RING_BYTES, 0))
        self.ring = addressof(self._indices)
        self._landing = bytearray_at(_USB_RAM + _LANDING_AT, _LANDING_BYTES)
        # Without the cursor a transfer is one packet, which is slower but cannot hide bytes.
        self._target: "Any" = memoryview(self._landing)[:PACKET]
        self._line_coding = bytearray(_115200_8N1)
        self._unsent = b""
        self._landed = self._taken = self._cursor = 0  # `_landed` is the length of the transfer that has ended.
        self._first_transfer, self._sending = True, False
        self._busy = True  # While it is set, callbacks take notes and start nothing.
        device.config(
            builtin.desc_dev,
            usb_descriptors.configuration(builtin.desc_cfg),
            STRINGS,
            reset_cb=self._on_reset,
            control_xfer_cb=self._on_request,
            xfer_cb=self._on_transfer,
        )
        self._active_flag = find_active_flag(device)
        known_to_host = mem8[_DATA_OUT_CONTROL_TOP_BYTE] >= _ENDPOINT_ENABLED
        if not (known_to_host and (self._active_flag or device.active())):
            device.active(False)
            device.active(True)
            time.sleep_ms(1)  # MicroPython carries the change out meanwhile.
            self._active_flag = find_active_flag(device)
        if self._active_flag:
            mem8[self._active_flag] = 0
        self._busy = False

    def fill(self) -> None:
        """Move what has landed into the ring, and ask the host for more once all is moved."""
        self._busy = True
        self._move()
        self._busy = False

    def _move(self) -> None:
        landed = self._landed
        count = (self._landed_so_far() if landed == _UNDER_WAY else landed) - self._taken
        if count > 0:
            self._taken += append(self.ring, self._landing, self._taken, count)
        if _UNDER_WAY < landed <= self._taken:
            self._submit(DATA_OUT, self._target)

    def _landed_so_far(self) -> int:
        """Negative between the end of a transfer, which clears the cursor, and its callback."""
        return self._cursor and mem16[self._cursor] - _LANDING_AT

    def _submit(self, endpoint: int, buffer: "Any") -> bool:
        """False if the endpoint is closed or busy."""
        flag = self._active_flag
        interrupts = disable_irq()  # A bus reset must not close the endpoint halfway through.
        try:
            if mem8[_DATA_OUT_CONTROL_TOP_BYTE] < _ENDPOINT_ENABLED:
                return False
            if endpoint == DATA_OUT:
                self._landed, self._taken = _UNDER_WAY, 0
            if flag:
                mem8[flag] = 1
            return self._device.submit_xfer(endpoint, buffer)
        except OSError:  # A transfer from before a `reload` is still open. Its callback comes here.
            return False
        finally:
            if flag:
                mem8[flag] = 0
            if self._first_transfer and self._landed == _UNDER_WAY:
                self._find_cursor()
            enable_irq(interrupts)

    def _find_cursor(self) -> None:
        """With interrupts off, so that the transfer cannot end. Whatever it holds already is old."""
        self._first_transfer, self._cursor = False, find_cursor(self._landing)
        if self._cursor:
            self._target, self._taken = self._landing, self._landed_so_far()

    def write(self, data: bytes) -> None:
        """Queue a reply. What a host leaves unread is dropped."""
        if len(self._unsent) < _MOST_UNSENT:
            self._unsent += data

    def flush(self) -> None:
        if self._unsent and not self._sending:
            # Short of a whole packet, so that the host sees the transfer end.
            packet, rest = self._unsent[: PACKET - 1], self._unsent[PACKET - 1 :]
            self._sending = self._busy = True
            if self._submit(DATA_IN, packet):
                self._unsent = rest
            self._busy = False

    def close(self) -> None:
        """The host keeps its port, which takes no more bytes, until the next `UsbSerial` or enumeration."""
        builtin = self._device.BUILTIN_DEFAULT
        self._device.config(builtin.desc_dev, builtin.desc_cfg, None)

    def _on_transfer(self, endpoint: int, result: int, length: int) -> None:
        if endpoint == DATA_IN:
            self._sending = False
        else:
            self._landed = length
            if not self._busy:
                self._move()

    def _on_reset(self) -> None:
        self._landed, self._sending, self._unsent = 0, False, b""

    def _on_request(self, stage: int, request: memoryview) -> "bool | bytearray":
        """The line's settings mean nothing here. They are accepted, and read back as they were set."""
        code = request[1]
        if request[0] & _REQUEST_TYPE != _CLASS_REQUEST or not _SET_LINE_CODING <= code <= _SEND_BREAK:
            return False
        return self._line_coding if stage == _SETUP_STAGE and code <= _GET_LINE_CODING else True
