"""The DS3231, a battery-backed clock on I2C. It is kept in UTC.

Both functions raise OSError if no chip answers. The registers are those of Figure 1 in Maxim's datasheet.
"""

import time

from machine import I2C, Pin

_ADDRESS = 0x68
_SECONDS, _MINUTES, _HOURS, _DATE, _MONTH, _YEAR, _CONTROL, _STATUS = 0, 1, 2, 4, 5, 6, 0x0E, 0x0F
_TWELVE_HOURS, _AFTERNOON = 0x40, 0x20  # In the hours.
_CENTURY = 0x80  # In the month.
_STOP_ON_BATTERY = 0x80  # EOSC, in the control register.
_HAS_STOPPED = 0x80  # OSF, in the status register.
_FIRST_YEAR = 2000
_BUS_HZ, _HALF_BIT_US, _TIMEOUT_US = 100_000, 5, 20_000


def _bus(sda: int, scl: int) -> I2C:
    # A chip that was sending when the board restarted holds SDA low until it gets the rest of its nine clocks.
    Pin(sda, Pin.IN, Pin.PULL_UP)
    for _ in range(9):
        Pin(scl, Pin.OUT, value=0)
        time.sleep_us(_HALF_BIT_US)
        Pin(scl, Pin.IN, Pin.PULL_UP)
        time.sleep_us(_HALF_BIT_US)
    return I2C(sda // 2 % 2, sda=Pin(sda), scl=Pin(scl), freq=_BUS_HZ, timeout=_TIMEOUT_US)


def _from_bcd(byte: int) -> int:
    if byte & 15 > 9:
        raise ValueError
    return 10 * (byte >> 4) + (byte & 15)


def read_time(sda: int, scl: int) -> tuple[int, int, int, int, int, int]:
    """Year, month, day, hour, minute and second. Raises ValueError if the chip has stopped since it was set."""
    registers = _bus(sda, scl).readfrom_mem(_ADDRESS, _SECONDS, _STATUS + 1)
    second, hours = _from_bcd(registers[_SECONDS]), registers[_HOURS]
    if registers[_STATUS] & _HAS_STOPPED or second > 59:
        raise ValueError
    if hours & _TWELVE_HOURS:  # Another program may have set it so.
        hour = _from_bcd(hours & (_AFTERNOON - 1)) % 12 + (12 if hours & _AFTERNOON else 0)
    else:
        hour = _from_bcd(hours)
    year, month = _FIRST_YEAR + _from_bcd(registers[_YEAR]), _from_bcd(registers[_MONTH] & ~_CENTURY)
    return year, month, _from_bcd(registers[_DATE]), hour, _from_bcd(registers[_MINUTES]), second


def write_time(sda: int, scl: int, when: tuple[int, int, int, int, int, int], weekday: int) -> None:
    """`when` is as `read_time` gives it, and weekday 0 is Sunday."""
    year, month, day, hour, minute, second = when
    bus = _bus(sda, scl)
    values = (second, minute, hour, weekday + 1, day, month, year % 100)
    bus.writeto_mem(_ADDRESS, _SECONDS, bytes([value // 10 << 4 | value % 10 for value in values]))
    control, status = bus.readfrom_mem(_ADDRESS, _CONTROL, 2)
    bus.writeto_mem(_ADDRESS, _CONTROL, bytes([control & ~_STOP_ON_BATTERY, status & ~_HAS_STOPPED]))
