"""Frames as the board stores them, or a refusal as soon as it is clear that they will not fit."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from piolux_host.errors import UserError
from piolux_host.reports import progress
from piolux_host.sequences.encoder import Encoder
from piolux_host.sequences.fseq import Fseq
from piolux_host.sequences.pictures import Picture


def convert(source: Fseq | Picture, frames: Iterable[NDArray[np.uint8]], free_bytes: int, matrix: str = "") -> Encoder:
    """`frames` are the source's, or the part of each that is kept."""
    encoder = Encoder(source.step_ms, matrix)
    with progress.step(f"converting {source.path.name}", lambda: encoder.count / source.count):
        for frame in frames:
            encoder.add(frame)
            least = encoder.size + source.count - encoder.count  # A frame takes a byte or more.
            if least > free_bytes:
                likely = encoder.size * source.count // encoder.count
                raise UserError(
                    f"{source.path}: too big for the flash, which has {free_bytes:,} bytes free: "
                    f"{source.count:,} frames of {encoder.channels:,} channels take at least {least:,}, "
                    f"and about {likely:,} going by the first {encoder.count:,}"
                )
    return encoder
