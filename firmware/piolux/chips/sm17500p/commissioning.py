"""From what a user asks for to the bytes of an SM17500P command. The console and the host share it."""

from piolux import text
from piolux.chips.sm17500p import fixture_settings as stored
from piolux.chips.spec import DMX, RZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from piolux.chips.spec import Spec

WARNING = "experimental: these bytes rest on one unofficial source, and they change stored settings"
USAGE = {
    "address": "START step=CHANNELS fixtures=COUNT",
    "auto": "START channels=SPAN",
    "count": "CHANNELS channels=SPAN",
    "parameters": "chip=PART | protocol=rz|dmx colours=3|4 gain_bits=0|4|5|6; hold=true | power_on=R,G,B[,W]",
    "gain": "R G B [W] gain_bits=4|5|6",
}
_KEYS = {
    "address": "step fixtures",
    "auto": "channels",
    "count": "channels",
    "parameters": "chip protocol colours gain_bits sm16813 hold power_on baud",
    "gain": "gain_bits",
}
_LAST_ADDRESS = 4095
# The datasheet's list of what an SM17500P drives, as (protocol, colours, gain bits). It leaves some colours open.
_DRIVEN = {
    "dmx512": (DMX, 0, 0),
    "sm16703p": (RZ, 3, 0),
    "sm16704pb": (RZ, 4, 0),
    "sm16712p": (RZ, 0, 0),
    "sm16813": (RZ, 3, 4),
    "sm16803p": (RZ, 3, 4),
    "sm16804p": (RZ, 4, 4),
    "sm16714p": (RZ, 4, 5),
}


