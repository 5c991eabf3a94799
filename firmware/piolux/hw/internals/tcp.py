"""Two things about a TCP socket that only lwIP's control block tells.

- Even a non-blocking write waits, for up to ten seconds, when lwIP's 8000 bytes of memory are used up. Two peers
  that stop reading are enough for that, unless the writer holds back.
- Data that came before `accept` waits up to 250 ms for lwIP's timer.

Call the others only if `layout_is_known`. Without them a server works, but more slowly and at its peers' mercy.
"""

import machine
from machine import mem32

# Offsets in MicroPython's socket object, in lwIP's `tcp_pcb` and in its `pbuf`. The sizes are low halves of words.
_CONTROL_BLOCK, _INCOMING = 4, 8
_CALLBACK_ARGUMENT, _RECEIVE_ROOM, _PEER_WINDOW, _SEND_ROOM, _HELD_DATA = 56, 80, 136, 140, 160
_TOTAL_LENGTH = 8
_BUFFER_BYTES = 6400  # In each direction.
_RAM_START, _RAM_END = 0x20000000, 0x20082000


def _is_in_ram(address: int) -> bool:
    return _RAM_START <= address < _RAM_END and not address & 3


def _block_of(socket: object) -> int:
    """0 if the connection is gone, or the layout is another."""
    block = mem32[id(socket) + _CONTROL_BLOCK] if _is_in_ram(id(socket)) else 0
    return block if _is_in_ram(block) and mem32[block + _CALLBACK_ARGUMENT] == id(socket) else 0


def _size(address: int) -> int:
    return mem32[address] & 0xFFFF


def layout_is_known(new_socket: object) -> bool:
    block = _block_of(new_socket)
    return bool(block) and _size(block + _SEND_ROOM) == _size(block + _RECEIVE_ROOM) == _BUFFER_BYTES


def can_send(socket: object, count: int, most_under_way: int) -> bool:
    """Whether the peer has room for `count` bytes, and no more than that many others are unacknowledged."""
    block = _block_of(socket)
    if not block:
        return True  # The write will raise.
    under_way = _BUFFER_BYTES - _size(block + _SEND_ROOM)
    return under_way <= most_under_way and under_way + count <= _size(block + _PEER_WINDOW)


def take_held_data(socket: object) -> None:
    """Hand a socket that was just accepted its early data, as the timer would."""
    interrupts = machine.disable_irq()
    try:
        block = _block_of(socket)
        held = block and mem32[block + _HELD_DATA]
        # The sizes differ if the peer has closed as well. That is left to lwIP.
        is_plain = _is_in_ram(held) and _size(held + _TOTAL_LENGTH) == _BUFFER_BYTES - _size(block + _RECEIVE_ROOM)
        if is_plain and not mem32[id(socket) + _INCOMING]:
            mem32[id(socket) + _INCOMING], mem32[block + _HELD_DATA] = held, 0
    finally:
        machine.enable_irq(interrupts)
