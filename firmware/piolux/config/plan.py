"""Share out a board's pins, state machines, instruction memory, DMA channels and RAM, or refuse."""

from piolux.chips.framing import framing
from piolux.chips.spec import RZ
from piolux.config.budget import Budget
from piolux.modules import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from piolux.chips.spec import Spec
    from piolux.config.records import Config

_MACHINES, _INSTRUCTIONS = 4, 32  # Of one PIO block.


def clock_mhz(config: "Config", board: "dict[str, Any]") -> int:
    """The system clock. One that is too slow would cut off the only ways to mend it."""
    least = board["least_clock_mhz"]
    if 0 < config.clock_mhz < least:
        lost = "USB or the radio" if board["radio_state_machines"] else "USB"
        message = "clock_mhz = %d is too slow for %s; the %s needs at least %d"
        raise config.origin.error("clock_mhz", message % (config.clock_mhz, lost, board["title"], least))
    return config.clock_mhz or board["clock_mhz"]


def check_micropython(board: "dict[str, Any]", version: "Sequence[Any]") -> None:
    oldest = board["oldest_micropython"]
    if list(version)[:2] < oldest:
        message = "the %s needs MicroPython %d.%d or later; flash a new image with `piolux flash`"
        raise ValueError(message % (board["title"], oldest[0], oldest[1]))


class Plan:
    """`banks` are the framings, one per state machine, and `blocks` the PIO block of each.

    DMX input, if there is one, comes last in `blocks`. `board` is a file from boards/. `sequences` and
    `pictures` are the channels of each stored one. `version` is MicroPython's, if not that of the board's image.
    """

    def __init__(
        self,
        config: "Config",
        board: "dict[str, Any]",
        hz: int,
        sequences: "Sequence[int]" = (),
        version: "Sequence[Any]" = (),
        pictures: "Sequence[int]" = (),
    ) -> None:
        self._config, self._version = config, version or board["micropython"]
        self._sequences, self._pictures = sequences, pictures
        self._board = board
        self.hz = hz
        if config.network:
            load("piolux.config.network", "check_board")(config.network, board)
        self._check_pins()
        # A short strip costs as much RAM as the longest one on its state machine. So if they do not fit, try again
        # with only strips together whose lengths differ at most fourfold, and then twofold.
        errors = []
        for spread in (1 << 16, 4, 2):
            self.banks = [framing(specs, self.hz) for specs in self._groups(spread)]
            try:
                self._fit()
                return
            except ValueError as error:
                errors.append(error)
        raise errors[0]

    def _check_pins(self) -> None:
        config = self._config
        claims = [(spec.origin, key, pin) for spec in config.outputs for key, pin, _ in spec.pins]
        if config.button >= 0:
            claims.append((config.origin, "button", config.button))
        if config.dmx_in:
            claims.append((config.dmx_in.origin, "pin", config.dmx_in.pin))
        for part in (config.network, config.web, config.schedule):
            claims += [(part.origin, key, pin) for key, pin in getattr(part, "pins", ())]
        used: dict[int, str] = {}
        for origin, key, pin in claims:
            if pin in used:
                raise origin.error(key, "GP%d is used twice: as %s here, and as %s" % (pin, key, used[pin]))
            if pin not in self._board["pins"]:
                use = self._board["reserved"].get(str(pin), "not a pin")
                raise origin.error(key, "GP%d is reserved on the %s (%s)" % (pin, self._board["title"], use))
            used[pin] = "%s of %s" % (key, origin.label) if origin.label else key

    def _groups(self, spread: int) -> "list[list[Spec]]":
        groups: "list[list[Spec]]" = []
        for spec in sorted(self._config.outputs, key=lambda spec: spec.pin):
            if groups and self._joins(groups[-1], spec, spread):
                groups[-1].append(spec)
            else:
                groups.append([spec])
        return groups

    def _joins(self, group: "list[Spec]", spec: "Spec", spread: int) -> bool:
        between = range(group[-1].pin + 1, spec.pin)
        if not group[-1].chip.kind == spec.chip.kind == RZ or any(pin in self._board["pins"] for pin in between):
            return False
        # GP22 and GP26 are neighbours on the header. Spanning the pins between costs nothing once a bit
        # time is a whole word, but a radio's state machine may be using them.
        if between and (len(group) <= 16 or self._board["radio_state_machines"]):
            return False
        from piolux.chips.framing.rz import MAX_LANES, lane_bytes, timing

        ours, theirs = lane_bytes(spec), lane_bytes(group[0])
        if len(group) == MAX_LANES or max(ours, theirs) > spread * min(ours, theirs):
            return False
        if spec.chip.inverted or group[0].chip.inverted:  # Their frames loop, which takes lanes that are all alike.
            return spec.chip is group[0].chip and ours == theirs and not (spec.trailer or group[0].trailer)
        return spec.chip is group[-1].chip or bool(timing(group + [spec], self.hz))

    def _fit(self) -> None:
        config, board = self._config, self._board
        users: "list[Any]" = self.banks + ([config.dmx_in] if config.dmx_in else [])
        self.dma_channels = sum(user.dma_channels() for user in users)
        room = [[_MACHINES, _INSTRUCTIONS] for _ in range(board["pio_blocks"])]
        room[-1] = [_MACHINES - board["radio_state_machines"], _INSTRUCTIONS - board["radio_instructions"]]
        for what, need, have, hint in (
            (
                "state machines",
                len(users),
                sum(block[0] for block in room),
                "put RZ outputs on neighbouring pins",
            ),
            ("DMA channels", self.dma_channels, board["dma_channels"], "put RZ outputs on neighbouring pins"),
        ):
            if need > have:
                message = "this needs %d %s, and the %s has %d for it; %s"
                raise config.origin.error("", message % (need, what, board["title"], have, hint))
        self.budget = Budget(config, self.banks, board, self._version, self._sequences, self._pictures)
        self.blocks: list[int] = []
        if not _place([user.program.code for user in users], room, self.blocks):
            message = "the PIO programs do not fit the instruction memory of the %s; use fewer kinds of output"
            raise config.origin.error("", message % board["title"])


def _place(codes: list[list[int]], room: list[list[int]], blocks: list[int]) -> bool:
    """Extend `blocks` until every program has one. Equal programs in a block share their instructions."""
    if len(blocks) == len(codes):
        return True
    code = codes[len(blocks)]
    for block, (machines, instructions) in enumerate(room):
        there = [tuple(other) for other, at in zip(codes, blocks) if at == block] + [tuple(code)]
        if len(there) <= machines and sum(len(program) for program in set(there)) <= instructions:
            blocks.append(block)
            if _place(codes, room, blocks):
                return True
            blocks.pop()
    return False
