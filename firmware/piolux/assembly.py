"""Builds the parts from the config, and hands each what it needs. It leaves the heap once the show runs.

The order matters. The validator goes first, and is unloaded. The large buffers come next, while the free heap
is in one piece. The code of the show comes last, and fills the holes that the validator left.
"""

import gc
import sys

from piolux import storage, text
from piolux.control.fault_led import FaultLed
from piolux.hw import heap, system
from piolux.modules import load, unload, unload_setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from piolux.config.records import Config
    from piolux.control.commands import Commands
    from piolux.control.console import Console
    from piolux.engine.loop import Engine
    from piolux.show.director import Director
    from piolux.show.room import Room
    from piolux.show.show import Show

_HANGS_TO_STAY_DARK = 2
# During the start garbage is collected this early, so that what lasts stays packed. Collections take time, so
# only a config that leaves little RAM gets the lower figure.
_GARBAGE_BYTES, _TIGHT_GARBAGE_BYTES = 100_000, 8000


def assemble(engine: "Engine", commands: "Commands", console: "Console") -> None:
    """After a fault the engine has no outputs, and only `status`, `help` and `reload` work."""
    gc.threshold(_GARBAGE_BYTES)
    hangs, led = engine.watchdog.hangs, FaultLed(engine.faults)
    try:
        if hangs > _HANGS_TO_STAY_DARK:
            raise ValueError("it hung even without the show")
        commands.director = _Assembly(engine, commands).build(console, led)
    except Exception as error:
        cause = text.describe(error)
        engine.deinit()
        console.attach(engine, commands.execute, None, None)
        engine.painter = None  # type: ignore[assignment]
        led = FaultLed(engine.faults)
        engine.faults.insert(0, cause)
        _rest_pins()
    load("piolux.hw.memory", "set_aside")([])
    gc.threshold(-1)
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


