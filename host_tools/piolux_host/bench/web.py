"""Times the web server on the Pico W's image, under the 16-universe stream."""

import itertools
import re
from collections.abc import Callable, Iterator

from piolux_host.bench import Row
from piolux_host.bench.meter import Meter
from piolux_host.bench.network import RATE, Show, load
from piolux_host.senders.http import Client

_FRAMES = 160
_MOST_MS, _LEAST_SHARE = 400, 0.9
# As page.html rests between views, and asks for the state.
_PIXELS_PER_SECOND, _VIEWS_PER_STATE = 1500, 4
_WLED_REST_MS = 200

Visit = Callable[[Meter], Iterator[float]]  # Asks without end, and gives the ms that each answer took.


def _ask(client: Client, path: str) -> float:
    response = client.request(path)
    if response.status != 200:
        raise RuntimeError(f"{path}: {response.body!r}")
    return response.ms


def _page(meter: Meter) -> Iterator[float]:
    client = Client(meter.board.lan)
    yield _ask(client, "/json/setup")
    for turn in itertools.count():
        if turn % _VIEWS_PER_STATE == 0:
            yield _ask(client, "/json/show")
        yield _ask(client, "/json/pixels")
        meter.board.run(1000 * 256 / _PIXELS_PER_SECOND)


def _wled_client(meter: Meter) -> Iterator[float]:
    """With a new connection for each request, and fifty times as often as Home Assistant."""
    for path in itertools.cycle(["/json/si", "/json/live", "/json/state", "/json"]):
        client = Client(meter.board.lan)
        yield _ask(client, path)
        client.close()
        meter.board.run(_WLED_REST_MS)


def _under_the_stream(meter: Meter, what: str, visit: Visit) -> Row:
    board = meter.board
    show = Show(meter, "sacn", _FRAMES).start()
    end_ns = board.now_ns + 1e6 * show.ms
    times_ms = list(itertools.takewhile(lambda _: board.now_ns < end_ns, visit(meter)))
    sent, shown, torn, _ = show.result()
    problems = meter.problems()
    measured = f"{len(times_ms)} answers, in {max(times_ms):.0f} ms at most; {shown} of {sent} frames, {torn} torn"
    met = max(times_ms) <= _MOST_MS and shown >= _LEAST_SHARE * sent and not (torn or problems)
    target = f"{_MOST_MS} ms, {100 * _LEAST_SHARE:.0f} % of the frames, none torn"
    return f"Pico W, 16 universes at {RATE} frames/s and {what}", target, "; ".join([measured, *problems]), met


def polling() -> list[Row]:
    with load("pico_w") as meter:
        rows = [_under_the_stream(meter, "a polling page", _page)]
        rows.append(_under_the_stream(meter, "a WLED client", _wled_client))
        loading_ms = _ask(Client(meter.board.lan), "/")
        free = re.findall(r"\d+ KB free", meter.board.command("status"))[0]
    return [*rows, ("Pico W, loading the page", "report it", f"{loading_ms:.0f} ms; {free}", True)]


ROWS: dict[str, Callable[[], list[Row]]] = {"web-polling": polling}
