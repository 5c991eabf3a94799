"""The return-to-zero chips as rows of data. docs/models.md says how sure each figure is."""

from dataclasses import dataclass, replace

from piolux_host.errors import UserError
from piolux_host.models.report import Window

LONGEST_LOW_NS = 20_000


@dataclass(frozen=True)
class RzChip:
    """`trailer` lists (field, bits) in wire order; a field named after a channel is that channel's gain.

    `gain_ma` is the current at code 0 and the step per code. An `inverted` chip idles high, so its
    `t0h_ns` and `t1h_ns` are low times and its `t0l_ns` and `t1l_ns` high times.
    """

    channels: str
    t0h_ns: tuple[float, float] = (200, 400)
    t1h_ns: tuple[float, float] = (800, 1000)
    reset_us: float = 200
    period: Window = Window(1200, None)
    t0l_ns: float = 200
    t1l_ns: float = 200
    bits: int = 8
    trailer: tuple[tuple[str, int], ...] = ()
    gain_ma: tuple[float, float] | None = None
    pixels_per_chip: int = 1
    sleeps: bool = False
    inverted: bool = False


def _gains(order: str, bits: int) -> tuple[tuple[str, int], ...]:
    return tuple(("reserved" if letter == "-" else letter, bits) for letter in order)


_FIVE_CHANNELS = RzChip("rgbwy", t0l_ns=800, bits=16)
_NARROW = RzChip("rgb", (250, 350), (850, 950))
_WS2812B = RzChip("grb", (220, 380), (750, 950), 300, Window(1000, None))

RZ_CHIPS = {
    "sm16705pd": replace(_FIVE_CHANNELS, sleeps=True),
    "sm16714pht": RzChip(
        "rgbw",
        t1h_ns=(700, 1000),
        period=Window(1200, 20_000),
        t0l_ns=800,
        trailer=_gains("wbgr", 5),
        gain_ma=(2.5, 1.2),
    ),
    "sm16703p": RzChip("rgb"),
    "sm16704pb": RzChip("rgbw"),
    "sm16712p": RzChip("rgb", pixels_per_chip=4),
    "sm16803p": replace(_NARROW, trailer=_gains("-rgb", 4), gain_ma=(1.8, (19 - 1.8) / 15)),
    "sm16804p": replace(_NARROW, channels="rgbw", trailer=_gains("rgbw", 4)),
    "sm16813": RzChip("rgb", trailer=_gains("rgb-", 4)),
    "sm16714p": RzChip("rgbw", (250, 350), (550, 650), trailer=_gains("wbgr", 5)),
    "sm16825e": replace(_FIVE_CHANNELS, trailer=(*_gains("rgbwy", 5), ("mode", 2), ("ones", 5))),
    "ws2812b": _WS2812B,
    "ws2815": _WS2812B,
    "ws2811": replace(_WS2812B, channels="rgb", t1h_ns=(580, 1000), reset_us=350),
    "sk6812": replace(_WS2812B, channels="grbw", t0h_ns=(250, 400), t1h_ns=(650, 1000), reset_us=200),
    "ws2813": RzChip("grb", (300, 380), (750, 1000), 300, Window(950, None), t0l_ns=580, t1l_ns=300),
    "ws2814": RzChip("rgbw", (220, 380), (580, 1000), 280, t0l_ns=580, t1l_ns=580),
    "ucs8903": RzChip("rgb", (360, 440), (650, 950), 24, t0l_ns=800, t1l_ns=400, bits=16),
    "ucs8904": RzChip("rgbw", (360, 440), (700, 1000), 48, t0l_ns=850, t1l_ns=400, bits=16),
}

# These two need more than a row, and each has a module of its own.
TM1814 = RzChip("wrgb", (310, 410), (650, 1000), 200, inverted=True)
UCS1903_BY_BAUD = {
    800_000: RzChip("rgb", (100, 400), (850, 1150), 24, t0l_ns=100, t1l_ns=100),
    400_000: RzChip("rgb", (350, 650), (1850, 2150), 24, Window(2400, None), t0l_ns=350, t1l_ns=350),
}


def custom(
    *,
    t0h_ns: tuple[float, float] | None = None,
    t1h_ns: tuple[float, float] | None = None,
    reset_us: float | None = None,
    period_ns: float = 0,
    channels: str = "rgb",
    bits: int = 8,
) -> RzChip:
    if t0h_ns is None or t1h_ns is None or reset_us is None:
        raise UserError("a custom chip needs t0h_ns=(low, high), t1h_ns=(low, high) and reset_us")
    if not 0 < t0h_ns[0] <= t0h_ns[1] < t1h_ns[0] <= t1h_ns[1]:
        raise UserError(f"t0h_ns {t0h_ns} and t1h_ns {t1h_ns} must ascend and not overlap")
    if not isinstance(channels, str) or not channels or bits > 16 or reset_us <= 0:
        raise UserError('a custom chip needs channels such as "rgb", 1 to 16 bits and a reset_us above 0')
    return RzChip(channels.lower(), t0h_ns, t1h_ns, reset_us, Window(period_ns, None), 0, 0, bits)
