"""WIZnet's W5500 as MicroPython uses it: socket 0 in MACRAW mode, with all 16 KB of each buffer.

From the W5500 datasheet, version 1.1.0, and the driver's source.
"""

from rp2040py.gpio_pin import GPIOPinState

from piolux_host.emulation.lan.switch import Port

_SELECT, _RESET, _INTERRUPT = 17, 20, 21
_SPI_SOURCE_HZ = 48_000_000  # MicroPython clocks its peripherals from the USB PLL.
_BUFFER_BYTES = 16384
_COMMON, _SOCKET, _TX_BUFFER, _RX_BUFFER = range(4)  # Blocks. Those of other sockets only keep what is written.
_WRITE = 4
_MODE, _MAC, _INTERRUPTS, _INTERRUPT_MASK, _PHY, _VERSION = 0x00, 0x09, 0x17, 0x18, 0x2E, 0x39
_COMMAND, _EVENTS, _STATUS, _EVENT_MASK = 0x01, 0x02, 0x03, 0x2C
_TX_FREE, _TX_READ, _TX_WRITE, _RX_SIZE, _RX_READ, _RX_WRITE = 0x20, 0x22, 0x24, 0x26, 0x28, 0x2A
_OPEN, _CLOSE, _SEND, _RECEIVE = 0x01, 0x10, 0x20, 0x40
_RECEIVED, _SENT = 0x04, 0x10
_SOFT_RESET = 0x80
_MACRAW = 0x42
_PHY_DOWN, _PHY_UP = 0xB8, 0xBF


class W5500:
    def __init__(self, port: Port) -> None:
        self._port, self._mcu = port, port.board.chip.mcu
        self._spi = self._mcu.spi[0]
        self._spi.on_transmit = self._on_byte
        self._header = bytearray()
        self._address = self._cycles_per_byte = 0
        self._interrupting: bool | None = None
        self._mcu.gpio[_SELECT].add_listener(self._on_select)
        self._mcu.gpio[_RESET].add_listener(lambda now, before: self._reset())
        self._reset()

    def _reset(self) -> None:
        self._blocks = [bytearray(_BUFFER_BYTES if block % 4 > _SOCKET else 64) for block in range(32)]
        self._common, self._socket = self._blocks[_COMMON], self._blocks[_SOCKET]
        # A real chip starts with none, and the driver makes one from the flash's id, which emulated boards share.
        self._common[_MAC : _MAC + 6] = self._port.mac
        self._common[_VERSION] = 4
        self._socket[_EVENT_MASK] = 0xFF
        self._put(_TX_FREE, _BUFFER_BYTES)
        self.on_link_change()
        self._signal()

    def on_link_change(self) -> None:
        self._common[_PHY] = _PHY_UP if self._port.plugged else _PHY_DOWN

    def receive(self, frame: bytes) -> None:
        if self._socket[_STATUS] != _MACRAW:
            return
        record = (2 + len(frame)).to_bytes(2) + frame
        if self._get(_RX_SIZE) + len(record) > _BUFFER_BYTES:
            self._port.overruns += 1
            return
        ring, at = self._blocks[_RX_BUFFER], self._get(_RX_WRITE) % _BUFFER_BYTES
        head, tail = record[: _BUFFER_BYTES - at], record[_BUFFER_BYTES - at :]
        ring[at : at + len(head)], ring[: len(tail)] = head, tail
        self._put(_RX_WRITE, self._get(_RX_WRITE) + len(record))
        self._put(_RX_SIZE, self._get(_RX_SIZE) + len(record))
        self._socket[_EVENTS] |= _RECEIVED
        self._signal()

    def _get(self, register: int) -> int:
        return int.from_bytes(self._socket[register : register + 2])

    def _put(self, register: int, value: int) -> None:
        self._socket[register : register + 2] = (value & 0xFFFF).to_bytes(2)

    def _signal(self) -> None:
        self._common[_INTERRUPTS] = bool(self._socket[_EVENTS] & self._socket[_EVENT_MASK])
        interrupting = bool(self._common[_INTERRUPTS] & self._common[_INTERRUPT_MASK])
        if interrupting != self._interrupting:
            self._interrupting = interrupting
            self._mcu.gpio[_INTERRUPT].set_input_value(not interrupting)

    def _on_select(self, now: GPIOPinState, before: GPIOPinState) -> None:
        self._mcu.gpio[_SELECT].set_input_value(now == GPIOPinState.HIGH)  # The driver reads its own output back.
        self._header.clear()
        if self._spi.clock_frequency:
            bit_hz = self._spi.clock_frequency * _SPI_SOURCE_HZ / self._mcu.clk_peri
            self._cycles_per_byte = round(8 * self._mcu.clk_sys / bit_hz)

    def _on_byte(self, byte: int) -> None:
        """A transfer is two bytes of address, one that chooses the block and the direction, and the data."""
        answer = 0
        if len(self._header) < 3:
            self._header.append(byte)
            self._address = int.from_bytes(self._header[:2])
        else:
            block = self._header[2] >> 3
            at = self._address % len(self._blocks[block])
            self._address += 1
            if self._header[2] & _WRITE:
                self._write(block, at, byte)
            else:
                answer = self._blocks[block][at]
        self._port.stall(self._cycles_per_byte)
        self._spi.complete_transmit(answer)

    def _write(self, block: int, at: int, byte: int) -> None:
        if (block, at) == (_COMMON, _MODE) and byte & _SOFT_RESET:
            self._reset()
        elif (block, at) == (_SOCKET, _COMMAND):
            self._command(byte)
        elif (block, at) == (_SOCKET, _EVENTS):
            self._socket[_EVENTS] &= ~byte
        else:
            self._blocks[block][at] = byte
        if block <= _SOCKET:
            self._signal()

    def _command(self, command: int) -> None:
        if command in (_OPEN, _CLOSE):
            self._socket[_STATUS] = _MACRAW if command == _OPEN else 0
            self._socket[_TX_READ:_EVENT_MASK] = bytes(_EVENT_MASK - _TX_READ)
        elif command == _SEND:
            start, size = self._get(_TX_READ) % _BUFFER_BYTES, self._get(_TX_WRITE) - self._get(_TX_READ) & 0xFFFF
            self._put(_TX_READ, self._get(_TX_WRITE))
            self._socket[_EVENTS] |= _SENT
            self._port.transmit(bytes((2 * self._blocks[_TX_BUFFER])[start : start + size]))
        elif command == _RECEIVE:
            self._put(_RX_SIZE, self._get(_RX_WRITE) - self._get(_RX_READ))
            if self._get(_RX_SIZE):
                self._socket[_EVENTS] |= _RECEIVED
