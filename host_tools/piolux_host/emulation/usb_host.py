"""The computer at the other end of the USB cable, and the part of the chip's USB controller that faces it.

rp2040py's own host knows one serial port, floods the board with empty packets, and takes every packet the
moment that it is offered. This one enumerates whatever the board describes, each time its pull-up comes on.
"""

import struct
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

PACKET = 64
PACKET_NS = 53_000  # Full speed carries at most 19 packets of 64 bytes a millisecond.
_BETWEEN_REQUESTS_NS = 100_000

# The controller's registers and RAM (RP2040 datasheet, 4.1).
_SIE_CTRL, _PULL_UP = 0x4C, 1 << 16
_SIE_STATUS, _SUSPENDED, _RESUME = 0x50, 1 << 4, 1 << 11
_BUFFER_CONTROLS, _ENDPOINT_0_BUFFER = 0x80, 0x100
_LENGTH, _AVAILABLE, _STALL, _FULL = 0x3FF, 1 << 10, 1 << 11, 1 << 15
_DOUBLE_BUFFERED = 1 << 30

# Requests and descriptors (USB 2.0, chapter 9, and CDC PSTN 1.2).
_IN, _CLASS_TO_INTERFACE = 0x80, 0x21
_SET_ADDRESS, _GET_DESCRIPTOR, _SET_CONFIGURATION = 5, 6, 9
_SET_LINE_CODING, _SET_CONTROL_LINE_STATE, _DTR_AND_RTS = 0x20, 0x22, 3
_CONFIGURATION, _INTERFACE, _ENDPOINT = 2, 4, 5
_CDC_CONTROL, _CDC_DATA = 2, 10
_LINE_CODING = struct.pack("<IBBB", 115200, 0, 0, 8)

Answer = Callable[[bytes | None], object]


class Line:
    """One serial port of the board, open on the host. `offered` says whether the board has it now.

    Writes run together into whole packets, and none is ended by an empty packet.
    """

    def __init__(self, received: bytearray, on_send: Callable[[], None]) -> None:
        self.received, self.unsent = received, bytearray()
        self.offered = False
        self._on_send = on_send

    def send(self, data: bytes) -> None:
        self.unsent += data
        self._on_send()


