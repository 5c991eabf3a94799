"""Checks the stored config and plans for it, unless the last start has done that for the same files."""

import gc
import sys
from hashlib import sha256

from piolux import storage
from piolux.hw import system
from piolux.modules import unload, unload_setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Outline

# During the start garbage is collected this early, so that what lasts lies close together. Collections take time,
# so only a `reload` or a config that leaves little RAM gets the lower figure.
_GARBAGE_BYTES, _TIGHT_GARBAGE_BYTES = 100_000, 4000
_CHUNK_BYTES = 512


def update(outline: "Outline") -> None:
    """Make it that of the stored config, and set the clock. Its `framings` are then ready for one use."""
    widths = _sequence_widths()
    source = (_digest(storage.BOARD, storage.CONFIG), widths)
    if source == outline.source:
        gc.threshold(_TIGHT_GARBAGE_BYTES)
        from piolux.chips.framing import framing

        hz = system.clock_hz(outline.hz)
        outline.framings = [framing(specs, hz) for specs in outline.banks]
        return
    gc.threshold(_GARBAGE_BYTES)
    try:
        _plan(outline, *widths)
        if outline.is_tight:  # Again, with early collections, so that the records lie low in the heap.
            _unload_validator()
            unload_setup()
            gc.threshold(_TIGHT_GARBAGE_BYTES)
            _plan(outline, *widths)
    finally:
        _unload_validator()
    outline.source = source
    gc.collect()


def _plan(outline: "Outline", sequences: list[int], pictures: list[int]) -> None:
    outline.forget()
    gc.collect()
    from piolux.config.plan import Plan, check_micropython, clock_mhz
    from piolux.config.validator import validate

    gc.collect()
    board, version = storage.read(storage.BOARD), sys.implementation.version
    check_micropython(board, version)
    config = outline.config = validate(storage.read(storage.CONFIG), (board["name"],))
    try:
        mhz = clock_mhz(config, board)
    except ValueError as error:
        mhz = board["clock_mhz"]
        outline.fault = "%s; running at %d MHz" % (error, mhz)
    gc.collect()
    outline.hz = 1_000_000 * mhz
    plan = Plan(config, board, system.clock_hz(outline.hz), sequences, version, pictures)
    outline.framings, outline.banks, outline.blocks = plan.banks, [bank.specs for bank in plan.banks], plan.blocks
    outline.rooms, outline.notes = plan.budget.rooms, plan.budget.notes
    outline.buffer_sizes, outline.is_tight = plan.budget.large_buffers(plan.banks), plan.budget.is_tight()
    for spec in config.outputs:
        del spec.origin  # Only refusals name it, and those are over.
        if spec.order == spec.chip.order:
            spec.order = spec.chip.order  # One string instead of a copy for each output.
    if config.dmx_in:
        config.dmx_in = config.dmx_in.spec  # This lets go of the validator.


def _digest(*paths: str) -> bytes:
    """Of those files that exist. They are read in pieces, since the heap may be full."""
    digest = sha256()
    for path in paths:
        if storage.exists(path):
            with open(path, "rb") as file:
                while chunk := file.read(_CHUNK_BYTES):
                    digest.update(chunk)
    return digest.digest()


def _sequence_widths() -> tuple[list[int], list[int]]:
    """The channels of each stored sequence, and of each picture. What is wrong with one is told when it is played."""
    sequences: list[int] = []
    pictures: list[int] = []
    for path in storage.names(storage.SEQUENCES).values():
        from piolux.inputs.sequence.layout import Header

        try:
            with open(path, "rb") as file:
                header = Header(file, path)
            (pictures if header.target else sequences).append(header.channels)
        except (ValueError, OSError):
            sequences.append(1)
    return sequences, pictures


def _unload_validator() -> None:
    unload(
        "piolux.config.validator",
        "piolux.config.fields",
        "piolux.config.outputs",
        "piolux.config.show",
        "piolux.config.matrix",
        "piolux.config.dmx_in",
        "piolux.config.network",
        "piolux.config.web",
        "piolux.config.schedule",
        "piolux.config.schedule_clock",
        "piolux.config.schedule_zone",
        "piolux.config.plan",
        "piolux.config.budget",
        "piolux.chips.table",
    )
