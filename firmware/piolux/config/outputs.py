"""One `[[output]]` table, checked, with its defaults filled in."""

from piolux import text
from piolux.chips import gain
from piolux.chips.spec import CLOCKED, DMX, FIXTURE_BYTES, LATCHED, LOGICAL, RZ, Chip, Spec
from piolux.chips.table import CHIPS, SLOW_UCS1903, SM16227_MA_OHMS
from piolux.config.fields import Table

MAX_PIXELS = 16384

_COMMON = (
    "name chip pin pixels order skip group reverse input balance white kelvin channel_ma max_ma bytes_per_channel "
)
_KEYS = {
    RZ: "gain trailer series",
    CLOCKED: "gain clock clock_hz",
    LATCHED: "clock latch oe channels bits clock_hz refresh_hz rext width height scan data_lines "
    "register register_clocks",
    DMX: "channels fixtures address de baud stop_bits break_us mark_us slot_gap_us packet_gap_us",
}
_CHIP_KEYS = {"custom": " t0h_ns t1h_ns period_ns reset_us bits", "sm16726": " gain_mode", "ucs1903": " baud"}


def keys_of(chip_name: str) -> str:
    """The keys that an output of this chip takes; for any other name, those of all chips."""
    if chip_name in CHIPS:
        return _COMMON + _KEYS[CHIPS[chip_name].kind] + _CHIP_KEYS.get(chip_name, "")
    return _COMMON + " ".join(_KEYS.values()) + "".join(_CHIP_KEYS.values())


def output(table: Table) -> Spec:
    spec = Spec()
    spec.origin = table.origin
    if "name" not in table or "chip" not in table:  # Perhaps misspelt.
        table.allow(keys_of(""))
    spec.name = table.name()
    spec.chip_name = table.choice("chip", CHIPS)
    spec.chip = CHIPS[spec.chip_name]
    kind = spec.chip.kind
    table.allow(keys_of(spec.chip_name), spec.chip_name + " ")
    spec.pin = table.pin("pin")
    spec.pins = [("pin", spec.pin, int(kind == DMX or spec.chip.inverted))]
    spec.bits = spec.chip.bits
    _order(spec, table)
    _layout(spec, table)
    {RZ: _rz, CLOCKED: _clocked, LATCHED: _latched, DMX: _dmx}[kind](spec, table)
    spec.colours = len(spec.order)
    spec.channels = spec.pixels * spec.colours
    if spec.leds() > MAX_PIXELS and not spec.width:
        message = "skip + pixels * group is %d LEDs, and an output drives up to %d"
        raise table.error("pixels", message % (spec.leds(), MAX_PIXELS))
    _input(spec, table)
    _colour(spec, table)
    return spec


def _pin(spec: Spec, table: Table, key: str, rest: int = 0) -> int:
    spec.pins.append((key, table.pin(key), rest))
    return spec.pins[-1][1]


def _order(spec: Spec, table: Table) -> None:
    spec.order = str(table.get("order", spec.chip.order)).strip().lower()
    free = spec.chip.kind in (LATCHED, DMX) or spec.chip_name == "custom"
    letters = LOGICAL[: max(3, len(spec.order))] if free else LOGICAL[: len(spec.chip.order)]
    if sorted(spec.order) != sorted(letters):
        rule = "rgb, rgbw or rgbwy" if free else letters
        message = "order must be the letters %s in any order, not %s"
        if not free and len(spec.order) > len(letters) == 3:
            message += "; a strip with a white LED has another chip, such as sk6812"
        raise table.error("order", message % (rule, text.shown(spec.order)))


def _layout(spec: Spec, table: Table) -> None:
    if "skip" in table:
        spec.skip = table.integer("skip", 0, 512)
    if "group" in table:
        spec.group = table.integer("group", 1, 64)
    if "reverse" in table:
        spec.reverse = table.flag("reverse", False)


