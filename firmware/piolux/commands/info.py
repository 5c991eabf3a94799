"""status and reload, which work even when no output does."""

import gc

from piolux import __version__, gain
from piolux.colour import FULL
from piolux.hw import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.controller import Controller


def do_status(controller: "Controller", words: list[str]) -> str:
    free = gc.mem_free() // 1024
    lines = ["piolux %s, up %d s, %d KB free" % (__version__, controller.seconds, free)]
    if controller.banks:
        lines += _running(controller)
    lines += ["fault: " + fault for fault in controller.faults] or ["faults: none"]
    return "\n".join(lines)


def _running(controller: "Controller") -> list[str]:
    config, show, director = controller.config, controller.show, controller.director
    lines = ["board %s at %d MHz" % (config.board, system.clock_hz() // 1_000_000)]
    sources: dict[str, str] = {}
    for zone, fx in show.layers:
        for run in zone.runs:
            source = "effect " + fx.name if zone.name == run[0] else "effect %s on %s" % (fx.name, zone.name)
            sources[run[0]] = sources[run[0]] + " + " + source if run[0] in sources else source
    load = 0
    for bank, rate in zip(controller.banks, controller.rates):
        framing = bank.framing
        wire = (", refreshed at %.1f Hz" if framing.looping else " of %.1f") % (1e6 / framing.frame_us)
        lines.append("%s: %s; %d frames/s%s" % (bank.transport.hardware, framing.summary, rate, wire))
        for output in bank.outputs:
            spec, holder = output.spec, show.holders.get(output)
            unit = " pixels, " if spec.colours > 1 else " channels, "
            source = holder.name if holder else sources.get(output.name, "still")
            words = (
                "  ",
                output.name,
                ": ",
                spec.chip_name,
                " on GP",
                str(spec.pin),
                ", ",
                str(spec.pixels),
                unit,
                source,
            )
            lines.append("".join(words))  # In a full heap this is much faster than formatting.
            if gain.settable(spec):
                lines[-1] += ", gain " + " ".join([str(code) for code in output.gain])
        for stage in bank.stages:
            load += stage.load
            if stage.limited and stage.level < controller.colour.level:
                lines.append("  power limit: dimmed to %d %%" % (100 * stage.level // FULL))
    line = "brightness %.4g %%, gamma %g, %d mA" % (100 * controller.colour.level / FULL, config.gamma, load)
    lines.append(line + (" of %d" % config.max_ma if config.max_ma else ""))
    lines += ["%s %s" % pair for pair in (("playlist", director.playlist), ("preset", director.preset)) if pair[1]]
    return lines + [line for line in [source.status() for source in controller.sources] if line]


def do_reload(controller: "Controller", words: list[str]) -> None:
    controller.watchdog.forgive()
    controller.reloading = True
