"""The running installation: it starts the outputs from the config and keeps their frames coming."""

import gc
import time

from micropython import const, heap_lock, heap_unlock

from piolux import storage
from piolux.control import commands
from piolux.control.button import Button, FaultLed
from piolux.engine.bank import Bank
from piolux.engine.colour import Colour, level_of
from piolux.engine.power import Supply
from piolux.hw import claims, system
from piolux.modules import load, unload
from piolux.show.director import Director
from piolux.show.show import Show

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from piolux.config.records import Config

MAX_FAULTS = 8
IDLE_MS = 5
_KEEP_ALIVE_MS = const(1000)  # A still frame is sent this often, for strips that are powered later.
_SETTLING_FRAMES = const(8)  # Under a shared power limit, one bank's change moves the others' shares.
_HANGS_TO_STAY_DARK = const(2)
_SECONDS_TO_FORGIVE = const(600)
_WORKING_BYTES = const(28_000)  # For effects, commands and presets.
_PLAYER_BYTES = const(6000)
_SHOW_BYTES = const(20_000)  # The least for rows, the player and the console beside a sequence's frame.


class Controller:
    """With a fault at the start there are no `banks`, and only `status`, `help` and `reload` work.

    `sources` are polled on every pass. Each has `poll(now_ms)`, which returns the ms that it can wait,
    `status()`, which returns a line or "", and `deinit()`.
    """

    config: "Config"
    show: Show
    director: Director
    colour: Colour
    sequence_room: "array | None" = None

    def __init__(self, watchdog: system.Watchdog) -> None:
        self.watchdog = watchdog
        self.banks: list[Bank] = []
        self.sources: "list[Any]" = []
        self.faults: list[str] = []
        self.reloading = False
        self.watchdog_ms = self.seconds = 0
        self._second_ms = time.ticks_ms()
        self._led = FaultLed()
        self._garbage_bytes = 20_000  # As in main.py.
        self.rates: list[int] = []
        self._counted: list[int] = []
        self._repeats: list[int] = []

    def start(self) -> None:
        gc.threshold(self._garbage_bytes)
        hangs = self.watchdog.hangs
        load("piolux.control.commands.info", "do_status")  # Later, in a full heap, these two would be slow to load.
        load("piolux.control.commands.save", "do_save")
        try:
            if hangs > _HANGS_TO_STAY_DARK:
                raise ValueError("it hung even without the show")
            self._open()
        except Exception as error:
            self.deinit()
            self.fault(_describe(error))
            _rest_pins()
        if hangs:
            dark = "; the power-on state is skipped" if hangs >= _HANGS_TO_STAY_DARK else ""
            self.fault("restarted by the watchdog after a hang (%d in a row)%s" % (hangs, dark))
        self.watchdog.start(self.watchdog_ms)
        if self.banks and hangs < _HANGS_TO_STAY_DARK:
            self.guarded(self.director.power_on)
        gc.threshold(-1)
        gc.collect()
        self._garbage_bytes = max(gc.mem_free() * 2 // 5, 4096)

    def _open(self) -> None:
        try:
            config, framings, blocks = _plan()
        finally:
            unload(
                "piolux.config.validator",
                "piolux.config.plan",
                "piolux.config.budget",
                "piolux.chips.table",
                "piolux.config.fields",
                "piolux.config.outputs",
                "piolux.config.show",
            )  # Worth 1,500 pixels.
        self.config = config
        for spec in config.outputs:
            del spec.origin  # Only refusals name it, and those are over.
        self.watchdog_ms = config.watchdog_ms
        self.colour = Colour(config.gamma, config.dither)
        self.colour.level = self.configured_level = level_of(config.brightness)
        supply = Supply(config.max_ma) if config.max_ma else None
        sequences = list(storage.names(storage.SEQUENCES).values())
        reserve = load("piolux.inputs.sequence.reader", "reserve") if sequences else None
        gc.collect()
        for framing, block in zip(framings, blocks):
            self.banks.append(Bank(framing, self.colour, supply, block))
        if reserve:  # Now, while the room is in one piece; between two turns in a playlist it would be broken up.
            self.sequence_room = reserve(sequences, _SHOW_BYTES + (config.dmx_in.ram if config.dmx_in else 0))
        self._shared = bool(supply and len(supply.stages) > 1)
        self.rates, self._counted, self._repeats = ([0] * len(self.banks) for _ in range(3))
        self.show = Show(config, self.banks, self.fault)
        self.director = Director(self)
        if config.button >= 0:
            self.sources.append(Button(config.button, lambda: self.guarded(self.director.next)))
        if config.dmx_in:
            from piolux.inputs.dmx import open_input

            self.sources.append(open_input(self, blocks[-1]))
        self.show.reserve_blends(_WORKING_BYTES + (_PLAYER_BYTES if sequences else 0))

    def deinit(self) -> None:
        while self.sources:
            self.sources.pop().deinit()
        claims.release_all()
        self._led.off()
        self.banks = []
        self.config = self.show = self.director = self.sequence_room = None  # type: ignore[assignment]
        gc.collect()

    def fault(self, message: str) -> None:
        """Keep it for `status`, and blink. The first fault stays, since it often explains the others."""
        if message not in self.faults:
            self.faults.append(message)
            del self.faults[1 : 1 - MAX_FAULTS]

    def guarded(self, function: "Any") -> None:
        """For work that nobody typed: what goes wrong becomes a fault, and the show goes on."""
        try:
            function()
        except Exception as error:
            self.fault(_describe(error))

    def execute(self, line: str) -> str:
        """Run a console line and return its reply. Whatever goes wrong is raised as a ValueError."""
        self.watchdog.feed()
        try:
            return self.packed(commands.execute, self, line)
        except Exception as error:
            raise ValueError(_describe(error))

    def packed(self, function: "Any", *arguments: object) -> "Any":
        """Call it with garbage collected early, so that nothing lasting breaks up the room at the top of the heap.

        Not for the frame loop: the locals of calls count as garbage, and a collection is slow.
        """
        before = gc.threshold()
        gc.threshold(self._garbage_bytes)
        try:
            return function(*arguments)
        finally:
            gc.threshold(before)

    def set_level(self, level: int) -> None:
        self.colour.level = level
        self._resend()

    def _resend(self) -> None:
        for bank in self.banks:
            bank.outputs[0].changed = True

    def keep_alive(self) -> None:
        """For a command that takes long."""
        self.watchdog.feed()
        for bank in self.banks:
            bank.transport.pump()

    def step(self) -> int:
        """One pass; returns how many ms the next can wait. In a steady show it allocates nothing.

        Frames are made with the heap locked. That also keeps MicroPython from searching the heap for the
        locals of each larger function that it calls, which would cost a millisecond a frame.
        """
        heap_lock()
        try:
            return self._pass(time.ticks_ms())
        finally:
            heap_unlock()

    def _pass(self, now: int) -> int:
        self.watchdog.feed()
        wait = IDLE_MS
        for bank in self.banks:
            bank.transport.pump()
        if time.ticks_diff(now, self._second_ms) >= 1000:
            self._each_second(now)
        heap_unlock()
        try:
            for source in self.sources:
                wait = min(wait, source.poll(now))
            if self.banks:
                self.director.poll(now)
            if self.faults:
                self._led.blink(now)
        except Exception as error:
            self.fault(_describe(error))
        finally:
            heap_lock()
        for index in range(len(self.banks)):
            wait = min(wait, self._serve(index, now))
        return wait

    def _serve(self, index: int, now: int) -> int:
        bank, show, repeats = self.banks[index], self.show, self._repeats
        transport = bank.transport
        if transport.queued:
            return 0
        changed = show.moves(bank)
        if not changed:
            for output in bank.outputs:
                changed |= output.changed
            due = not bank.framing.looping and time.ticks_diff(now, bank.sent_ms) >= _KEEP_ALIVE_MS
            if not (changed or due or repeats[index] or bank.dithers):
                return IDLE_MS
        if not transport.free():
            return int(bank.framing.frame_us > 4000)
        now = time.ticks_ms()
        show.draw(bank, now)
        if not show.moves(bank):
            for output in bank.outputs:
                output.changed = False
        for other in self.banks:
            other.transport.pump()
        bank.send(now, changed or repeats[index] > 0)
        if self._shared:
            repeats[index] = max(0, repeats[index] - 1)
            for stage in bank.stages:
                changed |= stage.starved
            if changed:
                for at in range(len(repeats)):
                    repeats[at] = _SETTLING_FRAMES
        return 0

    def flush(self) -> None:
        """Outside the frame loop: put the present frames on the wire."""
        heap_lock()
        try:
            for bank in self.banks:
                self.show.draw(bank, time.ticks_ms())
        finally:
            heap_unlock()
        for _ in range(_SETTLING_FRAMES if self.banks and self._shared else 1):
            for bank in self.banks:
                bank.flush()

    def _each_second(self, now: int) -> None:
        elapsed = time.ticks_diff(now, self._second_ms)
        self._second_ms = time.ticks_add(now, -(elapsed % 1000))
        self.seconds += elapsed // 1000
        for index in range(len(self.banks)):
            frames = self.banks[index].frames
            self.rates[index] = ((frames - self._counted[index]) & 0xFFFF) // (elapsed // 1000)
            self._counted[index] = frames
        if self.seconds >= _SECONDS_TO_FORGIVE and self.watchdog.hangs:
            self.watchdog.forgive()

    def resume(self) -> None:
        """After a stay at the REPL, which may have outlasted the range of `ticks_ms`."""
        self._second_ms = time.ticks_ms()
        self._resend()
        self.watchdog.start(self.watchdog_ms)


def _plan() -> "tuple[Config, list[Any], list[int]]":
    from piolux.config.plan import Plan
    from piolux.config.validator import validate

    board = storage.read(storage.BOARD)
    config = validate(storage.read(storage.CONFIG), (board["name"],))
    plan = Plan(config, board, system.clock_hz(1_000_000 * (config.clock_mhz or board["clock_mhz"])))
    return config, plan.banks, plan.blocks


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "too little RAM (%s)" % error
    return str(error) if isinstance(error, ValueError) else repr(error)


def _rest_pins() -> None:
    """With no usable config, still hold /OE and DMX lines high and the others low."""
    try:
        for pin, level in storage.read(storage.RESTING_LEVELS).items():
            system.output_pin(int(pin), level)
    except (ValueError, OSError):
        pass