def _input(spec: Spec, table: Table) -> None:
    if "input" not in table:
        return
    if spec.colours < 3:
        raise table.error("input", "input goes with pixels of three or more colours")
    if len(table.choice("input", {"rgb", LOGICAL[: spec.colours]})) < spec.colours:
        spec.rgb_input = True


def _size(spec: Spec, table: Table, keys: str) -> str:
    given = [key for key in keys.split() if key in table]
    if len(given) != 1:
        raise table.error(given[-1] if given else "", "give exactly one of " + keys.replace(" ", ", "))
    if given[0] == "channels":
        if "order" in table:
            raise table.error("order", "order goes with pixels, not with channels")
        spec.order = "r"
    return given[0]


def _rz(spec: Spec, table: Table) -> None:
    spec.pixels = table.integer("pixels", 1, MAX_PIXELS)
    if "trailer" in table:
        spec.trailer = table.bit_string("trailer", 256)
    if "baud" in table:
        baud = table.integer("baud", 400_000, 800_000)
        if baud % 400_000:
            raise table.error("baud", "a UCS1903 runs at 400000 or 800000 bit/s, not %d" % baud)
        spec.chip = SLOW_UCS1903 if baud == 400_000 else spec.chip
    if spec.chip_name != "custom":
        return
    timing = table.numbers("t0h_ns", 50, 5000, 2, whole=True)
    timing += table.numbers("t1h_ns", 50, 5000, 2, whole=True)
    timing.append(table.integer("period_ns", 400, 10000, 1250))
    if not timing[0] < timing[1] < timing[2] < timing[3] or sum(timing[2:4]) >= 2 * timing[4]:
        raise table.error("t1h_ns", "t0h_ns and t1h_ns are [least, most], and rise towards period_ns")
    spec.bits = int(table.choice("bits", ("8", "16"), "8"))
    spec.chip = Chip(RZ, timing=tuple(timing), reset_us=table.integer("reset_us", 20, 2000, 300))


def _clocked(spec: Spec, table: Table) -> None:
    spec.pixels = table.integer("pixels", 1, MAX_PIXELS)
    spec.clock = _pin(spec, table, "clock")
    spec.clock_hz = table.integer("clock_hz", 10_000, spec.chip.max_hz, 4_000_000)
    spec.gain_mode = table.flag("gain_mode", False)


def _latched(spec: Spec, table: Table) -> None:
    spec.clock = _pin(spec, table, "clock")
    spec.latch = _pin(spec, table, "latch")
    spec.oe = _pin(spec, table, "oe", 1)
    if abs(spec.latch - spec.oe) != 1:
        raise table.error("oe", "latch and oe must be neighbours, not GP%d and GP%d" % (spec.latch, spec.oe))
    spec.clock_hz = table.integer("clock_hz", 100_000, spec.chip.max_hz, 12_500_000)
    spec.refresh_hz = table.integer("refresh_hz", 50, 100_000, 0)
    key = _size(spec, table, "channels pixels width")
    if key == "width":
        _panel(spec, table)
    else:
        spec.pixels = table.integer(key, 1, MAX_PIXELS)
        for key in ("height", "scan", "data_lines"):
            if key in table:
                raise table.error(key, "%s belongs to a panel, which has width and height" % key)
    spec.bits = table.integer("bits", 1, 16, 8 if spec.width else 12)
    spec.register = table.bit_string("register", 16)
    if spec.register or "register_clocks" in table:
        if len(spec.register) != 16:
            raise table.error("register", "register must be 16 bits in quotes")
        spec.register_clocks = table.integer("register_clocks", 1, 16)