class _Assembly:
    _top: object  # Keeps the end of the heap free of what the start makes.

    def __init__(self, engine: "Engine", commands: "Commands") -> None:
        self._engine, self._commands = engine, commands
        try:
            self._plan()
            if self._is_tight:  # Again, with early collections, so that the records lie low in the heap.
                del self._config, self._framings, self._room_sizes, self._notes, self._large_buffers, self._blocks
                _unload_validator()
                unload_setup()
                gc.threshold(_TIGHT_GARBAGE_BYTES)
                gc.collect()
                self._plan()
        finally:
            _unload_validator()
        gc.collect()

    def _plan(self) -> None:
        from piolux.config.budget import ONE_PIECE
        from piolux.config.plan import Plan, check_micropython, clock_mhz
        from piolux.config.validator import validate

        gc.collect()
        board, version = storage.read(storage.BOARD), sys.implementation.version
        check_micropython(board, version)
        config = self._config = validate(storage.read(storage.CONFIG), (board["name"],))
        try:
            mhz = clock_mhz(config, board)
        except ValueError as error:
            mhz = board["clock_mhz"]
            self._engine.report("%s; running at %d MHz" % (error, mhz))
        gc.collect()
        sequences, pictures = _sequence_widths()
        plan = Plan(config, board, system.clock_hz(1_000_000 * mhz), sequences, version, pictures)
        self._top_bytes = ONE_PIECE
        self._framings, self._blocks = plan.banks, plan.blocks
        self._room_sizes, self._notes = plan.budget.rooms, plan.budget.notes
        self._large_buffers, self._is_tight = plan.budget.large_buffers(plan.banks), plan.budget.is_tight()
        for spec in config.outputs:
            del spec.origin  # Only refusals name it, and those are over.
            if spec.order == spec.chip.order:
                spec.order = spec.chip.order  # One string instead of a copy for each output.
        if config.dmx_in:
            config.dmx_in = config.dmx_in.spec  # This lets go of the validator.

    def build(self, console: "Console", led: FaultLed) -> "Director":
        engine, config = self._engine, self._config
        engine.watchdog_ms = config.watchdog_ms
        rooms = self._rooms()
        link = None
        if config.network:  # Before the outputs, so that the radio gets its state machine.
            link = load("piolux.inputs.network.link", "open_link")(config.network, engine.report)
            engine.tasks.append(link)
            led.light = led.light or link.led
        self._outputs(rooms["frames"].buffer if "frames" in rooms else None)
        unload_setup()
        gc.threshold(_TIGHT_GARBAGE_BYTES if self._is_tight else -1)
        gc.collect()
        show = self._show(rooms)

        from piolux.show.director import Director
        from piolux.show.feed import STREAM, Feed

        director = Director(show, config, engine.colour, self._commands.execute)
        director.notes = self._notes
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
        self._top = None
        return director

    def _rooms(self) -> "dict[str, Room]":
        from piolux.hw.memory import set_aside
        from piolux.show.room import Room

        set_aside(self._large_buffers)
        self._top = heap.hold_top(self._top_bytes) if self._is_tight else None
        rooms = {}
        for size, uses in self._room_sizes:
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
        for framing, block in zip(self._framings, self._blocks):
            outputs = [engine.outputs[config.outputs.index(spec)] for spec in framing.specs]
            engine.banks.append(make_bank(framing, outputs, colour, supply, block))
        engine.shares_power = bool(supply and len(supply.stages) > 1)
        self._framings = []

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
            spec, block = config.dmx_in, self._blocks[-1]
            feed = Feed(show, "dmx in", DMX_IN, spec.outputs)
            if spec.settings:
                from piolux.inputs.dmx.transcoder import Transcoder

                transcoder = Transcoder(feed, show.output_of[spec.outputs[0]], spec, block)
                engine.tasks.append(transcoder)
                engine.guard(transcoder.restore)
            else:
                from piolux.inputs.dmx.live import LiveDmx

                engine.tasks.append(LiveDmx(feed, spec, block))
            spec.program = None  # It would keep the framings' code in the heap.
        if link and config.network.protocols:
            feed = Feed(show, "network stream", NETWORK, config.network.outputs)
            open_receiver = load("piolux.inputs.network.setup", "open_receiver")
            engine.tasks.append(open_receiver(config.network, link, feed))


def _start_schedule(engine: "Engine", commands: "Commands", config: "Config") -> None:
    open_schedule = load("piolux.control.schedule.runner", "open_schedule")
    link = engine.task("network")
    engine.tasks.append(open_schedule(config.schedule, link, commands.execute, engine.report, engine.keep_alive))


def _sequence_widths() -> tuple[list[int], list[int]]:
    """The channels of each stored sequence, and of each picture. What is wrong with one is told when it is played."""
    sequences: list[int] = []
    pictures: list[int] = []
    for path in storage.names(storage.SEQUENCES).values():
        from piolux.inputs.sequence.layout import Header

        try:
            with open(path, "rb") as file:
                header = Header(file, path)
            (pictures if header.target else sequences).append(header.channels)
        except (ValueError, OSError):
            sequences.append(1)
    return sequences, pictures


def _unload_validator() -> None:
    unload(
        "piolux.config.validator",
        "piolux.config.fields",
        "piolux.config.outputs",
        "piolux.config.show",
        "piolux.config.matrix",
        "piolux.config.dmx_in",
        "piolux.config.network",
        "piolux.config.web",
        "piolux.config.schedule",
        "piolux.config.schedule_clock",
        "piolux.config.schedule_zone",
        "piolux.config.plan",
        "piolux.config.budget",
        "piolux.chips.table",
    )


def _rest_pins() -> None:
    """With no usable config, still hold /OE and DMX lines high and the others low."""
    try:
        for pin, level in storage.read(storage.RESTING_LEVELS).items():
            system.output_pin(int(pin), level)
    except (ValueError, OSError):
        pass
