"""The drivers as a library, in the manner of `neopixel`. docs/library.md shows them in use."""

from array import array

from piolux import text
from piolux.chips import gain_words
from piolux.chips.framing import framing
from piolux.chips.spec import CLOCKED, DMX, LATCHED, RZ
from piolux.chips.table import CHIPS
from piolux.config.fields import Table
from piolux.config.outputs import output as checked
from piolux.engine.colour import FULL, Colour, level_of
from piolux.engine.setup import make_bank, make_outputs, set_gain
from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What a driver's positional arguments mean.
_ARGUMENTS = {
    RZ: ("pin", "pixels"),
    CLOCKED: ("pin", "clock", "pixels"),
    LATCHED: ("pin", "clock", "latch", "oe", "channels"),
    DMX: ("pin", "channels"),
}


class Strip:
    """One output. Options are the keys of an `[[output]]`, and `gamma`, `brightness` and `dither`.

    A pixel is a tuple at the chip's depth in logical order, or a plain number with `channels=`.
    """

    chip = ""

    def __init__(self, *arguments: object, **options: object) -> None:
        options.setdefault("chip", self.chip)
        options.setdefault("name", "strip")
        keys = _ARGUMENTS[CHIPS[Table(options).choice("chip", CHIPS)].kind]
        if len(arguments) > len(keys):
            raise TypeError("the positional arguments are " + ", ".join(keys))
        options.update(zip(keys, arguments))
        for key, value in options.items():
            if repr(value).startswith("Pin(GPIO"):
                options[key] = repr(value)[4:-1].split(",")[0]
        look = Table({key: options.pop(key) for key in ("gamma", "brightness", "dither") if key in options})
        self._colour = Colour(look.number("gamma", 1, 3, 1), look.flag("dither", False))
        self.brightness = look.number("brightness", 0, 100, 100)
        self._spec = checked(Table(options, "output"))
        (self._output,) = outputs = make_outputs([self._spec])
        self._bank = make_bank(framing([self._spec], system.clock_hz()), outputs, self._colour)
        self._open = True

    @property
    def brightness(self) -> float:
        """In percent."""
        return 100 * self._colour.level / FULL

    @brightness.setter
    def brightness(self, percent: float) -> None:
        if not 0 <= percent <= 100:
            raise ValueError("brightness must be 0 to 100")
        self._colour.level = level_of(percent)

    @property
    def gain(self) -> tuple[int, ...]:
        """Reads as codes; takes codes or currents such as "17mA", one for all colours or one each."""
        return self._output.gain

    @gain.setter
    def gain(self, values: object) -> None:
        codes = gain_words.parse(self._spec, values if isinstance(values, (list, tuple)) else [values], self.gain)
        set_gain(self._bank, {self._output: codes})

    def __len__(self) -> int:
        return self._spec.pixels

    def _indices(self, index: "int | slice") -> "Any":
        try:
            return range(self._spec.pixels)[index]
        except IndexError:
            raise IndexError("pixel %d is not among 0 to %d" % (index, len(self) - 1))  # type: ignore[str-format]

    def _pixel(self, value: "Any") -> list[int]:
        output, colours, top = self._output, self._spec.colours, (1 << self._spec.bits) - 1
        values = (value,) * colours if isinstance(value, int) and (colours == 1 or not value) else value
        if isinstance(values, (int, float)) or len(values) != colours:
            raise ValueError("a pixel has %d values, not %s" % (colours, text.shown(value)))
        for one in values:
            if not (isinstance(one, int) and 0 <= one <= top):
                raise ValueError("a value must be 0 to %d, not %s" % (top, text.shown(one)))
        return [output.widen(one) for one in values]

    def __getitem__(self, index: "int | slice") -> "Any":
        at = self._indices(index)
        if not isinstance(at, int):
            return [self[one] for one in at]
        colours, shift = self._spec.colours, -self._spec.bits % 8
        values = tuple(self._output.frame[at * colours + channel] >> shift for channel in range(colours))
        return values if colours > 1 else values[0]

    def __setitem__(self, index: "int | slice", value: "Any") -> None:
        indices = self._indices(index)
        if isinstance(indices, int):
            indices, value = (indices,), (value,)
        pixels = [self._pixel(one) for one in value]
        if len(pixels) != len(indices):
            raise ValueError("the slice has %d pixels, not %d" % (len(indices), len(pixels)))
        frame, colours = self._output.frame, self._spec.colours
        for at, pixel in zip(indices, pixels):
            for channel in range(colours):
                frame[at * colours + channel] = pixel[channel] >> (0 if self._spec.bits > 8 else 8)

    def fill(self, value: "Any") -> None:
        self._output.fill(array("H", self._pixel(value)))

    def write(self) -> None:
        """Start sending and return. It waits only while the frame before is still on the wire."""
        if not self._open:
            raise ValueError("the driver was deinitialised")
        self._bank.flush()

    show = write

    def wait(self) -> None:
        """Return when the last frame written has reached the chips."""
        self._bank.transport.wait()

    def deinit(self) -> None:
        """Finish the frame and free the hardware. The pins keep their resting levels."""
        self._open = False
        self._bank.transport.deinit()

    def __enter__(self) -> "Strip":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()


_classes: dict[str, type] = {"Strip": Strip}


def driver(name: str) -> type:
    """The class for a part number, such as SM16705PD."""
    if name not in _classes:
        if name.lower() not in CHIPS:
            raise AttributeError(text.unknown("chip", name, CHIPS))
        _classes[name] = type(name, (Strip,), {"chip": name.lower()})
    return _classes[name]
