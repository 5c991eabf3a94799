"""The board's network interface: the radio or the W5500."""

import socket
import sys

import network
from machine import mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from piolux.config.network_spec import NetworkSpec

_RP2350 = "RP2350" in sys.implementation._machine
MICROSECONDS = 0x400B0028 if _RP2350 else 0x40054028  # The address of the timer's raw low word.
PIN_CONTROLS = 0x40028000 if _RP2350 else 0x40014000
PIN_INTERRUPT = 1 << (21 if _RP2350 else 13)
UNMASK, MASK = 0xE000E100, 0xE000E180  # The NVIC's registers, with a bit for each interrupt.
_ALL_INTERRUPTS = -1
_WPA2_AES = 0x400004


def interface(spec: "NetworkSpec") -> "Any":
    network.hostname(spec.name)
    if not spec.ssid:
        return network.WIZNET5K()
    network.country(spec.country or "XX")  # XX allows what is legal everywhere.
    return network.WLAN(network.WLAN.IF_AP if spec.access_point else network.WLAN.IF_STA)


def start(interface: "Any", spec: "NetworkSpec") -> None:
    """Takes 0.4 s for the W5500, and about 1 s for the radio. It does not wait for the network."""
    if interface.active():  # Left so by another program. It would keep that one's name, address and groups.
        _undisturbed(spec, _ALL_INTERRUPTS, interface.active, False)
    if spec.access_point:
        interface.config(ssid=spec.ssid, key=spec.password, security=_WPA2_AES)
    # This call sleeps, so it needs the timers. lwIP's own has stopped by the time that it sends.
    _undisturbed(spec, PIN_INTERRUPT, interface.active, True)
    if spec.ssid:
        interface.config(pm=interface.PM_NONE)  # Asleep, the radio would get its packets in bunches.
    if spec.fixed:
        address, netmask, gateway, dns = spec.fixed
        set_dhcp(interface, spec, False)
        interface.ipconfig(addr4=(address, netmask), gw4=gateway)
        network.ipconfig(dns=dns)


def _undisturbed(
    spec: "NetworkSpec", interrupts: int, call: "Callable[..., object]", *values: object, **settings: object
) -> None:
    """Make a call that sends a packet, with these interrupts masked if the chip is the W5500.

    Its driver waits for the chip's "sent" flag. A packet that arrives meanwhile, or lwIP's timer, makes it clear all
    flags, and the wait never ends. MicroPython locks both out while a socket sends, but not in the calls of this
    file. The radio's driver has a lock of its own.
    """
    masked = 0 if spec.ssid else mem32[UNMASK] & interrupts
    mem32[MASK] = masked
    try:
        call(*values, **settings)
    finally:
        mem32[UNMASK] = masked


def set_dhcp(interface: "Any", spec: "NetworkSpec", on: bool) -> None:
    """Switching it on again renews the lease."""
    _undisturbed(spec, _ALL_INTERRUPTS, interface.ipconfig, dhcp4=on)


def join_groups(spec: "NetworkSpec") -> list[int]:
    """Join the multicast groups of the sACN universes, and return the universes for which lwIP had room."""
    joined = []
    member = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)  # lwIP keeps the groups when it is closed.
    try:
        for universe in spec.groups:
            group = bytes((239, 255, universe >> 8, universe & 0xFF, 0, 0, 0, 0))
            _undisturbed(spec, _ALL_INTERRUPTS, member.setsockopt, socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
            joined.append(universe)
    except OSError:
        pass  # The receiver's status names the universes that are left to unicast.
    member.close()
    return joined


def stop(interface: "Any", spec: "NetworkSpec") -> None:
    if not spec.ssid:
        set_dhcp(interface, spec, False)  # The W5500's driver would leave DHCP running.
    _undisturbed(spec, _ALL_INTERRUPTS, interface.active, False)
