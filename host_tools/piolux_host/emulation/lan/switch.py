"""The LAN itself, which carries frames between the boards and the computer in board time."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from piolux_host.emulation import rebuild
from piolux_host.emulation.lan import packets
from piolux_host.emulation.lan.computer import Computer

if TYPE_CHECKING:
    from piolux_host.emulation.board import Board

LATENCY_NS = 1e6
_NS_PER_BYTE = 80  # 100 Mbit/s.
_BYTES_BETWEEN_FRAMES = 24  # Checksum, gap and preamble.
_SHORTEST_FRAME = 60
_SLICE_MS = 0.5
_SETTLING_NS = 60e6  # The firmware looks at its link every 50 ms.


class Adapter(Protocol):
    """A board's network chip, or what stands for it."""

    def receive(self, frame: bytes) -> None: ...

    def on_link_change(self) -> None: ...


class Port:
    """Where one board meets the LAN. `address` is the one it was last seen to use.

    `plugged` is its cable, or whether it is in range. `access_point` is the name and password that it offers.
    `led` is the LED behind a radio, and `overruns` counts the frames for which its chip had no room.
    """

    adapter: Adapter

    def __init__(self, lan: "Lan", board: "Board", number: int) -> None:
        self.lan, self.board = lan, board
        self.mac = bytes([2, 0, 0, 0, 1, number])
        self.address = ""
        self.access_point: tuple[str, str] | None = None
        self.led = False
        self.overruns = 0
        self.last_arrival_ns = self.addressed_ns = 0.0
        self._plugged = True
        self._on_the_way: deque[tuple[float, bytes]] = deque()
        self._alarm = board.chip.clock.create_alarm(self._arrive)

    @property
    def plugged(self) -> bool:
        return self._plugged

    @plugged.setter
    def plugged(self, plugged: bool) -> None:
        self._plugged = plugged
        self.adapter.on_link_change()

    def later(self, ms: float, call: Callable[[], None]) -> None:
        self.board.chip.clock.create_alarm(call).schedule(ms * 1e6)

    def stall(self, cycles: int) -> None:
        """Make the CPU wait for its network chip. Without the emulator's fast build, the wait takes no time."""
        if rebuild.in_use():
            self.board.chip.mcu.core.stall += cycles  # type: ignore[attr-defined]

    def transmit(self, frame: bytes) -> None:
        if not self._plugged:
            return
        packet = packets.read_frame(frame)
        source = packet.sender if isinstance(packet, packets.Arp) else packet.source if packet else packets.NOBODY
        if source not in (packets.NOBODY, self.address):
            self.address, self.addressed_ns = source, self.board.now_ns
        self.lan.carry(frame, self)

    def deliver(self, frame: bytes) -> None:
        """Frames that are sent at once arrive back to back."""
        frame, now_ns = frame.ljust(_SHORTEST_FRAME, b"\0"), self.board.now_ns
        start_ns = max(now_ns + LATENCY_NS, self.last_arrival_ns)
        self.last_arrival_ns = start_ns + _NS_PER_BYTE * (len(frame) + _BYTES_BETWEEN_FRAMES)
        if not self._on_the_way:
            self._alarm.schedule(self.last_arrival_ns - now_ns)
        self._on_the_way.append((self.last_arrival_ns, frame))

    def _arrive(self) -> None:
        _, frame = self._on_the_way.popleft()
        if self._on_the_way:
            self._alarm.schedule(max(0, self._on_the_way[0][0] - self.board.now_ns))
        if self._plugged:
            self.adapter.receive(frame)


class Lan:
    """With several boards, `run` keeps them in step; one board can as well run by itself.

    `ssid` and `password` are the Wi-Fi network's, and None admits any. `names` are what DNS knows.
    While `capture` is a list, it gets the time in ns and the bytes of every frame.
    """

    def __init__(self) -> None:
        self.ports: list[Port] = []
        self.ssid: str | None = None
        self.password: str | None = None
        self.names: dict[str, str] = {}
        self.capture: list[tuple[float, bytes]] | None = None
        self.computer = Computer(self.carry, self.later, lambda: [port.address for port in self.ports], self.names)

    def port(self, board: "Board | None" = None) -> Port:
        """This board's port, or the first."""
        for port in self.ports:
            if board in (port.board, None):
                return port
        assert board
        self.ports.append(Port(self, board, len(self.ports) + 1))
        return self.ports[-1]

    def later(self, ms: float, call: Callable[[], None]) -> None:
        self.port().later(ms, call)

    def carry(self, frame: bytes, origin: Port | None = None) -> None:
        if self.capture is not None:
            self.capture.append((self.port().board.now_ns, frame))
        to_a_group = frame[0] & 1
        for port in self.ports:
            if port is not origin and (to_a_group or frame[:6] == port.mac):
                port.deliver(frame)
        if origin and (to_a_group or frame[:6] == self.computer.mac):
            self.computer.receive(frame)

    def run(self, ms: float) -> None:
        while ms > 0:
            step = ms if len(self.ports) == 1 else min(ms, _SLICE_MS)
            for port in self.ports:
                port.board.run(step)
            ms -= step

    def run_until(self, done: Callable[[], object], timeout_ms: float = 5000) -> None:
        first, *others = (port.board for port in self.ports)

        def done_or_step_the_others() -> object:
            finished = done()
            for board in () if finished else others:
                board.run(_SLICE_MS)
            return finished

        first.run_until(done_or_step_the_others, timeout_ms, _SLICE_MS)

    def address(self, board: "Board | None" = None, timeout_ms: float = 10_000) -> str:
        """Run until this board, or the first, has an address and knows it."""
        port = self.port(board)
        self.run_until(lambda: port.address and port.board.now_ns > port.addressed_ns + _SETTLING_NS, timeout_ms)
        return port.address

    def request(self, data: bytes, port: int = 80, board: "Board | None" = None, timeout_ms: float = 5000) -> bytes:
        """Connect by TCP, send this, and return all that comes until the board closes the connection."""
        connection = self.computer.connect(self.address(board), port)
        connection.send(data)
        self.run_until(lambda: connection.ended, timeout_ms)
        connection.close()
        if connection.was_reset and not connection.received:
            raise ConnectionRefusedError(f"the board reset the connection to port {port}")
        return connection.take()
