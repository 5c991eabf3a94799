"""The board's place on the network. It joins in the background, and again after every loss."""

import time

from piolux import text
from piolux.hw import claims, nic, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from piolux.config.network_spec import NetworkSpec

_LOOK_MS = 50
_RETRY_MS, _JOIN_MS = 4000, 15_000  # After a refusal, and while the radio is still trying.
# What the radio's `status` returns. The W5500's is translated to these.
_WRONG_PASSWORD, _NOT_FOUND, _REFUSED, _DOWN, _JOINING, _NO_ADDRESS, _UP = -3, -2, -1, 0, 1, 2, 3
_CABLE_BUT_STOPPED = 1  # From the W5500, whose driver gives up after a failed transfer.


class Link:
    """A task. `address`, `gateway` and `dns` are dotted text, or "" while the link is down.

    `groups` are the sACN universes that it receives by multicast.
    """

    name = "network"

    def __init__(self, spec: "NetworkSpec", report: "Callable[[str], None]") -> None:
        self._spec, self._report = spec, report
        self.hostname, self.wired, self.dhcp = spec.name, not spec.ssid, not (spec.fixed or spec.access_point)
        self.address = self.gateway = self.dns = ""
        self.groups: list[int] = []
        self._state = self._trouble = _JOINING
        self._losses = 0
        self._looked_ms = self._tried_ms = time.ticks_ms()
        self.interface = nic.interface(spec)
        self._closed = False
        claims.claim(self, [])
        self._start()
        self.mac = self.interface.config("mac")
        self._led = None if self.wired else system.output_pin("LED", 0)

    def _start(self) -> None:
        nic.start(self.interface, self._spec)
        self.groups = nic.join_groups(self._spec)
        self._join()

    def _join(self) -> None:
        self._tried_ms = time.ticks_ms()
        if self._spec.ssid and not self._spec.access_point:
            try:
                self.interface.connect(self._spec.ssid, self._spec.password)
            except OSError:
                self._led = None
                self._report("the radio does not answer")

    def led(self, level: int) -> None:
        if self._led:
            self._led.value(level)

    def poll(self, now_ms: int) -> int:
        if not 0 <= time.ticks_diff(now_ms, self._looked_ms) < _LOOK_MS:
            self._looked_ms = now_ms
            self._look(time.ticks_diff(now_ms, self._tried_ms))
        return _LOOK_MS

    def _tend_cable(self, waited_ms: int) -> int:
        state = self.interface.status()
        if state == _CABLE_BUT_STOPPED and not 0 <= waited_ms < _JOIN_MS:
            self._start()
        if state <= _CABLE_BUT_STOPPED:
            return _DOWN
        if self._state == _DOWN and self.dhcp:
            nic.set_dhcp(self.interface, self._spec, True)  # The cable may lead to another network now.
        return _UP if self.interface.isconnected() else _NO_ADDRESS

    def _tend_radio(self, waited_ms: int) -> int:
        state = self.interface.status()
        overdue = not 0 <= waited_ms < (_JOIN_MS if state == _JOINING else _RETRY_MS)
        if state < _NO_ADDRESS and (self._state >= _NO_ADDRESS or overdue):
            self._join()
        return state

    def _look(self, waited_ms: int) -> None:
        before, state = self._state, self._tend_cable(waited_ms) if self.wired else self._tend_radio(waited_ms)
        if state == before:
            return
        self._state = state
        if state != _JOINING or before >= _NO_ADDRESS:  # While it tries again, the last cause is still the news.
            self._trouble = state
        self._losses += before == _UP
        self._read_addresses()

    def _read_addresses(self) -> None:
        self.address, _, self.gateway, self.dns = self.interface.ifconfig() if self._state == _UP else 4 * ("",)

    def status(self) -> str:
        self._read_addresses()
        spec = self._spec
        where = "Ethernet" if self.wired else "Wi-Fi " + text.shown(spec.ssid)
        if self.address:
            line = "%s.local, %s, on %s%s" % (spec.name, self.address, "its own " * spec.access_point, where)
        else:
            line = "%s: %s" % (where, self._cause())
        return "network: " + line + ("; lost %d time%s" % (self._losses, "s" * (self._losses > 1))) * bool(self._losses)

    def _cause(self) -> str:
        trouble = self._trouble
        if trouble == _NO_ADDRESS:
            return "lease lost, asking DHCP" if self._losses else "asking DHCP for an address"
        if trouble == _WRONG_PASSWORD:
            return "wrong password, trying again"
        if trouble == _NOT_FOUND:
            return "not found (only 2.4 GHz works), trying again"
        if trouble == _REFUSED:
            return "joining failed, trying again"
        if self.wired:
            return "no link, check the cable" if trouble == _DOWN else "starting"
        return "link lost, joining again" if self._losses else "joining"

    def deinit(self) -> None:
        claims.release(self)
        if not self._closed:
            self._closed, self._led = True, None
            nic.stop(self.interface, self._spec)


def open_link(spec: "NetworkSpec", report: "Callable[[str], None]") -> Link:
    return Link(spec, report)
