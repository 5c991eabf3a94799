"""Builds the parts from the config, and hands each what it needs. It leaves the heap once the show runs.

The order matters. The plan comes first, and its code is unloaded. The large buffers come next, while the free heap
is in one piece. The code of the show comes last, and fills the holes that the validator left.
"""

import gc

from piolux import planning, storage, text
from piolux.control.fault_led import FaultLed
from piolux.hw import system
from piolux.modules import load, unload_setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from piolux.config.records import Config, Outline
    from piolux.control.commands import Commands
    from piolux.control.console import Console
    from piolux.engine.loop import Engine
    from piolux.show.director import Director
    from piolux.show.room import Room
    from piolux.show.show import Show

_HANGS_TO_STAY_DARK = 2
_WIRED_START_MS = 2000  # About four times what it takes.


def assemble(engine: "Engine", commands: "Commands", console: "Console", outline: "Outline") -> None:
    """`outline` is that of the last start.

    After a fault the engine has no outputs, and only `status`, `help` and `reload` work.
    """
    hangs, led = engine.watchdog.hangs, FaultLed(engine.faults)
    try:
        if hangs > _HANGS_TO_STAY_DARK:
            raise ValueError("it hung even without the show")
        planning.update(outline)
        if outline.fault:
            engine.report(outline.fault)
        commands.director = _Assembly(engine, commands, outline).build(console, led)
    except Exception as error:
        cause = text.describe(error)
        engine.deinit()
        outline.forget()
        gc.threshold(-1)
        console.attach(engine, commands.execute, None, None)
        led = FaultLed(engine.faults)
        engine.faults.insert(0, cause)
        _rest_pins()
    load("piolux.hw.memory", "set_aside")([], [])
    engine.tasks.append(led)
    if hangs:
        dark = "; the power-on state is skipped" if hangs >= _HANGS_TO_STAY_DARK else ""
        engine.report("restarted by the watchdog after a hang (%d in a row)%s" % (hangs, dark))
    engine.watchdog.start(engine.watchdog_ms)
    director = commands.director
    if director and hangs < _HANGS_TO_STAY_DARK:
        engine.guard(director.power_on)
        if director.config.schedule:
            engine.guard(lambda: _start_schedule(engine, commands, director.config))
    load("piolux.control.commands.info", "do_status")  # Later, in a full heap, these would be slow to load.
    load("piolux.control.commands.save", "do_save")
    load("piolux.control.commands.light", "do_effect")
    gc.threshold(-1)


