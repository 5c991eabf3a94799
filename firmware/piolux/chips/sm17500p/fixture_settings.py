"""What an SM17500P stores, and the commands that carry it.

The datasheet names the commands but gives no bytes. These rest on one unofficial source, the firmware of
a handheld addresser, and nobody is known to have confirmed them on a chip.
"""

from piolux.chips.spec import DMX, RZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

END = b"\xd2\x5a"  # Of the header and of each record.
# The first byte of the header, and the bytes of a record before its end.
KINDS = {"address": (0xA5, 2), "auto": (0xA7, 2), "count": (0xA6, 1), "parameters": (0xA3, 6), "gain": (0xAC, 4)}
GAIN_WIDTHS = (0, 4, 5, 6)
_RZ_OUT, _FOUR_COLOURS, _SWITCH, _WIDTH = 0x10, 0x08, 0x02, 5
_CHOICES: "dict[str, Any]" = {
    "address": range(1, 4097),
    "own_count": range(1, 256),
    "protocol": (RZ, DMX),
    "colours": (3, 4),
    "gain_bits": GAIN_WIDTHS,
    "sm16813": (False, True),
    "hold": (False, True),
}


def header(kind: str) -> bytes:
    return bytes((KINDS[kind][0], KINDS[kind][0] ^ 255)) + END


def address_record(address: int) -> bytes:
    high = address >> 8
    return bytes(((high ^ 15) << 4 | high, address & 255)) + END


def parameters_record(settings: "dict[str, Any]") -> bytes:
    flags = GAIN_WIDTHS.index(settings["gain_bits"]) << _WIDTH | _RZ_OUT * (settings["protocol"] == RZ)
    flags |= _FOUR_COLOURS * (settings["colours"] == 4) | _SWITCH * (not settings["hold"])
    return bytes(settings["power_on"] + [int(settings["sm16813"]), flags]) + END


def read(command: bytes, position: int) -> "dict[str, Any]":
    """The settings that a command gives the fixture at `position`, from 1; none if it is malformed.

    That fixture N takes record N is an inference. Addressing by own count needs the counts of the
    fixtures before, so only the first can follow it.
    """
    kind = ([kind for kind in KINDS if header(kind) == command[:4]] + [""])[0]
    if not kind or (kind == "auto" and position > 1):
        return {}
    size = KINDS[kind][1] + len(END)
    at = 4 + (size * (position - 1) if kind in ("address", "count") else 0)
    record = command[at : at + size]
    if record[size - len(END) :] != END:
        return {}
    if kind == "count":
        return {"own_count": record[0]} if record[0] else {}
    if kind == "gain":
        return {"gain": list(record[:4])}
    if kind != "parameters":
        address = (record[0] & 15) << 8 | record[1]
        return {"address": address} if address and address_record(address) == record else {}
    flags = record[5]
    return {
        "power_on": list(record[:4]),
        "sm16813": record[4] == 1,
        "gain_bits": GAIN_WIDTHS[flags >> _WIDTH & 3],
        "protocol": RZ if flags & _RZ_OUT else DMX,
        "colours": 4 if flags & _FOUR_COLOURS else 3,
        "hold": not flags & _SWITCH,
    }


def valid(settings: "Any") -> bool:
    """Whether these, read from a file, are a whole set."""
    try:
        for key, choices in _CHOICES.items():
            if type(settings[key]) is not type(choices[0]) or settings[key] not in choices:
                return False
        return all(len(list(bytearray(list(settings[key])))) == 4 for key in ("gain", "power_on"))
    except (KeyError, TypeError, ValueError, OverflowError):
        return False


def words(settings: "dict[str, Any]") -> str:
    """As they are typed at the console."""
    pairs = ["%s=%s" % (key, str(settings[key]).lower().replace(" ", "").strip("[]")) for key in sorted(settings)]
    return " ".join(pairs)
