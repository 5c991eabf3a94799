"""A board's USB serial port: finding it and opening it with mpremote."""

import argparse
import errno
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial import Serial, SerialException, serial_for_url
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from piolux_host.config.quantities import whole
from piolux_host.errors import UserError

_MICROPYTHON_ON_A_PICO = (0x2E8A, 0x0005)  # USB vendor and product.
_RETURN_SECONDS = 10  # How long a port may be gone while its board restarts.
_SECONDS = whole(1, 3600)
_Result = TypeVar("_Result")
_HINTS = {
    errno.ENOENT: "there is no such port",
    errno.EACCES: "permission is denied; on Linux, join the port's group (dialout or uucp) and log in again",
    errno.ECONNREFUSED: "nothing listens there",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="such as /dev/ttyACM0 or COM3 (default: the one Pico that is plugged in)")
    parser.add_argument(
        "--timeout", type=_SECONDS, default=120, metavar="S", help="how long the board may stay silent (default 120)"
    )


def _picos() -> list[ListPortInfo]:
    return [port for port in sorted(list_ports.comports()) if (port.vid, port.pid) == _MICROPYTHON_ON_A_PICO]


def _is_for_streams(port: ListPortInfo, picos: list[ListPortInfo]) -> bool:
    """The second port has USB interfaces 2 and 3, and the console 0 and 1.

    pyserial ends the location with the first of them on Linux (`1-4:1.2`) and Windows (`1-4:x.2`). On macOS both
    ports have the same location, and their names end with the second (`usbmodem1101`, `usbmodem1103`).
    """
    if re.search(r":\w+\.2$", port.location or ""):
        return True
    console_name = re.sub(r"(usbmodem.*)3$", r"\g<1>1", port.device)
    return console_name != port.device and any(other.device == console_name for other in picos)


def stream_port(console: str) -> str:
    """The second port of the board whose console this is, or ""."""
    picos = _picos()
    serials = [port.serial_number for port in picos if port.device == console]
    return next((port.device for port in picos if port.serial_number in serials and _is_for_streams(port, picos)), "")


def find() -> str:
    """The console of the one board that is plugged in."""
    ports, picos = sorted(list_ports.comports()), _picos()
    boards = [port for port in picos if not _is_for_streams(port, picos)]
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
    """Open the board's console port. If the board is unplugged or falls silent meanwhile, raise a UserError."""
    port = args.port or find()
    _refuse_stream_port(port)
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


def _refuse_stream_port(name: str) -> None:
    names = (name.upper(), os.path.realpath(name).upper())  # Windows takes `com4`, and Linux has links by id.
    for console in _picos():
        if console.device.upper() not in names and (stream_port(console.device) or "?").upper() in names:
            raise UserError(f"{name} is the board's port for streams; its console is {console.device}")


def across_restart(port: Serial, talk: Callable[[Serial], _Result]) -> _Result:
    """Talk to a board that is starting. One that adds its second port leaves the bus once; then talk again."""
    try:
        return talk(port)
    except OSError:  # pyserial's own errors too.
        port.close()
    deadline = time.monotonic() + _RETURN_SECONDS
    while not port.is_open:
        time.sleep(0.3)
        try:
            port.open()
        except OSError:
            if time.monotonic() > deadline:
                raise
    return talk(port)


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