def _panel(spec: Spec, table: Table) -> None:
    if spec.skip or spec.group > 1:
        key = "skip" if spec.skip else "group"
        raise table.error(key, "%s is for strips; give a panel a [[segment]] with a map" % key)
    spec.width = table.integer("width", 16, 1024)
    height = table.integer("height", 1, 192)
    spec.data_lines = table.integer("data_lines", 1, 6, 6)
    if spec.data_lines % 3:
        spec.order = "r"
    elif len(spec.order) != 3:
        raise table.error("order", "a panel has three colours")
    bands = spec.data_lines // len(spec.order)
    spec.scan = table.integer("scan", 1, 32, min(32, max(1, height // bands)))
    if spec.width % 16:
        raise table.error("width", "width must be a multiple of 16, the channels of one chip")
    if spec.scan * bands != height:
        message = "%d data lines at 1/%d scan drive %d rows, not %d"
        raise table.error("height", message % (spec.data_lines, spec.scan, spec.scan * bands, height))
    spec.pixels = spec.width * height
    spec.address_lines = len(bin(spec.scan - 1)) - 2 if spec.scan > 1 else 0
    for line in range(1, spec.data_lines + spec.address_lines):
        spec.pins.append(("pin", spec.pin + line, 0))


def _dmx(spec: Spec, table: Table) -> None:
    spec.de = _pin(spec, table, "de") if "de" in table else -1
    plain = spec.chip_name == "dmx512"
    spec.baud = table.integer("baud", 250_000, 750_000, 250_000)
    spec.stop_bits = table.integer("stop_bits", 2, 3, 2)
    spec.break_us = table.integer("break_us", 92, 500_000, 176)
    spec.mark_us = table.integer("mark_us", 12, 500_000, 16)
    spec.slot_gap_us = table.integer("slot_gap_us", 0, 10_000, 0)
    spec.packet_gap_us = table.integer("packet_gap_us", 0, 900_000, 0)
    spec.address = table.integer("address", 1, spec.chip.slots, 1)
    key = _size(spec, table, "channels pixels fixtures")
    spec.raw = key == "channels"
    spec.fixtures = []
    if key == "fixtures":
        most = (spec.chip.slots if plain else FIXTURE_BYTES) // len(spec.order)
        spec.fixtures = table.numbers(key, 1, most, whole=True)
        spec.pixels, left_over = divmod(sum(spec.fixtures) - spec.skip, spec.group)
        if spec.pixels < 1 or left_over:
            message = "the fixtures have %d LEDs, which is not %d to skip and then whole groups of %d"
            raise table.error(key, message % (sum(spec.fixtures), spec.skip, spec.group))
    else:
        spec.pixels = table.integer(key, 1, spec.chip.slots)
    spec.slots = spec.address - 1 + spec.leds() * len(spec.order)
    if spec.slots > spec.chip.slots:
        message = "this needs %d slots; %s has %d"
        raise table.error(key, message % (spec.slots, spec.chip_name, spec.chip.slots))


def _colour(spec: Spec, table: Table) -> None:
    for key in ("balance", "max_ma", "channel_ma"):
        if spec.raw and key in table:
            raise table.error(key, "%s does not apply to raw channels; use pixels" % key)
    count = spec.colours
    if "balance" in table:
        spec.balance = table.numbers("balance", 0, 100, count)
    if "series" in table and spec.bits != 8:
        raise table.error("series", "series is for chips of 8 bits")
    for key in ("white", "series"):
        if key in table:
            setattr(spec, key, table.flag(key, True))
    for key, low, high in (
        ("kelvin", 2700, 6500),
        ("max_ma", 1, 1_000_000),
        ("bytes_per_channel", 1, 1 + (spec.bits > 8)),
    ):
        if key in table:
            setattr(spec, key, table.integer(key, low, high))
    if "channel_ma" in table:
        spec.channel_ma = table.numbers("channel_ma", 0.1, 2000, count)
    elif "rext" in table:
        spec.channel_ma = [SM16227_MA_OHMS / table.number("rext", 504, 9075)] * count
    if spec.chip.gain:
        spec.gain = gain.default(spec)
    if "gain" in table:
        from piolux.chips.gain_words import parse

        values = table.items("gain", 6)
        try:
            spec.gain = parse(spec, values, spec.gain)
        except ValueError as error:
            raise table.error("gain", error)