class Command:
    """`words` are what follows the output's name. An output's `spec` supplies the counts that they leave out.

    `line` has the words again with nothing left out, and `summary` says what they do.
    """

    def __init__(self, words: list[str], spec: "Spec | None" = None) -> None:
        self.kind = kind = _choice("setting", words[0].lower(), USAGE)
        values = [word for word in words[1:] if "=" not in word]
        self._keys: dict[str, str] = {}
        for word in words[1:]:
            key, equals, value = word.lower().partition("=")
            if key in self._keys:
                raise ValueError("%s is given twice" % key)
            if equals:
                self._keys[_choice("key", key, _KEYS[kind].split())] = value
        if len(values) not in {"parameters": (0,), "gain": (3, 4)}.get(kind, (1,)):
            raise ValueError("write: %s %s" % (kind, USAGE[kind]))
        self._record, self._addresses, self.records = b"", range(0), 1
        if kind == "parameters":
            self._parameters()
        elif kind == "gain":
            self._gain(values)
        elif kind == "count":
            self._count(values[0], spec)
        else:
            self._address(values[0], spec)
        self.line = " ".join([kind] + values + ["%s=%s" % pair for pair in sorted(self._keys.items())])

    def parts(self) -> "Iterator[bytes]":
        """The header, then each record."""
        yield stored.header(self.kind)
        for index in range(self.records):
            yield self._record or stored.address_record(self._addresses[index])

    def slots(self) -> int:
        return 5 + self.records * (stored.KINDS[self.kind][1] + len(stored.END))

    def listing(self, most: int) -> list[str]:
        """The bytes after the long low, a part to a line; of over `most` records, the first ones and the last."""
        lines = []
        for index, part in enumerate(self.parts()):
            if index < most or index == self.records:
                lines.append(" ".join(["%02X" % byte for byte in (part if index else b"\0" + part)]))
            elif index == most:
                lines.append("... %d more" % (self.records - most))
        return lines

    def _given(self, key: str, default: object) -> str:
        if key not in self._keys and default is None:
            raise ValueError("%s= is missing; write: %s %s" % (key, self.kind, USAGE[self.kind]))
        return self._keys.setdefault(key, str(default))

    def _number(self, key: str, high: int, default: int) -> int:
        return text.integer(self._given(key, default or None), key, 1, high)

    def _flag(self, key: str, default: bool) -> bool:
        return _choice(key, self._given(key, str(default).lower()), ("true", "false")) == "true"

    def _address(self, word: str, spec: "Spec | None") -> None:
        start = text.integer(word, "the first address", 1, _LAST_ADDRESS + 1)
        if self.kind == "auto":
            span = spec.channels if spec else 0
            if spec and spec.colours > 1 and start + span - 1 == _LAST_ADDRESS + 1:
                span -= 1  # No fixture starts at a pixel's last channel.
            step, self.records = 1, self._number("channels", 4096, span)
            self.summary = "addresses from %d, by own counts that add up to at most %d" % (start, self.records)
        else:
            runs = [pixels * spec.colours for pixels in spec.fixtures] if spec else []
            if len(set(runs[:-1])) > 1 and "step" not in self._keys:
                raise ValueError("the fixtures differ in length; write their own counts, then use auto")
            self.records = self._number("fixtures", _LAST_ADDRESS, len(runs))
            step = self._number("step", _LAST_ADDRESS, runs[0] if runs else int(self.records == 1))
            self.summary = "addresses from %d in steps of %d, for %d fixture(s)" % (start, step, self.records)
        self._addresses = range(start, start + step * self.records, step)
        if self._addresses[-1] > _LAST_ADDRESS:
            why = "how to write 4096 is unknown" if self._addresses[-1] == 4096 else "the chip has 4096"
            raise ValueError("this reaches address %d, and %s; stay within 4095" % (self._addresses[-1], why))

    def _count(self, word: str, spec: "Spec | None") -> None:
        count = text.integer(word, "the own channel count", 1, 255)
        self.records = self._number("channels", 4096, spec.channels if spec else 0)
        self._record = bytes((count,)) + stored.END
        self.summary = "an own count of %d channels, for every fixture connected" % count

    def _gain(self, words: list[str]) -> None:
        bits = int(_choice("gain_bits", self._given("gain_bits", None), ("4", "5", "6")))
        codes = [text.integer(word, "a gain code of %d bits" % bits, 0, (1 << bits) - 1) for word in words]
        self._record = bytes((codes + [0])[:4]) + stored.END
        self.summary = "gain codes %s, for every fixture connected" % " ".join([str(code) for code in codes])

    def _parameters(self) -> None:
        keys = self._keys
        chip = _choice("chip", keys["chip"], _DRIVEN) if "chip" in keys else ""
        protocol, colours, bits = _DRIVEN[chip] if chip else (None, 0, 0)
        settings: "dict[str, Any]" = {
            "protocol": _choice("protocol", self._given("protocol", protocol), (RZ, DMX)),
            "colours": int(_choice("colours", self._given("colours", colours or 3), ("3", "4"))),
            "gain_bits": int(_choice("gain_bits", self._given("gain_bits", bits), ("0", "4", "5", "6"))),
            "sm16813": self._flag("sm16813", chip == "sm16813"),
            "hold": self._flag("hold", False),
        }
        needed = {"protocol": protocol, "colours": colours, "gain_bits": bits, "sm16813": chip == "sm16813"}
        for key, value in needed.items():
            if chip and settings[key] != value and (value or key != "colours"):
                raise ValueError("%s needs %s" % (chip, stored.words({key: value})))
        words = keys.get("power_on", "0").split(",")
        if len(words) not in (1, settings["colours"]):
            raise ValueError("power_on takes %d levels with commas between, or one for all" % settings["colours"])
        levels = [text.integer(word, "a power_on level", 0, 255) for word in words]
        settings["power_on"] = (levels * (settings["colours"] // len(levels)) + [0])[:4]
        _check(settings, chip, keys.get("baud"))
        self._record = stored.parameters_record(settings)
        self.summary = stored.words(settings) + ", for every fixture connected"


def _choice(what: str, word: str, known: "Iterable[str]") -> str:
    if word not in known:
        raise ValueError(text.unknown(what, word, known))
    return word


def _check(settings: "dict[str, Any]", chip: str, baud: "str | None") -> None:
    """Refuse what the datasheet forbids or says has no effect, and what no source gives the bytes for."""
    dmx, colour = settings["protocol"] == DMX, settings["power_on"]
    if baud is not None and not dmx:
        raise ValueError("baud goes with protocol=dmx")
    if baud in ("500k", "500000"):
        raise ValueError("the flag for DMX output at 500 kbit/s is unknown; only baud=250k can be written")
    if baud not in (None, "250k", "250000"):
        raise ValueError("baud must be 250k, not " + text.shown(baud))
    if dmx and settings["gain_bits"]:
        raise ValueError("DMX output carries no gain; use gain_bits=0")
    if settings["sm16813"] and (dmx or settings["colours"] != 3 or settings["gain_bits"] != 4):
        raise ValueError("sm16813 needs protocol=rz colours=3 gain_bits=4")
    if settings["hold"] and any(colour):
        raise ValueError("with hold=true the chip powers up dark; leave power_on out")
    white = min(colour[:3]) == max(colour[:3]) and any(colour)
    if chip in ("sm16803p", "sm16804p") and not (settings["hold"] or white):
        raise ValueError("with an %s the datasheet allows only hold=true or white, such as power_on=255" % chip)
