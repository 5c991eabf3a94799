"""status and reload, which work even when no output does."""

import gc
import io

from piolux import __version__, gain
from piolux.colour import FULL
from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from piolux.controller import Controller
    from piolux.spec import Spec

    Write = Callable[[str], object]


def do_status(controller: "Controller", words: list[str]) -> str:
    try:
        return _status(controller, bool(controller.banks))
    except MemoryError:
        return _status(controller, False) + "\nthe outputs are not listed, for want of RAM"


def _status(controller: "Controller", whole: bool) -> str:
    """Written piece by piece into one buffer: in a full heap, each longer string is a slow search for room."""
    text = io.StringIO(200 + whole * 55 * sum([len(bank.outputs) + 2 for bank in controller.banks]))  # type: ignore[arg-type]
    text.write("piolux %s, up %d s, %d KB free" % (__version__, controller.seconds, gc.mem_free() // 1024))
    if whole:
        _running(controller, text.write)
    for fault in controller.faults:
        text.write("\nfault: " + fault)
    text.write("" if controller.faults else "\nfaults: none")
    return text.getvalue()


def _running(controller: "Controller", write: "Write") -> None:
    config, show, director = controller.config, controller.show, controller.director
    write("\nboard %s at %d MHz" % (config.board, system.clock_hz() // 1_000_000))
    sources: dict[str, str] = {}
    for zone, fx in show.layers:
        for run in zone.runs:
            source = "effect " + fx.name if zone.name == run[0] else "effect %s on %s" % (fx.name, zone.name)
            sources[run[0]] = sources[run[0]] + " + " + source if run[0] in sources else source
    load = 0
    for bank, rate in zip(controller.banks, controller.rates):
        framing = bank.framing
        write("\n%s: %s; %d frames/s" % (bank.transport.hardware, framing.summary, rate))
        write((", refreshed at %.1f Hz" if framing.looping else " of %.1f") % (1e6 / framing.frame_us))
        for output in bank.outputs:
            holder = show.holders.get(output)
            _output(output.spec, write)
            write(holder.name if holder else sources.get(output.name, "still"))
            if gain.settable(output.spec):
                write(", gain")
                for code in output.gain:
                    write(" %d" % code)
        for stage in bank.stages:
            load += stage.load
            if stage.limited and stage.level < controller.colour.level:
                write("\n  power limit: dimmed to %d %%" % (100 * stage.level // FULL))
    write("\nbrightness %.4g %%, gamma %g, %d mA" % (100 * controller.colour.level / FULL, config.gamma, load))
    write(" of %d" % config.max_ma if config.max_ma else "")
    lines = ["%s %s" % pair for pair in (("playlist", director.playlist), ("preset", director.preset)) if pair[1]]
    for line in lines + [source.status() for source in controller.sources]:
        write(line and "\n" + line)


def _output(spec: "Spec", write: "Write") -> None:
    write("\n  ")
    write(spec.name)
    write(": ")
    write(spec.chip_name)
    write(" on GP%d, " % spec.pin)
    write(str(spec.pixels))
    write(" pixels, " if spec.colours > 1 else " channels, ")


def do_reload(controller: "Controller", words: list[str]) -> None:
    controller.watchdog.forgive()
    controller.reloading = True
