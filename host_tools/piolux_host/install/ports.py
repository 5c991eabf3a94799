"""A board's USB serial port: finding it and opening it with mpremote."""

import argparse
import errno
from collections.abc import Iterator
from contextlib import contextmanager

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial import SerialException, serial_for_url
from serial.tools import list_ports

from piolux_host.errors import UserError

_MICROPYTHON_ON_A_PICO = (0x2E8A, 0x0005)
_HINTS = {
    errno.ENOENT: "there is no such port",
    errno.EACCES: "permission is denied; on Linux, join the port's group (dialout or uucp) and log in again",
    errno.ECONNREFUSED: "nothing listens there",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="such as /dev/ttyACM0 or COM3 (default: the one Pico that is plugged in)")
    parser.add_argument(
        "--timeout", type=_seconds, default=120, metavar="S", help="how long the board may stay silent (default 120)"
    )


def _seconds(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 3600):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 3600")
    return int(text)


def find() -> str:
    ports = sorted(list_ports.comports())
    boards = [port for port in ports if (port.vid, port.pid) == _MICROPYTHON_ON_A_PICO]
    if len(boards) > 1:
        names = ", ".join(f"{port.device} (serial number {port.serial_number})" for port in boards)
        raise UserError(f"several boards are plugged in: {names}; choose one with --port")
    if not boards:
        others = ", ".join(port.device for port in ports if port.vid)
        raise UserError(
            "no Pico with MicroPython is plugged in; a new board needs `piolux flash` first, and the cable must "
            "carry data" + (f"; --port can name another USB serial port: {others}" if others else "")
        )
    return str(boards[0].device)


@contextmanager
def connect(args: argparse.Namespace) -> Iterator[SerialTransport]:
    """A board that leaves or falls silent meanwhile becomes a UserError."""
    port = args.port or find()
    try:
        transport = SerialTransport(port, timeout=args.timeout)
    except (TransportError, ValueError) as error:
        raise UserError(f"cannot open {port}: {_why_not(port)}") from error
    transport.serial.write_timeout = args.timeout
    try:
        yield transport
    except (TransportError, SerialException) as error:
        raise UserError(f"lost the board at {port}: {error}") from error
    except OSError as error:
        if error.errno not in (errno.EIO, errno.ENXIO):  # What pyserial lets through when a cable is pulled.
            raise
        raise UserError(f"lost the board at {port}: {error.strerror}") from error
    finally:
        transport.serial.close()


def _why_not(port: str) -> str:
    """mpremote drops the cause, so ask pyserial."""
    try:
        serial_for_url(port, exclusive=True).close()
    except ValueError as error:
        return str(error)
    except OSError as error:
        code = error.errno or getattr(error.__context__, "errno", 0)
        return _HINTS.get(code, f"{error}; is another program, such as Thonny, using it?")
    return "it was busy; try again"
