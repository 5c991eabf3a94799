"""status and reload, which work even when no output does."""

import gc
import io

from piolux import __version__
from piolux.chips import gain
from piolux.engine.colour import FULL
from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Controller
    from piolux.engine.output import Output
    from piolux.show.show import Show
    from piolux.show.zone import Zone


def do_status(controller: "Controller", words: list[str]) -> str:
    try:
        return _status(controller, bool(controller.banks))
    except MemoryError:  # A stream or a user's effect has filled the heap, and the faults may say so.
        return _status(controller, False) + "\nthe outputs are not listed, for want of RAM"


def _status(controller: "Controller", whole: bool) -> str:
    """Written piece by piece into one buffer: in a full heap, each new string is a slow search for room."""
    text = io.StringIO(200 + whole * 55 * sum([len(bank.outputs) + 2 for bank in controller.banks]))  # type: ignore[arg-type]
    text.write("piolux %s, up %d s, %d KB free" % (__version__, controller.seconds, gc.mem_free() // 1024))
    if whole:
        _running(controller, text)
    for fault in controller.faults:
        text.write("\nfault: " + fault)
    text.write("" if controller.faults else "\nfaults: none")
    return text.getvalue()


def _running(controller: "Controller", text: io.StringIO) -> None:
    config, show, director, write = controller.config, controller.show, controller.director, text.write
    write("\nboard %s at %d MHz" % (config.board, system.clock_hz() // 1_000_000))
    segments = [zone for zone in show.layers if zone.name not in show.by_name]
    load = 0
    for bank, rate in zip(controller.banks, controller.rates):
        framing = bank.framing
        write("\n%s: %s; %d frames/s" % (bank.transport.hardware, framing.summary, rate))
        write((", refreshed at %.1f Hz" if framing.looping else " of %.1f") % (1e6 / framing.frame_us))
        for output in bank.outputs:
            _output(output, show, segments, text)
        for stage in bank.stages:
            load += stage.load
            if stage.limited and stage.level < controller.colour.level:
                write("\n  power limit: dimmed to %d %%" % (100 * stage.level // FULL))
    write("\nbrightness %.4g %%, gamma %g, %d mA" % (100 * controller.colour.level / FULL, config.gamma, load))
    write(" of %d" % config.max_ma if config.max_ma else "")
    lines = ["%s %s" % pair for pair in (("playlist", director.playlist), ("preset", director.preset)) if pair[1]]
    for line in lines + [source.status() for source in controller.sources]:
        write(line and "\n" + line)


def _output(output: "Output", show: "Show", segments: "list[Zone]", text: io.StringIO) -> None:
    spec, holder, fx = output.spec, show.holders.get(output), show.zone_of[output.name].fx
    print("\n  ", spec.name, ": ", spec.chip_name, " on GP", spec.pin, ", ", spec.pixels, sep="", end="", file=text)
    text.write(" pixels, " if spec.colours > 1 else " channels, ")
    if holder:
        text.write(holder.name)
    elif fx:
        print("effect", fx.name, end="", file=text)
    else:
        text.write(_on_segments(spec.name, segments) if segments else "still")
    if gain.settable(spec):
        print(", gain", *output.gain, end="", file=text)


def _on_segments(name: str, segments: "list[Zone]") -> str:
    on_it = [zone for zone in segments if name in [run[0] for run in zone.runs]]
    return " + ".join(["effect %s on %s" % (zone.fx.name, zone.name) for zone in on_it]) or "still"


def do_reload(controller: "Controller", words: list[str]) -> None:
    controller.watchdog.forgive()
    controller.reloading = True
