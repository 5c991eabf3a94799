"""A driver's pixels as a sequence: which values they take, and how the frame stores them."""

from array import array

from piolux import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from piolux.chips.spec import Spec


class Pixels:
    """`frame` has a byte a channel, or two for chips of more than 8 bits, in the order R G B W Y.

    A tuple with a value for every colour has `depth` bits. A shorter one, and 0xRRGGBB, have 8.
    """

    def __init__(self, spec: "Spec", frame: "Any", depth: int) -> None:
        self.n, self.bpp = spec.pixels, spec.colours
        self.auto_write = False
        self._frame, self._depth = frame, depth
        self._code, stored_bits = ("H", 16) if spec.bits > 8 else ("B", 8)
        self._spare_bits = stored_bits - depth
        self._widening = {bits: _repetition(bits, stored_bits) for bits in (8, depth)}
        self._has_white = spec.white and spec.colours > 3
        # Plain RGB has its own short way, since every line costs about 2 ms for 500 pixels.
        self._rgb_frame = frame if spec.colours == 3 and depth == stored_bits == 8 else None

    def write(self) -> None:
        raise NotImplementedError

    def __len__(self) -> int:
        return self.n

    def __getitem__(self, index: "int | slice") -> "Any":
        at = self._indices(index)
        if not isinstance(at, int):
            return [self[one] for one in at]
        values = tuple([value >> self._spare_bits for value in self._frame[at * self.bpp : (at + 1) * self.bpp]])
        return values if self.bpp > 1 else values[0]

    def __setitem__(self, index: "Any", value: "Any") -> None:
        frame = self._rgb_frame
        if frame is not None:
            try:
                at = 3 * index
                if value.__class__ is int:
                    red = value >> 16  # Three statements, since CircuitPython would allocate a tuple for one.
                    green = value >> 8 & 255
                    blue = value & 255
                else:
                    red, green, blue = value
                if not (red | green | blue) >> 8:
                    frame[at] = red
                    frame[at + 1] = green
                    frame[at + 2] = blue
                    if not self.auto_write:  # With it, the long way costs little beside the wire.
                        return
            except (TypeError, ValueError, IndexError):  # A slice, or a mistake that needs its message.
                pass
        self._set(index, value)
        if self.auto_write:
            self.write()

    def fill(self, value: "Any") -> None:
        frame, done = memoryview(self._frame), self.bpp
        frame[:done] = array(self._code, self._stored(value))
        while done < len(frame):  # Doubling copies: no loop over pixels and no temporary.
            more = min(done, len(frame) - done)
            frame[done : done + more] = frame[:more]
            done += more
        if self.auto_write:
            self.write()

    def _indices(self, index: "int | slice") -> "Any":
        try:
            return range(self.n)[index]
        except IndexError:
            pass
        raise IndexError("pixel %s is not among 0 to %d" % (index, self.n - 1))

    def _set(self, index: "int | slice", value: "Any") -> None:
        """Every value is checked before the first is stored."""
        indices, size, frame = self._indices(index), self.bpp, memoryview(self._frame)
        if isinstance(indices, int):
            frame[indices * size : (indices + 1) * size] = array(self._code, self._stored(value))
            return
        values = value if isinstance(value, (list, tuple, bytes, bytearray)) else list(value)
        if len(values) != len(indices):
            raise ValueError("the slice has %d pixels, not %d" % (len(indices), len(values)))
        row = memoryview(self._stored_row(values))
        if indices and indices.step == 1:
            frame[indices[0] * size : (indices[-1] + 1) * size] = row
            return
        for count, at in enumerate(indices):
            frame[at * size : (at + 1) * size] = row[count * size : (count + 1) * size]

    def _stored_row(self, values: "Sequence[Any]") -> "Any":
        if self._rgb_frame is not None and (row := _rgb_bytes(values)):
            return row
        return array(self._code, [one for value in values for one in self._stored(value)])

    def _stored(self, value: "Any") -> "Sequence[int]":
        """A pixel's values as the frame has them."""
        colours, depth, values = self.bpp, self._depth, value
        if isinstance(value, int):
            if colours == 1:
                values = (value,)
            elif value >> 24:
                raise ValueError("a colour must be 0 to 0xFFFFFF, not %s" % hex(value))
            else:
                values, depth = (value >> 16, value >> 8 & 255, value & 255), 8
        count = 0 if values is None or isinstance(values, (float, str)) else len(values)
        if count != colours:
            if not 3 <= count < colours:
                shorter = ", or 3 of 8 bits" if colours > 3 else ""
                raise ValueError("a pixel has %d values%s, not %s" % (colours, shorter, text.shown(value)))
            depth = 8
        factor, shift = self._widening[depth]
        stored = []
        for one in values:
            if not isinstance(one, int) or one >> depth:
                raise ValueError("a value must be 0 to %d, not %s" % ((1 << depth) - 1, text.shown(one)))
            stored.append(one * factor >> shift)
        if count == 3 and self._has_white and stored[0] == stored[1] == stored[2]:  # As `neopixel` does.
            stored = [0, 0, 0, stored[0]]
        while len(stored) < colours:
            stored.append(0)
        return stored


def _repetition(bits: int, stored_bits: int) -> tuple[int, int]:
    """The factor and the shift that repeat a value's bits until they fill `stored_bits`, so that full stays full."""
    factor, filled = 1, bits
    while filled < stored_bits:
        factor, filled = factor << bits | 1, filled + bits
    return factor, filled - stored_bits


def _rgb_bytes(values: "Sequence[Any]") -> "bytearray | None":
    """Three bytes for each colour, or None if one of them is wrong."""
    row, at = bytearray(3 * len(values)), 0
    try:
        for value in values:
            if value.__class__ is int:
                red = value >> 16
                green = value >> 8 & 255
                blue = value & 255
            else:
                red, green, blue = value
            if (red | green | blue) >> 8:
                return None
            row[at] = red
            row[at + 1] = green
            row[at + 2] = blue
            at += 3
    except (TypeError, ValueError):
        return None
    return row
