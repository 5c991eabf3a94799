"""An output or segment as one of WLED's segments.

WLED keeps a colour, a brightness and an effect's settings for a segment even while they do not show. The show
does not, so what clients last sent is kept here.
"""

from piolux.control.web.catalogue import DEFAULT_PALETTE, OWN_COLOURS, SOLID
from piolux.control.web.looks import still_pixel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.records import Zone
    from piolux.control.web.catalogue import Catalogue
    from piolux.show.show import Show

FULL_BYTE = 255
_AT_FIRST = {"col": [255, 160, 0], "bri": FULL_BYTE, "fx": SOLID, "sx": 100, "ix": 128, "pal": DEFAULT_PALETTE}
_kept: "dict[str, dict[str, Any]]" = {}


def keep(show: "Show", zone: "Zone", settings: "dict[str, Any]") -> None:
    """Call it once the zone shows these settings."""
    pixel = still_pixel(show, zone)
    settings["pixel"] = pixel and list(pixel)
    _kept[zone.name] = settings


def settings_of(show: "Show", zone: "Zone", catalogue: "Catalogue") -> "dict[str, Any]":
    """By WLED's keys. What shows counts before what is kept."""
    settings: "dict[str, Any]" = _kept.get(zone.name, _AT_FIRST).copy()
    fx = show.effect_on(zone)
    pixel = None if fx else still_pixel(show, zone)
    settings["on"] = not pixel or any(pixel)
    if fx:
        settings["fx"] = _place(fx.name, catalogue.effects, SOLID)
        settings["sx"] = min(FULL_BYTE, abs(fx.speed))
        if percent(settings["ix"]) != fx.intensity:
            settings["ix"] = (FULL_BYTE * fx.intensity + 50) // 100
        is_chosen = " palette=" in fx.words or " color=" in fx.words or " colour=" in fx.words
        settings["pal"] = _place(fx.colours, catalogue.palettes, OWN_COLOURS) if is_chosen else DEFAULT_PALETTE
    elif settings["on"]:
        settings["fx"] = SOLID
        if pixel and list(pixel) != settings.get("pixel"):
            colour = [value >> 8 for value in pixel]
            settings["col"] = colour * 3 if len(colour) == 1 else colour[:3] + sorted(colour[3:])[-1:]
            settings["bri"] = FULL_BYTE
    return settings


def colours_of(show: "Show", zone: "Zone") -> int:
    """The channels of a pixel; 3 if the zone joins chips that differ."""
    colours = show.output_of[zone.runs[0][0]].spec.colours
    for run in zone.runs:
        if show.output_of[run[0]].spec.colours != colours:
            return 3
    return colours


def percent(byte: int) -> int:
    return (100 * byte + FULL_BYTE // 2) // FULL_BYTE


def _place(name: str, names: list[str], otherwise: int) -> int:
    return names.index(name) if name in names else otherwise
