"""The records that describe a chip and an output. They stay when the validator has been unloaded."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

RZ, CLOCKED, LATCHED, DMX = "rz", "clocked", "latched", "dmx"
LOGICAL = "rgbwy"
FIXTURE_BYTES = 128  # What an SM17500P passes on.


class Gain:
    """A chip's current setting, one code per output pin.

    `fields` is an RZ trailer: a digit is the code of that output pin, "x" a reserved field of zeros.
    `tail` holds fixed bits after them. With `leads`, the codes come before the pixels instead, as a byte each
    and then the complement of each. `ma` is the current of each code where a source gives it.
    """

    def __init__(
        self,
        bits: int,
        default: tuple[int, ...],
        fields: str = "",
        tail: str = "",
        ma: tuple[float, ...] = (),
        leads: bool = False,
    ) -> None:
        self.bits = bits
        self.default = default
        self.fields = fields
        self.tail = tail
        self.leads = leads
        self.ma = ma


class Chip:
    """`timing` of an RZ chip is (least and most T0H, least and most T1H, period) in ns.

    `word` of a clocked chip is its bits per pixel, `ma` the current of a channel that has no known gain.
    With `series`, a pixel's colours share one current. An `inverted` line idles high, and its pulses are low.
    """

    def __init__(
        self,
        kind: str,
        order: str = "rgb",
        *,
        bits: int = 8,
        timing: tuple[int, ...] = (200, 400, 800, 1000, 1250),
        reset_us: int = 200,
        gain: "Gain | None" = None,
        wakes: bool = False,
        word: int = 0,
        max_hz: int = 0,
        slots: int = 0,
        ma: float = 20,
        series: bool = False,
        inverted: bool = False,
    ) -> None:
        self.kind = kind
        self.order = order
        self.bits = bits
        self.timing = timing
        self.reset_us = reset_us
        self.gain = gain
        self.wakes = wakes
        self.word = word
        self.max_hz = max_hz
        self.slots = slots
        self.ma = ma
        self.series = series
        self.inverted = inverted


class ConfigError(ValueError):
    """`place` is (table, its index, key), from which the host finds the line."""

    place = ("", 0, "")


class Origin:
    """The table of the config that something came from."""

    def __init__(self, section: str, index: int) -> None:
        self.section = self.label = section
        self.index = index

    def error(self, key: str, message: object) -> ConfigError:
        error = ConfigError("%s: %s" % (self.label, message) if self.label else str(message))
        error.place = (self.section, self.index, key)
        return error


class Spec:
    """An output has `pixels` of `colours` channels each; with `channels = N` a pixel is one channel.

    The other names are keys of the config, and exist where the chip has them.
    """

    origin: Origin
    name: str
    chip_name: str
    chip: Chip
    pins: list[tuple[str, int, int]]  # Key, GPIO, level at rest.
    pin: int
    pixels: int
    colours: int
    channels: int
    order: str
    bits: int
    # Defaults stay on the class, where they cost no RAM per output.
    gain: tuple[int, ...] = ()
    balance: "Sequence[float]" = (100,) * 5
    channel_ma: "Sequence[float]" = ()
    white = True
    kelvin = 4000
    max_ma = 0
    bytes_per_channel = 1
    trailer = ""
    skip = 0
    group = 1
    reverse = rgb_input = False
    series: "bool | None" = None  # None leaves it to the chip.

    clock: int
    clock_hz: int
    gain_mode = False

    latch: int
    oe: int
    refresh_hz: int
    register = ""
    register_clocks: int
    width = address_lines = 0
    scan = data_lines = 1

    raw = False
    de: int
    baud: int
    stop_bits: int
    break_us: int
    mark_us: int
    slot_gap_us: int
    packet_gap_us: int
    address: int
    fixtures: list[int]
    slots: int

    def leds(self) -> int:
        """The pixels on the wire, which include the skipped ones and every member of a group."""
        return self.skip + self.pixels * self.group

    def in_series(self) -> bool:
        return self.chip.series if self.series is None else self.series

    def frame_bytes(self, aligned: bool = False) -> int:
        """The RAM for its still pixels; `aligned` rounds that up to whole words."""
        size = self.channels * (2 if self.bits > 8 else 1)
        return size + -size % 4 if aligned else size

    def input_bytes(self) -> int:
        """What one pixel takes of a stream, a sequence or DMX input."""
        return (3 if self.rgb_input else self.colours) * self.bytes_per_channel

    def title(self) -> str:
        return "'%s' (%s)" % (self.name, self.chip_name)