class UsbHost:
    """`send` and `unsent` are the console's port, and `second` is the port for streams.

    `configuration` is the descriptor that the board last gave. `departures` counts how often the running
    board has left the bus, which makes a real host drop its ports.
    """

    def __init__(self, mcu: Any, received: bytearray) -> None:
        self._usb, self._ram = mcu.usb_ctrl, mcu.usb_dpram
        self._console, self.second = Line(received, self._look), Line(bytearray(), self._look)
        self.send, self.unsent = self._console.send, self._console.unsent
        self.connected = False
        self.configuration = b""
        self.departures = 0
        self._plugged = self._reading = True
        self._pulled_up = self._suspended = False
        self._lines: dict[int, Line] = {}  # By endpoint address.
        self._requests: deque[tuple[bytes, bytes, Answer]] = deque()
        self._reply = bytearray()
        self._due: set[int] = set()  # The endpoints whose next packet is on the wire.
        self._packet_alarms = {
            address: mcu.clock.create_alarm(partial(self._exchange, address))
            for number in range(16)
            for address in (number, number | _IN)
        }
        self._request_alarm = mcu.clock.create_alarm(self._send_setup)
        self._read, self._usb.read_uint32 = self._usb.read_uint32, self._on_register_read
        self._write, self._usb.write_uint32 = self._usb.write_uint32, self._on_register_written
        self._usb.dpram_updated = self._on_ram_written
        self._usb.on_reset, self._usb.on_reset_received = self._on_chip_reset, self._enumerate

    def set_reading(self, reading: bool) -> None:
        """A program that stops reading leaves the board's packets waiting."""
        self._reading = reading
        self._look()

    def set_suspended(self, suspended: bool) -> None:
        """A host that sleeps. The board's ports stay open, and no packet moves."""
        if suspended != self._suspended:
            self._suspended = suspended
            self._signal(_SUSPENDED if suspended else _RESUME)
            self._look()

    def set_plugged(self, plugged: bool) -> None:
        """The board has its own power. It takes a pulled cable for a suspend, and a new one resets the bus."""
        if plugged == self._plugged:
            return
        self._plugged = plugged
        self._forget()
        if self._pulled_up:
            self._meet_board()

    def request(self, kind: int, request: int, value: int, index: int, data: bytes | int, answer: Answer) -> None:
        """Queue a control transfer that sends `data`, or asks for that many bytes. A stall is answered with None."""
        length, sent = (data, b"") if isinstance(data, int) else (len(data), data)
        self._requests.append((struct.pack("<BBHHH", kind, request, value, index, length), sent, answer))
        if len(self._requests) == 1:
            self._request_alarm.schedule(_BETWEEN_REQUESTS_NS)

    # Coming and going.

    def _meet_board(self) -> None:
        self._suspended = False
        if self._plugged:
            self._usb.reset_device()
        else:
            self.set_suspended(True)

    def _forget(self) -> None:
        self.connected = self._console.offered = self.second.offered = False
        self._lines.clear()
        self._requests.clear()
        self._due.clear()
        for alarm in (self._usb.reset_alarm, self._request_alarm, *self._packet_alarms.values()):
            alarm.cancel()

    def _on_chip_reset(self) -> None:
        self._forget()
        self._pulled_up = self._suspended = False
        self.unsent.clear()
        self.second.unsent.clear()

    def _enumerate(self) -> None:
        self.request(0, _SET_ADDRESS, 1, 0, b"", _ignore)
        self.request(_IN, _GET_DESCRIPTOR, _CONFIGURATION << 8, 0, 4, self._ask_for_configuration)

    def _ask_for_configuration(self, start: bytes | None) -> None:
        length = int.from_bytes((start or b"")[2:4], "little")
        self.request(_IN, _GET_DESCRIPTOR, _CONFIGURATION << 8, 0, length, self._configure)

    def _configure(self, configuration: bytes | None) -> None:
        self.configuration = configuration or b""
        self.request(0, _SET_CONFIGURATION, 1, 0, b"", _ignore)
        for line, (interface, endpoints) in zip((self._console, self.second), self._serial_ports(), strict=False):
            self.request(_CLASS_TO_INTERFACE, _SET_LINE_CODING, 0, interface, _LINE_CODING, _ignore)
            opened = partial(self._open, line, endpoints)
            self.request(_CLASS_TO_INTERFACE, _SET_CONTROL_LINE_STATE, _DTR_AND_RTS, interface, b"", opened)

    def _serial_ports(self) -> list[tuple[int, list[int]]]:
        """The control interface and the data endpoints of each."""
        ports: list[tuple[int, list[int]]] = []
        interface_class = 0
        for descriptor in descriptors(self.configuration):
            if descriptor[1] == _INTERFACE:
                interface_class = descriptor[5]
                if interface_class == _CDC_CONTROL:
                    ports.append((descriptor[2], []))
            elif descriptor[1] == _ENDPOINT and interface_class == _CDC_DATA:
                ports[-1][1].append(descriptor[2])
        return ports

    def _open(self, line: Line, endpoints: list[int], reply: bytes | None) -> None:
        if reply is not None:
            line.offered = True
            self._lines |= dict.fromkeys(endpoints, line)
        self.connected = self._console.offered and not self._requests
        self._look()

    # The controller.

    def _signal(self, status_bit: int) -> None:
        self._usb._sie_status |= status_bit
        self._usb._sie_status_updated()

    def _on_register_read(self, offset: int) -> int:
        """A write to SUSPENDED ends its interrupt, and the bit reads as set for as long as the bus is idle."""
        return int(self._read(offset)) | (_SUSPENDED if offset == _SIE_STATUS and self._suspended else 0)

    def _on_register_written(self, offset: int, value: int) -> None:
        if offset == _SIE_STATUS:
            self._usb._sie_status &= ~(self._usb.raw_write_value & _SUSPENDED)
        self._write(offset, value)
        if offset == _SIE_CTRL and bool(value & _PULL_UP) != self._pulled_up:
            self._pulled_up = not self._pulled_up
            if self._pulled_up:
                self._meet_board()
            else:
                self.departures += self._plugged
                self._forget()

    def _on_ram_written(self, offset: int, value: int) -> None:
        if _BUFFER_CONTROLS <= offset < _ENDPOINT_0_BUFFER and value & (_AVAILABLE | _STALL):
            number, out = divmod((offset - _BUFFER_CONTROLS) // 4, 2)
            self._offer(number if out else number | _IN)

    def _look(self) -> None:
        for address in (0, _IN, *self._lines):
            self._offer(address)

    def _offer(self, address: int) -> None:
        if address not in self._due and self._can_exchange(address):
            self._due.add(address)
            self._packet_alarms[address].schedule(PACKET_NS)

    def _can_exchange(self, address: int) -> bool:
        control = self._word(_BUFFER_CONTROLS + _slot(address))
        if self._suspended:
            return False
        if not address & ~_IN:
            return bool(self._requests and control & (_AVAILABLE | _STALL))
        line = self._lines.get(address)
        return bool(line and control & _AVAILABLE and (self._reading if address & _IN else line.unsent))

    def _word(self, offset: int) -> int:
        return int.from_bytes(self._ram[offset : offset + 4], "little")

    # Packets.

    def _send_setup(self) -> None:
        self._reply.clear()
        self._usb.send_setup_packet(self._requests[0][0])

    def _exchange(self, address: int) -> None:
        self._due.discard(address)
        if not self._can_exchange(address):
            return
        if not address & ~_IN:
            self._exchange_control(address)
        elif address & _IN:
            self._lines[address].received += self._take(address)
        else:
            unsent = self._lines[address].unsent
            del unsent[: self._give(address, unsent[:PACKET])]

    def _exchange_control(self, address: int) -> None:
        """The data go the way that the request names, and an empty packet the other way ends it."""
        setup, data, answer = self._requests[0]
        stalled = self._word(_BUFFER_CONTROLS + _slot(address)) & _STALL
        if stalled:
            self._ram[_BUFFER_CONTROLS : _BUFFER_CONTROLS + 8] = bytes(8)
        elif address & _IN:
            self._reply += self._take(address)
        else:
            self._give(address, data)
        if stalled or address != setup[0] & _IN:
            self._requests.popleft()
            if self._requests:
                self._request_alarm.schedule(_BETWEEN_REQUESTS_NS)
            answer(None if stalled else bytes(self._reply))

    def _buffer(self, address: int) -> int:
        return self._word(_slot(address)) & 0xFFC0 if address & ~_IN else _ENDPOINT_0_BUFFER

    def _take(self, address: int) -> bytes:
        """One packet from the board, or two from an endpoint with a double buffer."""
        at, buffer, data = _BUFFER_CONTROLS + _slot(address), self._buffer(address), b""
        double = address != _IN and self._word(_slot(address)) & _DOUBLE_BUFFERED
        for half in range(2 if double else 1):
            (control,) = struct.unpack_from("<H", self._ram, at + 2 * half)
            data += bytes(self._ram[buffer + PACKET * half :][: control & _LENGTH])
            struct.pack_into("<H", self._ram, at + 2 * half, control & ~(_AVAILABLE | _FULL))
        self._usb._indicate_buffer_ready(address & ~_IN, False)
        return data

    def _give(self, address: int, data: bytes | bytearray) -> int:
        """One packet to the board. Returns its length."""
        at, buffer = _BUFFER_CONTROLS + _slot(address), self._buffer(address)
        control = self._word(at)
        length = min(len(data), control & _LENGTH)
        self._ram[buffer : buffer + length] = data[:length]
        struct.pack_into("<I", self._ram, at, control & ~(_AVAILABLE | _LENGTH) | _FULL | length)
        self._usb._indicate_buffer_ready(address, True)
        return length


def descriptors(data: bytes) -> list[bytes]:
    """A configuration's descriptors, each of which starts with its length."""
    found = []
    while data and data[0]:
        found.append(data[: data[0]])
        data = data[data[0] :]
    return found


def _slot(address: int) -> int:
    """Where an endpoint's word is, in the table of endpoint controls or in that of buffer controls."""
    return 8 * (address & ~_IN) + (0 if address & _IN else 4)


def _ignore(reply: bytes | None) -> None:
    pass
