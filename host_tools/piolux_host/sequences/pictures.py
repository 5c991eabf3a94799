"""A picture or an animation, fitted to a matrix, as frames at one step."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, ImageSequence, UnidentifiedImageError

from piolux_host.errors import UserError

SUFFIXES = (".png", ".apng", ".gif", ".jpg", ".jpeg", ".bmp", ".webp")
MAX_FRAMES = 10_000
_FORMATS = ("PNG", "GIF", "JPEG", "BMP", "WEBP")
_STILL_MS = 1000
_FINEST_STEP_MS = 10  # A GIF's own unit of time.
_UNTIMED_MS = 100  # What browsers give a frame whose time is 10 ms or less.
_LONGEST_FRAME_MS = 655_350
_GAMMA = 2.2

Frame = NDArray[np.uint8]


class Picture:
    """`count` frames of `step_ms`, each R G B for every cell. A frame that lasts several steps is repeated."""

    def __init__(self, path: Path, width: int, height: int) -> None:
        self.path = path
        self._frames: list[Frame] = []
        times_ms: list[int] = []
        with _opened(path) as image:
            for frame in ImageSequence.Iterator(image):
                if len(times_ms) == MAX_FRAMES:
                    raise UserError(f"{path}: more than {MAX_FRAMES:,} frames; shorten it")
                if not (image.info.get("default_image") and image.tell() == 0):  # An APNG's stand-in for old viewers.
                    self._frames.append(fit(frame, width, height).reshape(-1))
                    times_ms.append(min(_LONGEST_FRAME_MS, round(frame.info.get("duration") or 0)))
                if image.format == "MPO":  # A camera's further pictures are previews.
                    break
        self.pictures = len(self._frames)
        self.step_ms, self._repeats = _steps(times_ms)
        self.count = sum(self._repeats)

    def frames(self) -> Iterator[Frame]:
        for frame, repeats in zip(self._frames, self._repeats, strict=True):
            yield from [frame] * repeats


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                yield image
    except UnidentifiedImageError as error:
        raise UserError(f"{path}: not a PNG, GIF, JPEG, BMP or WebP picture, or a damaged one") from error
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        raise UserError(f"{path}: too many pixels; scale it down first") from error
    except (UserError, MemoryError):
        raise
    except Exception as error:  # Pillow's decoders raise many kinds.
        cause = error.strerror if isinstance(error, OSError) and error.strerror else f"damaged: {error}"
        raise UserError(f"{path}: {cause}") from error


def _steps(times_ms: list[int]) -> tuple[int, list[int]]:
    """The longest step that keeps the frames' times, and the steps of each. Rounding errors do not add up."""
    if len(times_ms) == 1:
        return _STILL_MS, [1]
    times_ms = [time if time > _FINEST_STEP_MS else _UNTIMED_MS for time in times_ms]
    common = math.gcd(*times_ms)
    step = max([_FINEST_STEP_MS] + [ms for ms in range(_FINEST_STEP_MS, _STILL_MS + 1) if common % ms == 0])
    ends = np.rint(np.cumsum([0, *times_ms]) / step).astype(int)
    return step, np.diff(ends).tolist()


def fit(image: Image.Image, width: int, height: int) -> Frame:
    """Upright, as large as its shape allows, and centred on black. Indexed by row, column and colour."""
    values = _on_black(ImageOps.exif_transpose(image) or image)
    rows, columns = values.shape[:2]
    scale = min(width / columns, height / rows)
    size = (max(1, round(columns * scale)), max(1, round(rows * scale)))
    if size != (columns, rows):
        values = _resized(values, size)
    fitted = np.zeros((height, width, 3), np.uint8)
    left, top = (width - size[0]) // 2, (height - size[1]) // 2
    fitted[top : top + size[1], left : left + size[0]] = values
    return fitted


def _on_black(image: Image.Image) -> Frame:
    if image.mode.startswith("I"):  # 16-bit grey, which Pillow would clip and not scale.
        deep = np.asarray(image)
        grey = np.where(deep == image.info.get("transparency", -1), 0, np.rint(deep / 257)).astype(np.uint8)
        return np.stack([grey] * 3, axis=2)
    black = Image.new("RGBA", image.size, "black")
    return np.asarray(Image.alpha_composite(black, image.convert("RGBA")))[:, :, :3]


def _resized(values: Frame, size: tuple[int, int]) -> Frame:
    """Each cell is the mean light of the area that it covers, so pixel art stays sharp and thin lines stay bright."""
    light = ((np.arange(256) / 255) ** _GAMMA).astype(np.float32)
    planes = [Image.fromarray(light[values[:, :, colour]]).resize(size, Image.Resampling.BOX) for colour in range(3)]
    return np.rint(255 * np.stack([np.asarray(plane) for plane in planes], axis=2) ** (1 / _GAMMA)).astype(np.uint8)
