"""on, off, brightness and effect."""

from piolux import text
from piolux.config.records import MAX_FADE
from piolux.effects.effect import Effect
from piolux.engine.colour import FULL, level_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Engine
    from piolux.show.director import Director


def fade_seconds(words: list[str], default: float) -> float:
    """The fade that may end a command."""
    words = text.join_units(words)
    if len(words) > 1:
        raise ValueError("give one fade in seconds, not " + text.shown(" ".join(words)))
    return text.number(words[0].lower().replace("fade=", ""), "the fade", 0, MAX_FADE, "s") if words else default


def do_on(director: "Director", engine: "Engine", words: list[str]) -> None:
    director.switch(True, fade_seconds(words, director.config.fade))


def do_off(director: "Director", engine: "Engine", words: list[str]) -> None:
    director.switch(False, fade_seconds(words, director.config.fade))


def do_brightness(director: "Director", engine: "Engine", words: list[str]) -> str:
    if not words:
        return "%.4g %%%s" % (100 * director.level / FULL, "" if director.is_on else ", and off")
    words = text.join_units(words)
    director.set_level(level_of(text.number(words[0], "brightness", 0, 100, "%")), fade_seconds(words[1:], 0))
    return ""


def do_effect(director: "Director", engine: "Engine", words: list[str]) -> None:
    show = director.show
    zones = show.zones(words[0])
    fx = Effect(words[1:], show.effects(), engine.watchdog.feed)
    for zone in zones:
        fx.check(zone.name, zone.pixels // zone.width)
    director.leave()
    show.start(zones, fx)
