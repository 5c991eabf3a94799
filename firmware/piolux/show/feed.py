"""Bytes from a sequence or a live input, laid over chosen outputs and segments."""

import time

from micropython import const

from piolux.config.records import overlap
from piolux.hw.memory import addressof
from piolux.kernels.moves import copy
from piolux.show.layer import windows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence
    from typing import Any

    from piolux.config.records import Run, Zone
    from piolux.engine.output import Output
    from piolux.show.show import Show

    # A zone, where its bytes start, and either its one output or the route that lays them out.
    # Last, how many bytes they are if they can be copied to the output as they come, else 0.
    Target = tuple[Zone, int, Output, Any, int]

SEQUENCE, DMX_IN, NETWORK, STREAM = 0, 1, 2, 3  # A feed takes pixels from one of lower rank.
_LONGEST_FRAME_MS = const(5000)


class Feed:
    """Takes a zone with the first bytes for it, and the show there pauses until `give_back`.

    `size` bytes or `pixels` fill all its zones. It holds the zones in `held`; commands have taken those in
    `released`, and feeds of higher rank those in `blocked`. `command` restarts it from a saved scene.
    """

    command = ""
    indivisible = False  # Whether a command that takes one zone takes them all.

    def __init__(self, show: "Show", name: str, rank: int, names: "Sequence[str]" = ()) -> None:
        self.name, self.rank, self.show = name, rank, show
        self.zones = [show.by_name[name] for name in names] or show.zones("all")
        self.pixels = sum([zone.pixels for zone in self.zones])
        self.held: "set[Zone]" = set()
        self.released: "set[Zone]" = set()
        self.blocked: "set[Zone]" = set()
        self._rgb_targets: "list[Target]" = []
        self._targets, self.size = self.plan(False)
        self._receiving_ms = -1
        show.feeds.append(self)

    def plan(self, rgb: bool) -> "tuple[list[Target], int]":
        """The targets, and the bytes that they take together."""
        targets, offset = [], 0
        for zone in self.zones:
            output, route = self.show.output_of[zone.runs[0][0]], None
            spec = output.spec
            if zone.name != spec.name or (spec.input_bytes() != 3 if rgb else spec.rgb_input):
                from piolux.show.route import Route

                route = Route(zone, self.show.output_of, self.show.canvas, rgb)
            size = route.size if route else spec.pixels * spec.input_bytes()
            targets.append((zone, offset, output, route, 0 if route or spec.bits > 8 else size))
            offset += size
        return targets, offset

    def room(self) -> "array | None":
        """The buffer to receive a frame in, which may be short or missing in a full heap. Ask for every frame."""
        room = self.show.rooms.get("stream")
        if not (room and room.take(self)):
            return None
        self._receiving_ms = time.ticks_ms()
        return room.buffer

    def vacate(self) -> bool:
        """A cross-fade can have that buffer, except in the middle of a frame."""
        waited_ms = time.ticks_diff(time.ticks_ms(), self._receiving_ms)
        return self._receiving_ms < 0 or not 0 <= waited_ms < _LONGEST_FRAME_MS

    def put(self, data: "array | memoryview", start: int, length: int, rgb: bool = False) -> None:
        """Show `length` bytes of `data` from `start`; with `rgb`, three a pixel. Channels beyond keep their values."""
        if rgb and not self._rgb_targets:
            self._rgb_targets = self.plan(True)[0]
        address, held, taken = addressof(data) + start, self.held, False
        self._receiving_ms = -1
        for zone, offset, output, route, plain in self._rgb_targets if rgb else self._targets:
            if offset >= length:
                break
            if zone not in held:
                if zone in self.released or zone in self.blocked or not self._take(zone):
                    continue
                taken = True
            if 0 < plain <= length - offset:
                copy(output.frame, address + offset, plain)
                output.bank.changed = True
            elif route:
                route.lay(address + offset, length - offset)
            else:
                count = min(len(output.frame), (length - offset) // output.spec.bytes_per_channel)
                if count:
                    output.receive(address + offset, 0, count)
        if taken:
            self.show.take_up_feeds()

    def _take(self, zone: "Zone") -> bool:
        show = self.show
        rivals = [(feed, other) for feed in show.feeds if feed is not self for other in feed.held]
        rivals = [(feed, other) for feed, other in rivals if overlap(other.runs, zone.runs)]
        if any([feed.rank > self.rank for feed, _ in rivals]):
            self.blocked.add(zone)
            return False
        outputs = show.outputs_of([zone])
        for output in outputs:
            self._keep(output, zone)
            show.holders[output] = self
        for feed, other in rivals:
            feed.held.remove(other)
            self._restore(other)
        if show.fade:
            show.fade.leave(outputs)
        self.held.add(zone)
        return True

    def _keep(self, output: "Output", zone: "Zone") -> None:
        """Pixels that were set by hand exist nowhere else, so they wait in the room "kept" if they fit."""
        show = self.show
        room, shared = show.rooms.get("kept"), output in show.holders
        known = zone.name == output.name and (output in show.fills or all([s.whole for s in output.sections]))
        if room and not (shared or known):
            start = addressof(room.buffer)
            at = max([start] + [at + other.spec.frame_bytes(True) for other, at in show.kept.items()])
            if at + output.spec.frame_bytes() <= start + len(room.buffer):
                show.kept[output] = at
        if output in show.kept:
            for first, end in windows(output.name, 0, output.spec.pixels, show.held() if shared else []):
                at = first * output.size
                copy(show.kept[output] + at, addressof(output.frame) + at, end * output.size - at)

    def _restore(self, zone: "Zone") -> None:
        show = self.show
        for name, first, count, _ in zone.runs:
            output = show.output_of[name]
            if output in show.kept:
                at = first * output.size
                copy(addressof(output.frame) + at, show.kept[output] + at, count * output.size)
                output.bank.changed = True
            else:
                output.fill(show.fills.get(output) or show.black, first, count)

    def holds(self) -> bool:
        return bool(self.held)

    def is_spent(self) -> bool:
        """Whether commands have taken all of its zones."""
        return len(self.released) == len(self.zones)

    def is_outranked(self) -> bool:
        """Whether a feed of higher rank has taken one of its zones."""
        higher = False
        for feed in self.show.feeds:
            higher |= feed.rank > self.rank and feed.holds()
        return higher and len(self.held) + len(self.released) < len(self.zones)

    def is_unsent(self) -> bool:
        """Whether part of the last frame has yet to reach a wire."""
        unsent = False
        for zone, _, output, _, _ in self._targets:
            unsent |= output.bank.changed and zone in self.held
        return unsent

    def give_back(self) -> None:
        """The source fell silent: the show returns."""
        self._receiving_ms = -1
        if self.held:
            while self.held:
                self._restore(self.held.pop())
            self.show.take_up_feeds()

    def reclaim(self) -> None:
        """The next frame takes back what commands took."""
        if self.released:
            self.released.clear()

    def release(self, runs: "list[Run]") -> None:
        """A command took these pixels. Their zones get nothing more until `reclaim`.

        A live input that is silent loses nothing: it takes over when its signal comes.
        """
        taken = [zone for zone in (self.zones if self.command else self.held) if overlap(zone.runs, runs)]
        if self.indivisible and not self.released.issuperset(taken):
            taken = self.zones
        self.released.update(taken)
        taken = [zone for zone in taken if zone in self.held]
        if taken:
            for output in self.show.outputs_of(taken):
                self.show.fills.pop(output, None)
            self.held.difference_update(taken)
            self.show.take_up_feeds()

    def close(self) -> None:
        self.give_back()
        self.show.feeds.remove(self)
