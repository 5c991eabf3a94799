"""One `[[output]]` table, checked, with its defaults filled in."""

from piolux import gain, text
from piolux.chips import CHIPS, CLOCKED, DMX, LATCHED, LOGICAL, RZ, Chip
from piolux.config.fields import Table

MAX_PIXELS = 16384
FIXTURE_BYTES = 128  # What an SM17500P passes on.

_COMMON = "name chip pin pixels order balance white kelvin channel_ma max_ma bytes_per_channel "
_KEYS = {
    RZ: "gain trailer",
    CLOCKED: "gain clock clock_hz",
    LATCHED: "clock latch oe channels bits clock_hz refresh_hz rext width height scan data_lines "
    "register register_clocks",
    DMX: "channels fixtures address de baud stop_bits break_us mark_us slot_gap_us packet_gap_us",
}
_CHIP_KEYS = {"custom": " t0h_ns t1h_ns period_ns reset_us bits", "sm16726": " gain_mode"}


class Spec:
    """An output has `pixels` of `colours` channels each; with `channels = N` a pixel is one channel."""

    raw = gain_mode = False
    trailer = register = ""
    width = 0
    scan = data_lines = 1

    def __init__(self, table: Table) -> None:
        self.table = table
        if "name" not in table or "chip" not in table:  # Perhaps misspelt.
            table.allow(_COMMON + " ".join(_KEYS.values()) + "".join(_CHIP_KEYS.values()))
        self.name = table.name()
        self.chip_name = table.choice("chip", CHIPS)
        self.chip = CHIPS[self.chip_name]
        kind = self.chip.kind
        table.allow(_COMMON + _KEYS[kind] + _CHIP_KEYS.get(self.chip_name, ""), self.chip_name + " ")
        self.pin = table.pin("pin")
        self.pins = [("pin", self.pin, int(kind == DMX))]  # Key, GPIO, level at rest.
        self.bits = self.chip.bits
        self._order(table)
        {RZ: self._rz, CLOCKED: self._clocked, LATCHED: self._latched, DMX: self._dmx}[kind](table)
        self.colours = len(self.order)
        self.channels = self.pixels * self.colours
        self._colour(table)

    def title(self) -> str:
        return "'%s' (%s)" % (self.name, self.chip_name)

    def _pin(self, table: Table, key: str, rest: int = 0) -> int:
        self.pins.append((key, table.pin(key), rest))
        return self.pins[-1][1]

    def _order(self, table: Table) -> None:
        self.order = str(table.get("order", self.chip.order)).strip().lower()
        free = self.chip.kind in (LATCHED, DMX) or self.chip_name == "custom"
        letters = LOGICAL[: max(3, len(self.order))] if free else LOGICAL[: len(self.chip.order)]
        if sorted(self.order) != sorted(letters):
            rule = "rgb, rgbw or rgbwy" if free else letters
            message = "order must be the letters %s in any order, not %s"
            raise table.error("order", message % (rule, text.shown(self.order)))

    def _size(self, table: Table, keys: str) -> str:
        given = [key for key in keys.split() if key in table]
        if len(given) != 1:
            raise table.error(given[-1] if given else "", "give exactly one of " + keys.replace(" ", ", "))
        if given[0] == "channels":
            if "order" in table:
                raise table.error("order", "order goes with pixels, not with channels")
            self.order = "r"
        return given[0]

    def _rz(self, table: Table) -> None:
        self.pixels = table.integer("pixels", 1, MAX_PIXELS)
        self.trailer = table.bit_string("trailer", 256)
        if self.chip_name != "custom":
            return
        timing = table.numbers("t0h_ns", 50, 5000, 2, whole=True)
        timing += table.numbers("t1h_ns", 50, 5000, 2, whole=True)
        timing.append(table.integer("period_ns", 400, 10000, 1250))
        if not timing[0] < timing[1] < timing[2] < timing[3] or sum(timing[2:4]) >= 2 * timing[4]:
            raise table.error("t1h_ns", "t0h_ns and t1h_ns are [least, most], and rise towards period_ns")
        self.bits = int(table.choice("bits", ("8", "16"), "8"))
        self.chip = Chip(RZ, timing=tuple(timing), reset_us=table.integer("reset_us", 20, 2000, 300))

    def _clocked(self, table: Table) -> None:
        self.pixels = table.integer("pixels", 1, MAX_PIXELS)
        self.clock = self._pin(table, "clock")
        self.clock_hz = table.integer("clock_hz", 10_000, self.chip.max_hz, 4_000_000)
        self.gain_mode = table.flag("gain_mode", False)

    def _latched(self, table: Table) -> None:
        self.clock = self._pin(table, "clock")
        self.latch = self._pin(table, "latch")
        self.oe = self._pin(table, "oe", 1)
        if abs(self.latch - self.oe) != 1:
            raise table.error("oe", "latch and oe must be neighbours, not GP%d and GP%d" % (self.latch, self.oe))
        self.clock_hz = table.integer("clock_hz", 100_000, self.chip.max_hz, 12_500_000)
        self.refresh_hz = table.integer("refresh_hz", 50, 100_000, 0)
        key = self._size(table, "channels pixels width")
        if key == "width":
            self._panel(table)
        else:
            self.pixels = table.integer(key, 1, MAX_PIXELS)
            for key in ("height", "scan", "data_lines"):
                if key in table:
                    raise table.error(key, "%s belongs to a panel, which has width and height" % key)
        self.bits = table.integer("bits", 1, 16, 8 if self.width else 12)
        self.register = table.bit_string("register", 16)
        if self.register or "register_clocks" in table:
            if len(self.register) != 16:
                raise table.error("register", "register must be 16 bits in quotes")
            self.register_clocks = table.integer("register_clocks", 1, 16)

    def _panel(self, table: Table) -> None:
        self.width = table.integer("width", 16, 1024)
        height = table.integer("height", 1, 192)
        self.data_lines = table.integer("data_lines", 1, 6, 6)
        if self.data_lines % 3:
            self.order = "r"
        elif len(self.order) != 3:
            raise table.error("order", "a panel has three colours")
        bands = self.data_lines // len(self.order)
        self.scan = table.integer("scan", 1, 32, min(32, max(1, height // bands)))
        if self.width % 16:
            raise table.error("width", "width must be a multiple of 16, the channels of one chip")
        if self.scan * bands != height:
            message = "%d data lines at 1/%d scan drive %d rows, not %d"
            raise table.error("height", message % (self.data_lines, self.scan, self.scan * bands, height))
        self.pixels = self.width * height
        self.address_lines = len(bin(self.scan - 1)) - 2 if self.scan > 1 else 0
        for line in range(1, self.data_lines + self.address_lines):
            self.pins.append(("pin", self.pin + line, 0))

    def _dmx(self, table: Table) -> None:
        self.de = self._pin(table, "de") if "de" in table else -1
        plain = self.chip_name == "dmx512"
        self.baud = table.integer("baud", 250_000, 750_000, 250_000)
        self.stop_bits = table.integer("stop_bits", 2, 3, 2)
        self.break_us = table.integer("break_us", 92, 500_000, 176)
        self.mark_us = table.integer("mark_us", 12, 500_000, 16)
        self.slot_gap_us = table.integer("slot_gap_us", 0, 10_000, 0)
        self.packet_gap_us = table.integer("packet_gap_us", 0, 900_000, 0)
        self.address = table.integer("address", 1, self.chip.slots, 1)
        key = self._size(table, "channels pixels fixtures")
        self.raw = key == "channels"
        self.fixtures: list[int] = []
        if key == "fixtures":
            most = (self.chip.slots if plain else FIXTURE_BYTES) // len(self.order)
            self.fixtures = table.numbers(key, 1, most, whole=True)
        self.pixels = sum(self.fixtures) or table.integer(key, 1, self.chip.slots)
        self.slots = self.address - 1 + self.pixels * len(self.order)
        if self.slots > self.chip.slots:
            message = "this needs %d slots; %s has %d"
            raise table.error(key, message % (self.slots, self.chip_name, self.chip.slots))

    def _colour(self, table: Table) -> None:
        for key in ("balance", "max_ma", "channel_ma"):
            if self.raw and key in table:
                raise table.error(key, "%s does not apply to raw channels; use pixels" % key)
        count = self.colours
        self.balance = table.numbers("balance", 0, 100, count) if "balance" in table else [100] * count
        self.white = table.flag("white", True)
        self.kelvin = table.integer("kelvin", 2700, 6500, 4000)
        self.max_ma = table.integer("max_ma", 1, 1_000_000, 0)
        self.bytes_per_channel = table.integer("bytes_per_channel", 1, 2 if self.bits > 8 else 1, 1)
        self.channel_ma: list[float] = []
        if "channel_ma" in table:
            self.channel_ma = table.numbers("channel_ma", 0.1, 2000, count)
        elif "rext" in table:
            self.channel_ma = [18150 / table.number("rext", 504, 9075)] * count
        elif not (self.chip.gain and self.chip.gain.ma):
            self.channel_ma = [self.chip.ma] * count
        self.gain = gain.default(self)
        if "gain" in table:
            values = table.items("gain", 6)
            try:
                self.gain = gain.parse(self, values, self.gain)
            except ValueError as error:
                raise table.error("gain", error)
