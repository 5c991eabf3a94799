"""The drivers as a library, in the manner of `neopixel`. docs/library.md shows them in use."""

import sys

from piolux import text
from piolux.chips import gain_words
from piolux.chips.spec import CLOCKED, DMX, LATCHED, RZ
from piolux.chips.table import CHIPS
from piolux.config.fields import Table
from piolux.config.outputs import output as checked
from piolux.drivers.pixels import Pixels
from piolux.engine.colour import FULL, Colour, level_of

CIRCUITPYTHON = sys.implementation.name == "circuitpython"  # The linker takes it as False.
if CIRCUITPYTHON:
    from piolux.drivers.circuitpython.sender import Sender, pin_name
else:
    from piolux.drivers.sender import Sender, pin_name  # type: ignore[assignment]

# What a driver's positional arguments mean.
_ARGUMENTS = {
    RZ: ("pin", "pixels"),
    CLOCKED: ("pin", "clock", "pixels"),
    LATCHED: ("pin", "clock", "latch", "oe", "channels"),
    DMX: ("pin", "channels"),
}
_OWN_KEYS = ("gamma", "brightness", "dither", "auto_write", "depth")


class Strip(Pixels):
    """One output. Its options are the keys of an `[[output]]`, and `_OWN_KEYS`."""

    chip = ""

    def __init__(self, *arguments: object, **options: object) -> None:
        options.setdefault("chip", self.chip)
        options.setdefault("name", "strip")
        keys = _ARGUMENTS[CHIPS[Table(options).choice("chip", CHIPS)].kind]
        if len(arguments) > len(keys):
            raise TypeError("the positional arguments are " + ", ".join(keys))
        options.update(zip(keys, arguments))
        if "n" in options and keys[-1] not in options:  # As `neopixel` calls it.
            options[keys[-1]] = options.pop("n")
        own = Table({key: options.pop(key) for key in _OWN_KEYS if key in options})
        spec = self._spec = checked(Table({key: pin_name(value) or value for key, value in options.items()}, "output"))
        self._colour = Colour(own.number("gamma", 1, 3, 1), own.flag("dither", False))
        self._colour.level = level_of(own.number("brightness", 0, 100, 100))
        depth = int(own.choice("depth", {"8", str(spec.bits)}, str(spec.bits)))
        auto_write = own.flag("auto_write", False)
        self._gain = spec.gain
        self._sender = Sender(spec, self._colour)  # Last, so that a mistake above takes no hardware.
        self._open = True
        super().__init__(spec, self._sender.frame, depth)
        self.auto_write = auto_write

    @property
    def brightness(self) -> float:
        """In percent."""
        return 100 * self._colour.level / FULL

    @brightness.setter
    def brightness(self, percent: float) -> None:
        if not 0 <= percent <= 100:
            raise ValueError("brightness must be 0 to 100")
        self._colour.level = level_of(percent)
        if self.auto_write:
            self.write()

    @property
    def gain(self) -> tuple[int, ...]:
        """Reads as codes; takes codes or currents such as "17mA", one for all colours or one each."""
        return self._gain

    @gain.setter
    def gain(self, values: object) -> None:
        codes = gain_words.parse(self._spec, values if isinstance(values, (list, tuple)) else [values], self._gain)
        self._require_open()
        self._sender.set_gain(codes)
        self._gain = codes
        if self.auto_write:
            self.write()

    def write(self) -> None:
        """Start sending and return. It waits only while an earlier frame is still on the wire."""
        self._require_open()
        self._sender.send()

    show = write

    def wait(self) -> None:
        """Return when the last frame written has reached the chips."""
        self._sender.transport.wait()

    def deinit(self) -> None:
        """Finish the frame and free the hardware. The pins keep their resting levels."""
        self._open = False
        self._sender.transport.deinit()

    def _require_open(self) -> None:
        if not self._open:
            raise ValueError("the driver was deinitialised")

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
        # A method is found sooner in the class itself than in a base.
        _classes[name] = type(name, (Strip,), {"chip": name.lower(), "__setitem__": Strip.__setitem__})
    return _classes[name]
