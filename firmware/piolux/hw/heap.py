"""Keeps the top of the heap in one piece, for the open files and replies of a show that has run for years.

MicroPython puts each object in the lowest gap that fits, and never moves it. So the top stays free for as long as
garbage is collected before it reaches that far.
"""

import gc

_GARBAGE_SHARE = 8  # Garbage may take up to one part in this many of the free heap.
_SPARED, _LEAST_GARBAGE = 26_000, 4000  # Of the free heap, which has many small gaps below its top.
_free = [1 << 29]  # After the last collection.


def tidy() -> None:
    """Call before making objects that last."""
    if gc.mem_free() < _free[0] - _free[0] // _GARBAGE_SHARE:
        collect()


def collect() -> int:
    """Returns the free bytes."""
    gc.collect()
    _free[0] = gc.mem_free()
    return _free[0]


def limit_garbage() -> int:
    """For work that makes much garbage. Returns what to give `gc.threshold` afterwards.

    What that work keeps meanwhile would else lie scattered up to the top, with no gap left for its result.
    """
    before = gc.threshold()
    if before < 0:
        gc.threshold(max(_LEAST_GARBAGE, _free[0] - _SPARED))
    return before
