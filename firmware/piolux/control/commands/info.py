"""status and reload, which work even when no output does."""

import io

from piolux import __version__
from piolux.engine.colour import FULL
from piolux.hw import heap, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Engine
    from piolux.engine.output import Output
    from piolux.show.director import Director
    from piolux.show.show import Show

_LINE_BYTES = 60


def do_status(director: "Director | None", engine: "Engine", words: list[str]) -> str:
    """Written piece by piece into one buffer: in a full heap, each new string is a slow search for room."""
    free_kb = heap.collect() // 1024
    text = io.StringIO(_LINE_BYTES * (5 + len(engine.outputs) + 2 * len(engine.banks)))  # type: ignore[arg-type]
    text.write("piolux %s, up %d s, %d KB free" % (__version__, engine.seconds, free_kb))
    if director:
        _light(director, engine, text)
    for task in engine.tasks:
        lines = task.status()
        text.write(lines and "\n" + lines)
    if director:
        _hardware(director.config.board, engine, text)
    for fault in engine.faults:
        text.write("\nfault: " + fault)
    text.write("" if engine.faults else "\nfaults: none")
    return text.getvalue()


def _light(director: "Director", engine: "Engine", text: io.StringIO) -> None:
    config, show = director.config, director.show
    values = ("on" if director.is_on else "off", 100 * director.level / FULL, config.gamma, engine.load_ma())
    text.write("\n%s, brightness %.4g %%, gamma %g, %d mA" % values)
    text.write(" of %d" % config.max_ma if config.max_ma else "")
    effects = {layer.zone.name: layer.fx.name for layer in show.layers}
    segments = [name for name in effects if name not in show.output_of]
    for output in show.outputs:
        spec = output.spec
        print("\n  ", spec.name, ": ", spec.chip_name, " on GP", spec.pin, ", ", spec.pixels, sep="", end="", file=text)
        text.write(" pixels, " if spec.colours > 1 else " channels, ")
        if spec.name in effects and output not in show.holders:
            print("effect", effects[spec.name], end="", file=text)
        else:
            text.write(_sources(output, show, segments, effects))
        text.write(output.gain_text and ", " + output.gain_text)
    for bank in engine.banks:
        for stage in bank.stages:
            if stage.limited and stage.level < engine.colour.level:
                text.write("\n  power limit: dimmed to %d %%" % (100 * stage.level // FULL))
                text.write(" on " + stage.outputs[0].name if len(stage.outputs) == 1 else "")


def _sources(output: "Output", show: "Show", segments: list[str], effects: dict[str, str]) -> str:
    found = [show.holders[output].name] if output in show.holders else []
    for name in segments:
        if output.name in [run[0] for run in show.by_name[name].runs]:
            found.append("effect %s on %s" % (effects[name], name))
    return " + ".join(found) or "still"


def _hardware(board: str, engine: "Engine", text: io.StringIO) -> None:
    text.write("\nboard %s at %d MHz" % (board, system.clock_hz() // 1_000_000))
    for bank in engine.banks:
        transport, rate = bank.transport, bank.rate()
        channels = "+".join([str(channel.channel) for channel in transport.channels])
        text.write("\nPIO%d SM%d, DMA %s: " % (transport.machine.id // 4, transport.machine.id % 4, channels))
        text.write(bank.summary)
        wire_rate = 1e6 / transport.frame_us
        if bank.looping:
            text.write("" if rate is None else "; %d frames/s" % rate)
            text.write(", refreshed at %.1f Hz" % wire_rate)
        elif rate is None:
            text.write("; up to %.1f frames a second" % wire_rate)
        else:
            text.write("; %d frames/s of %.1f" % (rate, wire_rate))


def do_reload(director: "Director | None", engine: "Engine", words: list[str]) -> None:
    engine.watchdog.forgive()
    engine.restarting = True
