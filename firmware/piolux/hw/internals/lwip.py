"""Receiving datagrams in the network's interrupt, as they come.

A plain socket holds four, and the driver empties the chip before Python runs again, so most of a burst is lost.
A raw socket sees every UDP packet first; here its callback in lwIP is replaced by a kernel. Closing the socket
undoes that, and MicroPython closes it at a soft reset at the latest.
"""

import socket

import machine
from machine import mem32

from piolux.hw.internals.pointers import entry_of, pointer_at, require
from piolux.hw.memory import addressof, kernel_args
from piolux.kernels.assembler import assemble
from piolux.kernels.datagrams import meter, on_packet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

_UDP = 17
_CONTROL_BLOCK, _QUEUE_INDICES, _QUEUE = 4, 8, 12  # In MicroPython's socket.
_PROTOCOL, _CALLBACK, _ARGUMENT = 56, 60, 64  # In lwIP's `raw_pcb`, with IPv6.
_FULL_SLOT, _FULL_QUEUE, _OWN_CALLBACK = 0, 3, 4  # Words of the kernel's args.


def tap(parsers: dict[int, object], state: "array", room: "array", valve: "array | None") -> "tuple[Any, object]":
    """Hand each datagram for one of the ports to its parser, in `room`, and the verdict to `assemble`.

    Returns the socket, and what must be kept for as long as that is open. `valve` is the args array of one, or None.
    Raises ValueError if MicroPython or lwIP is not of the known kind.
    """
    values = [1, 0, 0, 0, 0, addressof(state), entry_of(assemble), addressof(room)]
    values += [entry_of(meter), addressof(valve)] if valve else [0, 0]
    for port, parser in parsers.items():
        values += [port >> 8 | (port & 0xFF) << 8, entry_of(parser)]
    settings = kernel_args(values + [0])
    settings[_FULL_QUEUE] = addressof(settings) + 4 * _FULL_SLOT
    kept = (settings, parsers, state, room, valve, assemble, meter, on_packet)
    interrupts = machine.disable_irq()  # Until it has the kernel, a raw socket would swallow DHCP too.
    try:
        return _socket_calling(entry_of(on_packet), settings), kept
    finally:
        machine.enable_irq(interrupts)


def _socket_calling(entry: int, settings: "array") -> "Any":
    raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, _UDP)
    try:
        block = pointer_at(id(raw) + _CONTROL_BLOCK)
        require(mem32[block + _ARGUMENT] == id(raw) and mem32[block + _PROTOCOL] & 0xFF == _UDP)
        require(mem32[block + _CALLBACK] & 1)
        require(not mem32[id(raw) + _QUEUE_INDICES] & 0xFFFF and not mem32[pointer_at(id(raw) + _QUEUE)])
    except ValueError:
        raw.close()
        raise
    settings[_OWN_CALLBACK] = mem32[block + _CALLBACK]
    mem32[block + _ARGUMENT] = addressof(settings)
    mem32[block + _CALLBACK] = entry
    return raw
