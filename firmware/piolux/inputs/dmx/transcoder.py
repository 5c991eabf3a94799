"""The SM17500P mode: the board stands in for that chip, stored settings and all."""

import json

from micropython import const

from piolux import storage
from piolux.chips.framing import framing
from piolux.chips.sm17500p import fixture_settings
from piolux.chips.sm17500p.string_output import shape
from piolux.chips.spec import FIXTURE_BYTES
from piolux.hw import system
from piolux.hw.memory import octets
from piolux.hw.transport import Loop, Once
from piolux.inputs.dmx.receiver import Receiver
from piolux.show.feed import DMX_IN, Feed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from piolux.config.dmx_in_spec import InputSpec
    from piolux.engine.loop import Controller

PATH, VERSION = "/transcoder.json", 1
_LOST_MS = const(2000)
_BLACK, _RED = (0, 0, 0, 0), (255, 0, 0, 0)
# How all but the first of a run confirm a setting; parameters are confirmed in the power-on colour.
_CONFIRMATIONS = {"address": (0, 255, 0, 0), "own_count": (255, 0, 255, 0), "gain": (255, 255, 0, 0)}


class Transcoder(Receiver):
    eager = False

    def __init__(self, controller: "Controller", spec: "InputSpec", block: int) -> None:
        super().__init__(spec, block)
        self._controller = controller
        self._output = controller.show.by_name[spec.outputs[0]]
        self._feed = Feed(controller.show, "dmx in", DMX_IN, [self._output])
        self._colour = octets(FIXTURE_BYTES)
        self._state = ""
        self.settings = spec.settings
        controller.guarded(self._restore)

    def _restore(self) -> None:
        """Written settings outlast a power cycle, but not a change of those in the config."""
        if storage.exists(PATH):
            stored = storage.read(PATH, VERSION)
            if not fixture_settings.valid(stored.get("settings")):
                raise ValueError("%s is corrupt" % PATH)
            if stored.get("config") == self.spec.settings:
                self._adopt(stored["settings"])

    def _adopt(self, settings: "dict[str, Any]") -> None:
        spec = self._output.spec
        before = (spec.chip, spec.trailer)
        shape(spec, settings)
        if (spec.chip, spec.trailer) != before:
            try:
                self._rewire()
            except (OSError, ValueError, MemoryError) as error:
                shape(spec, self.settings)
                self._rewire()
                raise ValueError("the output cannot change to these settings: %s" % error)
        self.settings, self.address = settings, settings["address"]

    def _rewire(self) -> None:
        output = self._output
        bank = self._controller.show.bank_of[output]
        bank.transport.deinit()
        bank.framing = framing([output.spec], system.clock_hz())
        bank.transport = (Loop if bank.framing.looping else Once)(bank.framing)
        bank.set_gain({output: ()})

    def write(self, changes: "dict[str, Any]") -> None:
        """Store what a command changes, and confirm it until levels arrive."""
        before, settings = self.settings, dict(self.settings)
        settings.update(changes)
        if settings != before:
            self._adopt(settings)
            try:
                stored = {"version": VERSION, "config": self.spec.settings, "settings": settings}
                storage.write(PATH, [json.dumps(stored).encode()])
            except ValueError:
                self._adopt(before)
                raise
        colour = _RED if self.spec.position == 1 else _CONFIRMATIONS.get(min(changes)) or self._power_on()
        self._feed.released.clear()
        self._fill(colour, "setting written")

    def command(self, count: int) -> None:
        changes = fixture_settings.read(bytes(memoryview(self.slots)[:count]), self.spec.position)
        if changes:
            self._controller.guarded(lambda: self.write(changes))

    def _power_on(self) -> "Sequence[int]":
        return _BLACK if self.settings["hold"] else self.settings["power_on"]

    def _fill(self, colour: "Sequence[int]", state: str) -> None:
        colours = self.settings["colours"]
        for at in range(FIXTURE_BYTES):
            self._colour[at] = colour[at % colours]
        self._feed.put(self._colour, 0, FIXTURE_BYTES)
        self._state = state

    def show(self, count: int, now_ms: int) -> None:
        if self._state != "receiving":
            self._feed.released.clear()
        self._state = "receiving"
        self._feed.put(self.slots, 0, FIXTURE_BYTES)

    def poll(self, now_ms: int) -> int:
        if not self._state:  # Only now has the power-on state had its turn.
            self._fill(self._power_on(), "no signal")
        wait_ms = Receiver.poll(self, now_ms)
        if self._state == "receiving" and self.quiet_ms >= _LOST_MS:
            self._state = "no signal"
            self.lose()
            if not self.settings["hold"]:
                self._fill(self._power_on(), "no signal")
        return wait_ms

    def status(self) -> str:
        return "%s\n  as an SM17500P: %s" % (self.describe(self._state), fixture_settings.words(self.settings))
