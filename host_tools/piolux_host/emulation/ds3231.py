"""A DS3231 on an emulated board's I2C bus, after Maxim's datasheet. Alarms and the thermometer are left out."""

from datetime import datetime, timedelta
from types import SimpleNamespace
from typing import Any

from piolux.config.records import Config
from piolux_host.emulation.board import Board

ADDRESS = 0x68
CONTROL, STATUS = 0x0E, 0x0F
EOSC = OSF = 0x80
_REGISTERS = 0x13
_TIME_REGISTERS = 7
_TWELVE_HOURS, _PM = 0x40, 0x20
_STATUS_FLAGS, _EN32KHZ = 0x83, 0x08  # The flags can only be cleared.
_BYTE_NS = 90_000  # At 100 kHz.
_EIO = 5


def _bcd(value: int) -> int:
    return int(str(value), 16)


def _decimal(byte: int) -> int:
    return int(f"{byte:x}")


class Ds3231:
    """Without `now` it is as at its first power-on: 2000-01-01, with the oscillator-stop flag set.

    Pass `attach` to the board. The chip runs on board time, and on its battery through a power cut.
    """

    def __init__(self, sda: int, now: datetime | None = None) -> None:
        self._bus = sda // 2 % 2
        self.connected = True
        self.registers = bytearray(_REGISTERS)
        self.registers[CONTROL], self.registers[STATUS] = 0x1C, _EN32KHZ | (0 if now else OSF)
        self._clock: Any = SimpleNamespace(nanos=0.0)
        self._pointer = 0
        self._expects_pointer = self._time_written = False
        self.set(now or datetime(2000, 1, 1))

    @property
    def now(self) -> datetime:
        return self._set_to + timedelta(microseconds=(self._clock.nanos - self._set_ns) / 1000)

    def set(self, now: datetime) -> None:
        self._set_to, self._set_ns = now.replace(tzinfo=None), self._clock.nanos

    def lose_battery(self) -> None:
        self.set(datetime(2000, 1, 1))
        self.registers[STATUS] |= OSF

    def attach(self, board: Board) -> None:
        if self._clock is board.chip.clock and self.registers[CONTROL] & EOSC:
            self.registers[STATUS] |= OSF  # That bit stopped it while the power was off.
        now, self._clock = self.now, board.chip.clock
        self.set(now)
        runtime = getattr(board, "runtime", None)
        if runtime:
            runtime.add_attributes("machine", I2C=lambda bus, **settings: _StandInBus(self, bus, runtime))
            return
        from rp2040py.peripherals.reset import RESET, RESET_I2C0

        i2c = board.chip.mcu.i2c[self._bus]
        i2c.on_connect = lambda address, mode: i2c.complete_connect(self.start(self._bus, address))
        i2c.on_write_byte = lambda value: i2c.complete_write(self.write(value))
        i2c.on_read_byte = lambda acknowledge: i2c.complete_read(self.read())

        def on_stop() -> None:
            self.stop()
            i2c.complete_stop()

        i2c.on_stop = on_stop
        resets: Any = board.chip.mcu.resets

        def write_resets(offset: int, value: int) -> None:
            """The SDK resets the block when it opens the bus. rp2040py does not, and would keep an old abort."""
            if offset == RESET and value & RESET_I2C0 << self._bus:
                i2c.reset()
            type(resets).write_uint32(resets, offset, value)

        resets.write_uint32 = write_resets

    def start(self, bus: int, address: int) -> bool:
        """Whether the chip acknowledges. A START copies the running time to the registers that are read."""
        self.stop()
        now = self.now
        hours = _bcd(now.hour)
        if self.registers[2] & _TWELVE_HOURS:
            hours = _TWELVE_HOURS | (_PM if now.hour >= 12 else 0) | _bcd(now.hour % 12 or 12)
        date = [_bcd(value) for value in (now.isoweekday() % 7 + 1, now.day, now.month, now.year % 100)]
        self.registers[:_TIME_REGISTERS] = [_bcd(now.second), _bcd(now.minute), hours, *date]
        self._expects_pointer = True
        return self.connected and bus == self._bus and address == ADDRESS

    def write(self, value: int) -> bool:
        if self._expects_pointer:
            self._pointer, self._expects_pointer = value, False
            return True
        if self._pointer == STATUS:
            value = value & self.registers[STATUS] & _STATUS_FLAGS | value & _EN32KHZ
        self._time_written |= self._pointer < _TIME_REGISTERS
        self.registers[self._pointer] = value
        self._pointer = (self._pointer + 1) % _REGISTERS
        return True

    def read(self) -> int:
        value = self.registers[self._pointer]
        self._pointer = (self._pointer + 1) % _REGISTERS
        return value

    def stop(self) -> None:
        """Raises ValueError for a time that does not exist, with which the chip's behaviour is undefined."""
        if self._time_written:
            self._time_written = False
            second, minute, hours, _, day, month, year = self.registers[:_TIME_REGISTERS]
            hour = _decimal(hours & 0x3F)
            if hours & _TWELVE_HOURS:
                hour = _decimal(hours & 0x1F) % 12 + (12 if hours & _PM else 0)
            date = (2000 + _decimal(year), _decimal(month & 0x1F), _decimal(day))
            self.set(datetime(*date, hour, _decimal(minute), _decimal(second)))


class _StandInBus:
    """`machine.I2C` for the `cpython` engine."""

    def __init__(self, chip: Ds3231, bus: int, runtime: Any) -> None:
        self._chip, self._bus, self._runtime = chip, bus, runtime

    def _send(self, address: int, data: bytes) -> None:
        self._runtime.spend(_BYTE_NS * (1 + len(data)))
        if not self._chip.start(self._bus, address):
            raise OSError(_EIO)
        for byte in data:
            self._chip.write(byte)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._send(address, bytes([register]) + data)
        self._chip.stop()

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        self._send(address, bytes([register]))
        self._send(address, b"")
        self._runtime.spend(_BYTE_NS * count)
        return bytes(self._chip.read() for _ in range(count))


def wired_for(config: Config) -> Ds3231 | None:
    """A new chip on the pins that the config's `[clock]` names, if it names any."""
    return Ds3231(config.schedule.pins[0][1]) if config.schedule and config.schedule.pins else None