class _Assembly:
    def __init__(self, engine: "Engine", commands: "Commands", outline: "Outline") -> None:
        self._engine, self._commands, self._outline, self._config = engine, commands, outline, outline.config

    def build(self, console: "Console", led: FaultLed) -> "Director":
        engine, config = self._engine, self._config
        engine.watchdog_ms = config.watchdog_ms
        rooms = self._rooms()
        link = None
        if config.network:  # Before the outputs, so that the radio gets its state machine.
            link = self._link()
            engine.tasks.append(link)
            led.light = led.light or link.led
        self._outputs(rooms["frames"].buffer if "frames" in rooms else None)
        unload_setup()
        if not self._outline.is_tight:
            gc.threshold(-1)
        gc.collect()
        show = self._show(rooms)

        from piolux.show.director import Director
        from piolux.show.feed import STREAM, Feed

        director = Director(show, config, engine.colour, self._commands.execute)
        director.notes = self._outline.notes
        engine.tasks.append(director)
        stream = Feed(show, "USB stream", STREAM, config.stream_outputs)
        console.attach(engine, self._commands.execute, config, stream)
        if config.stream_port:
            engine.tasks.append(load("piolux.inputs.usb.port", "open_port")(config, stream, engine.report))
        self._inputs(show, link)
        if config.button >= 0:
            from piolux.control.button import Button

            engine.tasks.append(Button(config.button, director.next))
        if config.web:
            open_server = load("piolux.control.web.server", "open_server")
            engine.tasks.append(open_server(config.web, link, director, engine))
        return director

    def _link(self) -> "Any":
        """The W5500's driver waits for its chip without a limit, so the watchdog runs while that starts."""
        engine, spec = self._engine, self._config.network
        open_link = load("piolux.inputs.network.link", "open_link")
        engine.watchdog.start(_WIRED_START_MS if engine.watchdog_ms and not spec.ssid else 0)
        try:
            return open_link(spec, engine.report)
        finally:
            engine.watchdog.stop()

    def _rooms(self) -> "dict[str, Room]":
        from piolux.hw.memory import set_aside
        from piolux.show.room import Room

        outline = self._outline
        set_aside(outline.buffer_sizes, outline.buffers)
        rooms = {}
        for size, uses in outline.rooms:
            room = Room(size)
            for name in uses:
                rooms[name] = room
        return rooms

    def _outputs(self, frames: "array | None") -> None:
        from piolux.engine.colour import Colour, level_of
        from piolux.engine.power import Supply
        from piolux.engine.setup import make_bank, make_outputs

        engine, config = self._engine, self._config
        colour = engine.colour = Colour(config.gamma, config.dither)
        colour.level = level_of(config.brightness)
        supply = Supply(config.max_ma) if config.max_ma else None
        engine.outputs = make_outputs(config.outputs, frames)
        for framing, block in zip(self._outline.framings, self._outline.blocks):
            outputs = [engine.outputs[config.outputs.index(spec)] for spec in framing.specs]
            engine.banks.append(make_bank(framing, outputs, colour, supply, block))
        engine.shares_power = bool(supply and len(supply.stages) > 1)
        self._outline.framings = []

    def _show(self, rooms: "dict[str, Room]") -> "Show":
        from piolux.show.show import Show

        engine, config = self._engine, self._config
        show = engine.painter = Show(engine.outputs, config.segments, rooms, engine.report)
        for zone in config.segments:
            if zone.cells:
                from piolux.show.mapped import Pictures

                show.pictures[zone] = Pictures(zone, 2 if "fade" in rooms else 1)
        return show

    def _inputs(self, show: "Show", link: "Any") -> None:
        from piolux.show.feed import DMX_IN, NETWORK, Feed

        engine, config = self._engine, self._config
        if "sequence" in show.rooms:
            from piolux.inputs.sequence.player import Player

            engine.tasks.append(Player())
        if config.dmx_in:
            spec, block = config.dmx_in, self._outline.blocks[-1]
            feed = Feed(show, "dmx in", DMX_IN, spec.outputs)
            if spec.settings:
                from piolux.inputs.dmx.transcoder import Transcoder

                transcoder = Transcoder(feed, show.output_of[spec.outputs[0]], spec, block)
                engine.tasks.append(transcoder)
                engine.guard(transcoder.restore)
            else:
                from piolux.inputs.dmx.live import LiveDmx

                engine.tasks.append(LiveDmx(feed, spec, block))
        if link and config.network.protocols:
            feed = Feed(show, "network stream", NETWORK, config.network.outputs)
            open_receiver = load("piolux.inputs.network.setup", "open_receiver")
            engine.tasks.append(open_receiver(config.network, link, feed))


def _start_schedule(engine: "Engine", commands: "Commands", config: "Config") -> None:
    open_schedule = load("piolux.control.schedule.runner", "open_schedule")
    link = engine.task("network")
    engine.tasks.append(open_schedule(config.schedule, link, commands.execute, engine.report, engine.keep_alive))


def _rest_pins() -> None:
    """With no usable config, still hold /OE and DMX lines high and the others low."""
    try:
        for pin, level in storage.read(storage.RESTING_LEVELS).items():
            system.output_pin(int(pin), level)
    except (ValueError, OSError):
        pass
