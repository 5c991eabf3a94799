"""Times network input on the images of the Pico W and the W5500-EVB-Pico, with each frame's packets back to back."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from piolux.config.network_spec import ARTNET, DDP, PORTS, SACN
from piolux_host.bench import Row
from piolux_host.bench.meter import Meter, strips
from piolux_host.config import installation
from piolux_host.config.boards import all_boards
from piolux_host.senders.network import Sender

RATE = 40
_PIXELS, _PIXELS_IN_A_UNIVERSE = 340, 170
_OUTPUTS = {"pico_w": 8, "w5500_evb_pico": 4}
_TITLES = {SACN: "sACN", ARTNET: "Art-Net", DDP: "DDP"}
_FRAMES, _LOCKED_FRAMES, _LATENCY_FRAMES, _MARK_BITS = 44, 12, 10, 8
_LATENCY_MS = 8
_SOURCE_TIMEOUT_MS = 3000  # Longer than it takes the board to let go of the last source.
_LOCKED_SHOW = """
import micropython, time
def show(ms):
    end = time.ticks_add(time.ticks_ms(), ms)
    while time.ticks_diff(end, time.ticks_ms()) > 0:
        time.sleep_ms(app.engine.step())
show(120)  # The first frame takes the outputs, which allocates.
micropython.heap_lock()
show({ms})
micropython.heap_unlock()
print(app.engine.faults)
"""


def tables(board: str) -> dict[str, Any]:
    """The config apart from its outputs. The web server is on, since it has to fit beside the stream."""
    wifi = {"ssid": "bench", "password": "not a secret"} if all_boards()[board].facts["network"] == "wifi" else {}
    return {"board": board, "network": wifi, "web": {}}


def load(board: str, **more: Any) -> Meter:
    """A board with two universes on each output."""
    meter = Meter(strips(_OUTPUTS[board], _PIXELS), **tables(board) | more)
    meter.board.lan.address()
    return meter


class Result(NamedTuple):
    sent: int
    shown: int  # Different frames that were whole on the wire.
    torn: int  # Frames on the wire that mixed two.
    latencies_ms: list[float]  # From a frame's last packet to its first edge.


class Show:
    """Sends frames on alarms in board time, while the caller runs the board for `ms`."""

    def __init__(self, meter: Meter, protocol: str, frames: int = _FRAMES, rate: float = RATE) -> None:
        self._meter, self._sender, self._lan = meter, Sender(protocol), meter.board.lan
        self._frames, self._period_ms = frames, 1000 / rate
        self._arrivals_ns: list[float] = []
        self.ms = (frames + 2) * self._period_ms

    def start(self, delay_ms: float = 0) -> "Show":
        self._meter.board.wires.clear()
        for number in range(self._frames):
            self._lan.later(delay_ms + number * self._period_ms, partial(self._send, number + 1))
        return self

    def _send(self, number: int) -> None:
        """Noise, with the number in lit and dark pixels at the start of every universe."""
        shape = (self._meter.pixels // _PIXELS_IN_A_UNIVERSE, _PIXELS_IN_A_UNIVERSE, 3)
        frame = np.random.default_rng(number).integers(0, 256, shape, np.uint8)
        frame[:, :_MARK_BITS] = [[255 * (number >> bit & 1)] for bit in range(_MARK_BITS)]
        for packet in self._sender.packets(frame.tobytes()):
            self._lan.computer.send(self._lan.port().address, PORTS[self._sender.protocol], packet)
        self._arrivals_ns.append(self._lan.port().last_arrival_ns)

    def result(self) -> Result:
        first_ns, torn = dict[int, float](), 0
        for together in zip(*(report.shown for report in self._meter.reports()), strict=True):
            universes = np.concatenate([frame.values[:, 0] for frame in together]).reshape(-1, _PIXELS_IN_A_UNIVERSE)
            number, *others = set(((universes[:, :_MARK_BITS] > 0) << np.arange(_MARK_BITS)).sum(axis=1).tolist())
            torn += bool(others)
            if not others and 0 < number <= self._frames and together[0].start_ns > self._arrivals_ns[number - 1]:
                first_ns.setdefault(number, together[0].start_ns)
        latencies = [(ns - self._arrivals_ns[number - 1]) / 1e6 for number, ns in first_ns.items()]
        return Result(self._frames, len(first_ns), torn, latencies)


def _play(meter: Meter, protocol: str, frames: int = _FRAMES, rate: float = RATE) -> Result:
    meter.board.chip.skip(_SOURCE_TIMEOUT_MS)
    meter.board.run(50)
    show = Show(meter, protocol, frames, rate).start()
    meter.board.run(show.ms)
    return show.result()


def _allocates(meter: Meter, protocol: str) -> bool:
    """Whether frames are lost with the heap locked for the whole of every pass."""
    meter.board.execute("pass")
    meter.board.chip.skip(_SOURCE_TIMEOUT_MS)
    show = Show(meter, protocol, _LOCKED_FRAMES).start(delay_ms=100)
    faults = meter.board.execute(_LOCKED_SHOW.format(ms=round(show.ms)))
    return faults.strip() != "[]" or show.result().shown < _LOCKED_FRAMES


def speed(board: str) -> list[Row]:
    title, outputs = all_boards()[board].title, _OUTPUTS[board]
    with load(board) as meter:
        results = {protocol: _play(meter, protocol) for protocol in PORTS}
        status, problems = meter.board.command("status"), meter.problems()
        problems += ["the chip dropped packets"] * bool(meter.board.lan.port().overruns)
        allocates = {protocol: _allocates(meter, protocol) for protocol in PORTS}
    rows = []
    for protocol, (sent, shown, torn, _) in results.items():
        wrong = problems + ["it needs the heap"] * allocates[protocol]
        what = f"{title}, {_TITLES[protocol]}, {2 * outputs} universes ({outputs} x {_PIXELS} RGB)"
        measured = "; ".join([f"{shown} of {sent} frames, {torn} torn", *wrong])
        met = shown == sent and not (torn or wrong)
        rows.append((what, f"{RATE} frames/s, none lost, heap locked", measured, met))
    fades = installation.check({"output": strips(outputs, _PIXELS), **tables(board)}).plan.budget.fades
    free = re.findall(r"\d+ KB free", status)[0]
    measured = f"{free}; cross-fades {'fit' if fades else 'do not fit'}"
    return [*rows, (f"{title}, RAM with that load and the web server", "cross-fades fit", measured, fades)]


def latency(board: str) -> list[Row]:
    """At an odd, low rate, so that the wire is idle and the packets meet the frame loop in every phase."""
    with load(board, dither=False) as meter:
        result = _play(meter, SACN, _LATENCY_FRAMES, 23.3)
    what = f"{all_boards()[board].title}, sACN, {2 * _OUTPUTS[board]} universes, last packet to first edge"
    first, *others = result.latencies_ms
    measured = f"{np.median(others):.1f} ms, at most {max(others):.1f}; {first:.1f} for a stream's first frame"
    return [(what, f"report it; aim for {_LATENCY_MS} ms", measured, result.shown == result.sent)]


ROWS: dict[str, Callable[[], list[Row]]] = {
    "wifi": partial(speed, "pico_w"),
    "ethernet": partial(speed, "w5500_evb_pico"),
    "wifi-latency": partial(latency, "pico_w"),
    "ethernet-latency": partial(latency, "w5500_evb_pico"),
}
