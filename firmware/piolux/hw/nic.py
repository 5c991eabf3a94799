"""The board's network interface: the radio or the W5500."""

import sys

import machine
import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.network_spec import NetworkSpec

_RP2350 = "RP2350" in sys.implementation._machine
MICROSECONDS = 0x400B0028 if _RP2350 else 0x40054028  # The address of the timer's raw low word.
PIN_CONTROLS = 0x40028000 if _RP2350 else 0x40014000
PIN_INTERRUPT = 1 << (21 if _RP2350 else 13)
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
        interface.active(False)
    if spec.access_point:
        interface.config(ssid=spec.ssid, key=spec.password, security=_WPA2_AES)
    interface.active(True)
    if spec.ssid:
        interface.config(pm=interface.PM_NONE)  # Asleep, the radio would get its packets in bunches.
    if spec.fixed:
        address, netmask, gateway, dns = spec.fixed
        interface.ipconfig(dhcp4=False)
        interface.ipconfig(addr4=(address, netmask), gw4=gateway)
        network.ipconfig(dns=dns)


def set_wired_dhcp(interface: "Any", on: bool) -> None:
    """With interrupts off, since this sends a packet. The driver was seen to wait for ever in such a send.

    The inferred cause: lwIP's timer sends one of its own meanwhile, and takes the chip's "sent" flag.
    """
    interrupts = machine.disable_irq()
    try:
        interface.ipconfig(dhcp4=on)
    finally:
        machine.enable_irq(interrupts)


def stop(interface: "Any", spec: "NetworkSpec") -> None:
    if not spec.ssid:
        set_wired_dhcp(interface, False)  # The W5500's driver would leave DHCP running.
    interface.active(False)
