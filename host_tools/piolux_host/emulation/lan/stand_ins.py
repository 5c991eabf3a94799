"""`network` for the `cpython` engine: the network chip, its driver, and the parts of lwIP that the firmware meets."""

import errno
from collections import deque
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from piolux_host.emulation.lan import packets, sockets
from piolux_host.emulation.lan.computer import ADDRESS, NETMASK
from piolux_host.emulation.lan.cyw43 import ACCESS_POINT_ADDRESS, JOIN_MS, QUEUE_FRAMES
from piolux_host.emulation.lan.switch import Port
from piolux_host.emulation.ram import thumb_code
from piolux_host.emulation.runtime import Runtime

_DOWN, _JOINING, _NO_ADDRESS, _UP, _NO_NETWORK, _WRONG_PASSWORD = 0, 1, 2, 3, -2, -3  # What `WLAN.status` returns.
_DHCP_RETRY_MS = 500
_UNSET = (packets.NOBODY,) * 4


class Interface:
    """`network.WLAN` or `network.WIZNET5K`. A board has one up at a time."""

    IF_STA, IF_AP = 0, 1
    PM_NONE = 0x10

    def __init__(self, port: Port, runtime: Runtime) -> None:
        self._port, self._ram = port, runtime.ram
        self._wired = port.board.board_type.facts["network"] == "ethernet"
        self.lwip = sockets.Lwip(port, runtime)
        self._arrived: deque[bytes] = deque()
        self._settings: dict[str, Any] = {"mac": port.mac}
        self._hostname = "board"
        self._addresses: tuple[str, ...] = _UNSET
        self._kind, self._join_state = self.IF_STA, _DOWN
        self._active = self._linked = self._masked = False
        self._dhcp_run: object | None = None  # New at each start of DHCP, which ends earlier retries. None while off.
        self._lease_ends_ns = 0.0
        self._objects: dict[Any, list[memoryview]] = {}
        self._install(runtime)

    def _install(self, runtime: Runtime) -> None:
        chip = {"WIZNET5K" if self._wired else "WLAN": self}
        functions = {"hostname": self.hostname, "ipconfig": self.ipconfig, "country": lambda code: None}
        runtime.add_module("network", SimpleNamespace(**functions, **chip))
        runtime.add_attributes("machine", disable_irq=self._disable_interrupts, enable_irq=self._restore_interrupts)
        runtime.add_module("socket", self.lwip.module())
        runtime.add_attributes("select", **sockets.select_attributes(runtime))
        spend, assemble = runtime.spend, runtime.load("micropython").asm_thumb

        def spend_and_interrupt(ns: float) -> None:
            spend(ns)
            self._interrupt()

        def assemble_and_remember(function: Any) -> Callable[..., int]:
            kernel = assemble(function)
            kernel.source = function
            return kernel

        runtime.spend = spend_and_interrupt
        runtime.add_attributes("micropython", asm_thumb=assemble_and_remember)
        runtime.builtins["id"] = self._address_of

    def _address_of(self, thing: Any) -> int:
        """Stands in for `id`. The firmware reads some objects' memory, so those get a likeness in the chip's RAM."""
        ram = self._ram
        if isinstance(thing, sockets.Socket) and thing.kind == sockets.RAW:
            return ram.address(thing.likeness)
        if thing is not self and not hasattr(thing, "source"):
            return id(thing)
        if thing not in self._objects:
            if thing is self:
                inner = ram.array("I", [0] * 8)
                inner[0] = ram.address(inner)
                words = [1, ram.address(inner), ram.address(inner), 0x10000001, 17, 20]
            else:
                source = thing.source.__code__
                inner = ram.array("B", thumb_code(Path(source.co_filename))[source.co_name])
                words = [1, source.co_argcount, ram.address(inner)]
            self._objects[thing] = [ram.array("I", words), inner]
        return ram.address(self._objects[thing][0])

    def receive(self, frame: bytes) -> None:
        if len(self._arrived) == QUEUE_FRAMES:
            self._port.overruns += 1
        elif self._linked:
            self._arrived.append(frame)

    def _interrupt(self) -> None:
        """Frames wait for the firmware's next call, since a kernel may be using the CPU when they arrive."""
        if self._arrived and not self._masked:
            self._masked = True
            for _ in range(len(self._arrived)):
                self.lwip.receive(self._arrived.popleft())
            self._masked = False

    def _disable_interrupts(self) -> bool:
        before, self._masked = self._masked, True
        return before

    def _restore_interrupts(self, masked: bool) -> None:
        self._masked = masked

    def on_link_change(self) -> None:
        if self._wired:
            self._linked = self._active and self._port.plugged
        elif not self._port.plugged and self._kind == self.IF_STA:
            self._linked = False

    def _set_addresses(self, addresses: tuple[str, ...]) -> None:
        self._addresses, self.lwip.address = addresses, addresses[0]
        if self._linked and addresses[0] != packets.NOBODY:
            self.lwip.ask_for(addresses[0])

    def _ask_dhcp(self, run: object) -> None:
        if run is not self._dhcp_run:
            return
        computer, now_ns = self._port.lan.computer, self._port.board.chip.uptime_ns
        address = self._linked and computer.lease(self._port.mac, self._hostname)
        if address:
            self._lease_ends_ns = now_ns + 1e9 * computer.lease_seconds
            if address != self._addresses[0]:
                self._set_addresses((address, NETMASK, ADDRESS, ADDRESS))
        elif now_ns > self._lease_ends_ns:
            self._set_addresses(_UNSET)
        self._port.later(_DHCP_RETRY_MS, lambda: self._ask_dhcp(run))

    def _start_dhcp(self) -> None:
        run = self._dhcp_run = object()
        self._port.later(1, lambda: self._ask_dhcp(run))

    def _join(self, ssid: str, password: str) -> None:
        lan = self._port.lan
        if not self._port.plugged or lan.ssid not in (None, ssid):
            self._join_state = _NO_NETWORK
        elif lan.password not in (None, password):
            self._join_state = _WRONG_PASSWORD
        else:
            self._linked = True
            self._set_addresses(self._addresses)
            if self._dhcp_run:
                self._start_dhcp()

    # What follows is MicroPython's interface.

    def __call__(self, kind: int = IF_STA) -> "Interface":
        self._kind = kind
        return self

    def hostname(self, name: str | None = None) -> str:
        self._hostname = name or self._hostname
        return self._hostname

    def active(self, on: bool | None = None) -> bool:
        if on is None or on == self._active:
            return self._active
        self._active, self._linked, self._dhcp_run, self._port.access_point = on, False, None, None
        self._set_addresses(_UNSET)
        self.lwip.groups.clear()
        if on and self._kind == self.IF_AP:
            self._linked, self._port.access_point = True, (self._settings["ssid"], self._settings["key"])
            self._set_addresses((ACCESS_POINT_ADDRESS, NETMASK, ACCESS_POINT_ADDRESS, packets.NOBODY))
        elif on:
            self.on_link_change()
            self._start_dhcp()
        return on

    def config(self, name: str | None = None, **settings: Any) -> Any:
        self._settings |= settings
        return name and self._settings[name]

    def connect(self, ssid: str, key: str | None = None) -> None:
        if not self._active:
            raise OSError(errno.EPERM)
        self._join_state = _JOINING
        self._port.later(JOIN_MS, lambda: self._join(ssid, key or ""))

    def disconnect(self) -> None:
        self._linked, self._join_state = False, _DOWN

    def status(self) -> int:
        if self._wired:
            return self._port.plugged * (1 + self._active)
        if self._linked:
            return _NO_ADDRESS if self._addresses[0] == packets.NOBODY else _UP
        return self._join_state

    def isconnected(self) -> bool:
        return self._linked and self._addresses[0] != packets.NOBODY

    def ifconfig(self) -> tuple[str, ...]:
        return self._addresses

    def ipconfig(self, dhcp4: bool | None = None, addr4: tuple[str, ...] = (), gw4: str = "", dns: str = "") -> None:
        if dhcp4:
            self._start_dhcp()
        elif dhcp4 is not None:
            self._dhcp_run = None
            self._set_addresses(_UNSET)
        if addr4 or dns:
            self._set_addresses((*(addr4 or self._addresses[:2]), gw4 or self._addresses[2], dns or self._addresses[3]))
