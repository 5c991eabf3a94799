"""Keeps the top of the heap in one piece, for the open files and replies of a show that has run for years.

MicroPython puts each object in the lowest gap that fits, and never moves it. So the top stays free for as long as
garbage is collected before it reaches that far.
"""

import gc

_GARBAGE_SHARE = 8  # Before a command, garbage may take up to one part in this many of the free heap.
_SPARED = 26_000  # During a command, this much of the free heap is kept from garbage: its top, and the small gaps.
_LEAST_GARBAGE = 4000  # Collecting more often would take too long.
_free = [1 << 29]  # The free bytes after the last collection.


def tidy() -> None:
    """Call before making objects that last. It collects if garbage fills the low gaps where they should go."""
    if gc.mem_free() < _free[0] - _free[0] // _GARBAGE_SHARE:
        collect()


def collect() -> int:
    """Returns the free bytes."""
    gc.collect()
    _free[0] = gc.mem_free()
    return _free[0]


def limit_garbage() -> int:
    """Make MicroPython collect early from now on. Returns what to give `gc.threshold` to end that.

    A command can make more garbage than the heap has room for. Left to fill the heap, it would scatter the command's
    live objects up to the top, and leave no gap for the reply.
    """
    before = gc.threshold()
    if before < 0:
        gc.threshold(max(_LEAST_GARBAGE, _free[0] - _SPARED))
    return before
