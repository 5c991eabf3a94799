"""effect."""

from piolux.effects.effect import Effect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller


def do_effect(controller: "Controller", words: list[str]) -> None:
    show = controller.show
    zones = show.zones(words[0])
    fx = Effect(words[1:], show.effects)
    controller.director.leave()
    show.start(zones, fx)
