"""An FSEQ file as the board stores it, or a refusal as soon as it is clear that it will not fit."""

from tqdm import tqdm

from piolux_host.errors import UserError
from piolux_host.sequences.encoder import Encoder
from piolux_host.sequences.fseq import Fseq


def convert(source: Fseq, offset: int, channels: int, free_bytes: int) -> Encoder:
    """Keeps `channels` channels from `offset`. A progress bar shows if stderr is a terminal."""
    encoder = Encoder(source.step_ms)
    with tqdm(desc=source.path.name, total=source.count, unit=" frames", disable=None, leave=False) as bar:
        for frame in source.window(offset, channels):
            encoder.add(frame)
            least = encoder.size + source.count - encoder.count  # A frame takes a byte or more.
            if least > free_bytes:
                likely = encoder.size * source.count // encoder.count
                raise UserError(
                    f"{source.path}: too big for the flash, which has {free_bytes:,} bytes free: "
                    f"{source.count:,} frames of {encoder.channels:,} channels take at least {least:,}, "
                    f"and about {likely:,} going by the first {encoder.count:,}"
                )
            bar.update()
    return encoder
