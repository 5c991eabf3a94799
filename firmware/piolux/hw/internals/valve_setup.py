"""Finds where each network driver can be told that its chip is empty. valve.py says why."""

from machine import mem32

from piolux.hw import nic
from piolux.hw.internals.pointers import entry_of, pointer_at, require
from piolux.hw.internals.valve import READ_AS_LOW, Valve
from piolux.hw.memory import addressof, words
from piolux.kernels.datagrams import MUTED_READS, muted_spi

_SET_ALIAS, _CLEAR_ALIAS = 0x2000, 0x3000
_WAKE_PIN, _SELECT_PIN, _RESET_PIN = 24, 17, 20
_RADIO_STATE = 4  # In a WLAN object.
_HAD_A_PACKET = 19  # In that state. While it is 0, the driver goes by the wake pin.
_SPI, _SPI_TRANSFER, _SELECT, _RESET = 8, 12, 16, 20  # In a WIZNET5K object.
_FIRST_SETTING, _ARGS_WORDS = 5, 14


def make_valve(interface: object, wired: bool) -> Valve:
    """Raises ValueError if the driver is not of the known kind."""
    args, at = words(_ARGS_WORDS), id(interface)
    address, wake_pin = addressof(args), nic.PIN_CONTROLS + 4 + 8 * _WAKE_PIN
    if wired:
        require(mem32[at + _SELECT] == _SELECT_PIN and mem32[at + _RESET] == _RESET_PIN)
        require(mem32[at + _SPI_TRANSFER] & 1)
        settings = [address + MUTED_READS, at + _SPI, address, at + _SPI_TRANSFER, entry_of(muted_spi)]
        settings += [nic.MASK, nic.PIN_INTERRUPT, mem32[at + _SPI], mem32[at + _SPI_TRANSFER]]
    else:
        state = pointer_at(at + _RADIO_STATE)
        two_flags = mem32[state + _HAD_A_PACKET - 3] >> 16
        require(mem32[state] == state and not two_flags & 0xFEFE)
        settings = [state + _HAD_A_PACKET, wake_pin + _SET_ALIAS, READ_AS_LOW] + 2 * [nic.MASK, nic.PIN_INTERRUPT]
    mem32[address] = nic.MICROSECONDS
    for index, value in enumerate(settings, _FIRST_SETTING):
        mem32[address + 4 * index] = value
    return Valve(args, 0 if wired else wake_pin + _CLEAR_ALIAS)
