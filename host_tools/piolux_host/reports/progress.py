"""A word on stderr, then a dot or a percentage each second, whenever a command would be silent for long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE_S = 1.0


class _Silence:
    """`since` is when progress was last shown. It is None outside a command, where nothing is shown."""

    since: float | None = None


@contextmanager
def command() -> Iterator[None]:
    _Silence.since = time.monotonic()
    try:
        yield
    finally:
        _Silence.since = None


@contextmanager
def step(doing: str, share_done: Callable[[], float] | None = None, *, afresh: bool = False) -> Iterator[None]:
    """Around work that prints nothing. Several short steps in a row count as one silence, unless `afresh`."""
    if afresh and _Silence.since is not None:
        _Silence.since = time.monotonic()
    done = threading.Event()
    thread = threading.Thread(target=_tick, args=(doing, share_done, done), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _tick(doing: str, share_done: Callable[[], float] | None, done: threading.Event) -> None:
    start = f"{doing} .."
    while (since := _Silence.since) is not None and not done.wait(max(0.1, since + PATIENCE_S - time.monotonic())):
        print(start + (f" {share_done():.0%}" if share_done else "."), end="", file=sys.stderr, flush=True)
        start, _Silence.since = "", time.monotonic()
    if not start:
        print(file=sys.stderr, flush=True)
