"""Every chip as a row of data. docs/chips.md gives the source of each figure."""

from piolux.chips.spec import CLOCKED, DMX, LATCHED, RZ, Chip, Gain


def _steps(first: float, last: float, codes: int) -> tuple[float, ...]:
    return tuple(first + (last - first) * code / (codes - 1) for code in range(codes))


SM16227_MA_OHMS = 18150  # Its current times Rext, at the default gain.
_TIGHT = (250, 350, 850, 950, 1250)
_WS2812 = Chip(RZ, "grb", timing=(220, 380, 750, 950, 1250), reset_us=300)
_APA102 = Chip(CLOCKED, "bgr", word=32, max_hz=20_000_000, reset_us=0, gain=Gain(5, (31,)))
_UCS89 = (360, 440, 700, 890, 1350)  # The long period keeps both lows above their least.
SLOW_UCS1903 = Chip(RZ, timing=(350, 650, 1850, 2150, 2500), reset_us=300)  # Set to 400 kbit/s.
_MA_16803 = _steps(1.8, 19, 16)

CHIPS = {
    "sm16705pd": Chip(RZ, "rgbwy", bits=16, wakes=True, ma=100),
    "sm16714pht": Chip(
        RZ,
        "rgbw",
        timing=(200, 400, 700, 1000, 1250),
        gain=Gain(5, (12,) * 4, "3210", ma=_steps(2.5, 39.7, 32)),
    ),
    "sm16726": Chip(
        CLOCKED,
        word=25,
        max_hz=30_000_000,
        reset_us=0,
        gain=Gain(3, (4, 3, 3, 2), ma=(15.0, 15.9, 16.7, 17.5, 18.4, 19.2, 20.0, 20.9)),
    ),
    "sm16227": Chip(LATCHED, bits=12, max_hz=25_000_000),
    "sm17500p": Chip(DMX, slots=4096),
    "dmx512": Chip(DMX, slots=512),
    "sm16703p": Chip(RZ),
    "sm16704pb": Chip(RZ, "rgbw"),
    "sm16712p": Chip(RZ),
    "sm16803p": Chip(RZ, timing=_TIGHT, gain=Gain(4, (15,) * 3, "x012", ma=_MA_16803)),
    "sm16804p": Chip(RZ, "rgbw", timing=_TIGHT, gain=Gain(4, (15,) * 4, "0123", ma=_MA_16803)),
    "sm16813": Chip(RZ, timing=_TIGHT, gain=Gain(4, (7,) * 3, "012x")),
    "sm16714p": Chip(RZ, "rgbw", timing=(250, 350, 550, 650, 1250), gain=Gain(5, (12,) * 4, "3210"), ma=40),
    "sm16825e": Chip(RZ, "rgbwy", bits=16, gain=Gain(5, (0,) * 5, "01234", "0011111"), ma=100),
    "ws2812b": _WS2812,
    "ws2815": Chip(RZ, "grb", timing=_WS2812.timing, reset_us=300, series=True),
    "ws2811": Chip(RZ, timing=(220, 380, 580, 1000, 1250), reset_us=350),
    "ws2813": Chip(RZ, "grb", timing=(300, 380, 750, 900, 1250), reset_us=300, ma=18),
    "ws2814": Chip(RZ, "rgbw", timing=(220, 380, 580, 660, 1300), reset_us=300),  # A one must stay low for 580 ns.
    "tm1814": Chip(
        RZ,
        "wrgb",
        timing=(310, 410, 650, 1000, 1250),
        reset_us=500,
        gain=Gain(6, (17,) * 4, ma=_steps(6.5, 38, 64), leads=True),
        inverted=True,
    ),
    "ucs1903": Chip(RZ, timing=(350, 400, 850, 900, 1250), reset_us=300),
    "ucs8903": Chip(RZ, bits=16, timing=_UCS89, reset_us=300, ma=17),
    "ucs8904": Chip(RZ, "rgbw", bits=16, timing=_UCS89, reset_us=300, ma=18),
    "sk6812": Chip(RZ, "grbw", timing=(250, 400, 650, 1000, 1250)),
    "sm16716": Chip(CLOCKED, word=25, max_hz=30_000_000, reset_us=0),
    "apa102": _APA102,
    "sk9822": _APA102,
    "ws2801": Chip(CLOCKED, word=24, max_hz=25_000_000, reset_us=500),
    "custom": Chip(RZ),
}
