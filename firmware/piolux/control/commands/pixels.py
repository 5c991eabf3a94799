"""set, fill, gain and brightness."""

from array import array

from piolux import text
from piolux.chips import gain
from piolux.effects import palette
from piolux.engine.colour import level_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.bank import Bank
    from piolux.engine.loop import Controller
    from piolux.engine.output import Output
    from piolux.show.show import Show
    from piolux.show.zone import Zone


def _outputs(show: "Show", zones: "list[Zone]") -> "list[Output]":
    names = {run[0] for zone in zones for run in zone.runs}
    return [output for output in show.outputs if output.name in names]


def _values(output: "Output", words: list[str]) -> array:
    what = "a value for " + output.spec.title()
    return array("H", [output.widen(text.integer(word, what, 0, output.top)) for word in words])


def do_set(controller: "Controller", words: list[str]) -> None:
    show = controller.show
    zones = show.zones(words[0])
    writes = []
    by_depth: dict[int, array] = {}
    for zone in zones:
        outputs = _outputs(show, [zone])
        if len({(output.spec.colours, output.top) for output in outputs}) > 1:
            raise ValueError("'%s' joins chips of different channels or depths; set its outputs" % zone.name)
        colours, top = outputs[0].spec.colours, outputs[0].top
        start = colours * text.integer(words[1], "the index on '%s'" % zone.name, 0, zone.pixels - 1)
        room = colours * zone.pixels - start
        if len(words) - 2 > room:
            raise ValueError("'%s' has room for %d values from there, not %d" % (zone.name, room, len(words) - 2))
        if top not in by_depth:
            by_depth[top] = _values(outputs[0], words[2:])
        writes.append((zone, colours, start, by_depth[top]))
    controller.director.leave()
    show.stop(zones)
    for zone, colours, start, values in writes:
        for name, first, count, reverse, x, y in zone.pieces():
            output = show.by_name[name]
            origin = colours * (y * zone.width + x)
            for at in range(max(start, origin), min(start + len(values), origin + colours * count)):
                pixel, channel = divmod(at - origin, colours)
                output.frame[colours * (first + (count - 1 - pixel if reverse else pixel)) + channel] = values[
                    at - start
                ]
            show.fills.pop(output, None)
            output.changed = True


def _kind(output: "Output") -> int:
    """The same for outputs on which a colour is the same pixel."""
    spec = output.spec
    return spec.kelvin << 9 | spec.bits << 4 | spec.colours << 1 | spec.white


def do_fill(controller: "Controller", words: list[str]) -> None:
    show = controller.show
    zones = show.zones(words[0])
    values = words[1:]
    rgb = palette.colour(values[0]) if len(values) == 1 and values[0][0] not in "0123456789-+." else None
    pixels: "dict[int, array]" = {}
    for output in _outputs(show, zones):
        colours = output.spec.colours
        if not rgb and len(values) not in (1, colours):
            message = "a pixel of %s has %d values, not %d; or give one for all, #rrggbb or a colour"
            raise ValueError(message % (output.spec.title(), colours, len(values)))
        if _kind(output) not in pixels:
            pixel = output.from_rgb(rgb) if rgb else _values(output, values * (colours // len(values)))
            pixels[_kind(output)] = pixel
    controller.director.leave()
    show.stop(zones)
    for zone in zones:
        for name, first, count, _ in zone.runs:
            show.fill(show.by_name[name], pixels[_kind(show.by_name[name])], first, count)


def do_gain(controller: "Controller", words: list[str]) -> None:
    from piolux.chips import gain_words

    show = controller.show
    outputs = _outputs(show, show.zones(words[0]))
    if len(outputs) > 1:  # Of several, only those that have a gain.
        outputs = [output for output in outputs if gain.settable(output.spec)] or outputs
    changes: "dict[Bank, dict[Output, tuple[int, ...]]]" = {}
    for output in outputs:
        changes.setdefault(show.bank_of[output], {})[output] = gain_words.parse(output.spec, words[1:], output.gain)
    for bank, codes in changes.items():
        bank.set_gain(codes)


def do_brightness(controller: "Controller", words: list[str]) -> None:
    controller.director.set_level(level_of(text.number(words[0].rstrip("%"), "brightness", 0, 100)))
