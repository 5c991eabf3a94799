"""Times the web server on the Pico W's image, under the 16-universe stream."""

import base64
import itertools
import re
from collections.abc import Callable, Iterator

from piolux_host.bench import Row
from piolux_host.bench.meter import Meter
from piolux_host.bench.network import RATE, Show, load
from piolux_host.senders.http import Client

_FRAMES = 200
_MOST_MS, _LEAST_SHARE = 400, 0.9
# The pace of page.html: its rest after a view goes by the pixels fetched, and every few views it asks for the state.
_PIXELS_PER_SECOND, _VIEWS_PER_STATE = 1500, 4
_WLED_REST_MS = 200
_PASSWORD = "sesame"
_BROWSER_HEADERS = {
    "Connection": "keep-alive",
    "Authorization": "Basic " + base64.b64encode(f":{_PASSWORD}".encode()).decode(),
    "User_Agent": "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0 Mobile",
    "Accept": "*/*",
    "Referer": "http://piolux.local/",
    "Accept_Encoding": "gzip, deflate",
    "Accept_Language": "en-GB,en;q=0.9",
}

Visit = Callable[[Meter], Iterator[float]]  # Asks without end, and gives the ms that each answer took.


def _ask(client: Client, path: str, body: object = None) -> float:
    response = client.request(path, body, **_BROWSER_HEADERS)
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
    """With a new connection for each request, and far more often than Home Assistant."""
    reads = [(path, None) for path in ("/json/si", "/json/live", "/json/state", "/json")]
    for path, body in itertools.cycle([*reads, ("/json/state", {"bri": 255, "v": True})]):
        client = Client(meter.board.lan)
        yield _ask(client, path, body)
        client.close()
        meter.board.run(_WLED_REST_MS)


def _under_the_stream(meter: Meter, what: str, visit: Visit) -> Row:
    board = meter.board
    show = Show(meter, "sacn", _FRAMES).start()
    end_ns = board.now_ns + 1e6 * show.ms
    answers, times_ms = visit(meter), []
    while board.now_ns < end_ns:
        times_ms.append(next(answers))
    sent, shown, torn, _ = show.result()
    problems = meter.problems()
    measured = f"{len(times_ms)} answers, in {max(times_ms):.0f} ms at most; {shown} of {sent} frames, {torn} torn"
    met = max(times_ms) <= _MOST_MS and shown >= _LEAST_SHARE * sent and not (torn or problems)
    target = f"{_MOST_MS} ms, {100 * _LEAST_SHARE:.0f} % of the frames, none torn"
    return f"Pico W, 16 universes at {RATE} frames/s and {what}", target, "; ".join([measured, *problems]), met


def polling() -> list[Row]:
    with load("pico_w", web={"password": _PASSWORD}) as meter:
        rows = [_under_the_stream(meter, "a polling page", _page)]
        rows.append(_under_the_stream(meter, "a WLED client", _wled_client))
        loading_ms = _ask(Client(meter.board.lan), "/")
        meter.type("effect all fire")
        drawing_ms = max(itertools.islice(_page(meter), 6))
        free = re.findall(r"\d+ KB free", meter.board.command("status"))[0]
    measured = f"{drawing_ms:.0f} ms at most; {free}; the page itself loads in {loading_ms:.0f} ms when idle"
    return [*rows, ("Pico W, `fire` on 8 x 340 and a polling page", f"{_MOST_MS} ms", measured, drawing_ms <= _MOST_MS)]


ROWS: dict[str, Callable[[], list[Row]]] = {"web-polling": polling}
