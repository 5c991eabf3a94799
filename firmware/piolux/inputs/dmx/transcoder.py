"""The SM17500P mode: the board stands in for that chip, stored settings and all."""

import json

from micropython import const

from piolux import storage
from piolux.chips.sm17500p import fixture_settings
from piolux.chips.sm17500p.string_output import shape
from piolux.chips.spec import FIXTURE_BYTES
from piolux.hw.memory import octets
from piolux.inputs.dmx.receiver import PacketReader
from piolux.modules import unload_setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from piolux.config.dmx_in_spec import InputSpec
    from piolux.engine.output import Output
    from piolux.show.feed import Feed

PATH, VERSION = "/transcoder.json", 1
_LOST_MS = const(2000)
_BLACK, _RED = (0, 0, 0, 0), (255, 0, 0, 0)
# How all but the first of a run confirm a setting; parameters are confirmed in the power-on colour.
_CONFIRMATIONS = {"address": (0, 255, 0, 0), "own_count": (255, 0, 255, 0), "gain": (255, 255, 0, 0)}


class Transcoder(PacketReader):
    """`output` is the one that `feed` fills. Settings can change its protocol."""

    name = "transcoder"
    eager = False

    def __init__(self, feed: "Feed", output: "Output", spec: "InputSpec", block: int) -> None:
        super().__init__(spec, block)
        self._feed, self._output = feed, output
        self._colour = octets(FIXTURE_BYTES)
        self._state = ""
        self._written: "dict[str, Any]" = {}
        self.settings = spec.settings

    def restore(self) -> None:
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
                _rewire(self._output)
            except (OSError, ValueError, MemoryError) as error:
                shape(spec, self.settings)
                _rewire(self._output)
                raise ValueError("the output cannot change to these settings: %s" % error)
        self.settings, self.address = settings, settings["address"]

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
        self._feed.reclaim()
        self._fill(colour, "setting written")

    def command(self, count: int) -> None:
        changes = fixture_settings.read(bytes(memoryview(self.slots)[:count]), self.spec.position)
        if changes:
            self._written = changes  # Acted on in `poll`, where a failure becomes a fault.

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
            self._feed.reclaim()
        self._state = "receiving"
        self._feed.put(self.slots, 0, FIXTURE_BYTES)

    def poll(self, now_ms: int) -> int:
        if not self._state:  # Only now has the power-on state had its turn.
            self._fill(self._power_on(), "no signal")
        wait_ms = PacketReader.poll(self, now_ms)
        if self._written:
            changes, self._written = self._written, {}
            self.write(changes)
        if self._state == "receiving" and self.quiet_ms >= _LOST_MS:
            self._state = "no signal"
            self.lose()
            if not self.settings["hold"]:
                self._fill(self._power_on(), "no signal")
        return wait_ms

    def status(self) -> str:
        return "%s\n  as an SM17500P: %s" % (self.describe(self._state), fixture_settings.words(self.settings))

    def deinit(self) -> None:
        PacketReader.deinit(self)
        shape(self._output.spec, self.spec.settings)  # The next start finds the config as it was.


def _rewire(output: "Output") -> None:
    from piolux.engine.setup import rewire

    try:
        rewire(output.bank)
    finally:
        unload_setup()
