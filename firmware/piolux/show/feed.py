"""Bytes from a sequence or a live input, laid over the outputs in config order."""

from piolux.hw.memory import halves, job
from piolux.kernels.frames import widen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.engine.output import Output
    from piolux.show.show import Show

SEQUENCE, DMX_IN, STREAM = 0, 1, 2  # A feed takes an output from one of lower rank.


class Feed:
    """Takes an output with the first bytes for it, and the show there pauses until `give_back`.

    `size` is the number of bytes that fill all its outputs. `command` restarts it from a saved scene.
    """

    command = ""

    def __init__(self, show: "Show", name: str, rank: int, outputs: "list[Output] | None" = None) -> None:
        self.name = name
        self.rank = rank
        self._show = show
        self._jobs = []
        self.size = 0
        for output in outputs or show.outputs:
            spec = output.spec
            self._jobs.append((output, job((0, 0, spec.bytes_per_channel)), self.size))
            self.size += spec.channels * spec.bytes_per_channel
        self.released: "set[Output]" = set()
        self._kept: "dict[Output, array | None]" = {}
        show.feeds.append(self)

    def put(self, data: "array | memoryview", start: int, length: int) -> None:
        """Show `length` bytes of `data` from `start`. Channels beyond them keep their values."""
        holders = self._show.holders
        taken = False
        for output, values, offset in self._jobs:
            if offset >= length:
                break
            count = min(len(output.frame), (length - offset) // values[2])
            if count <= 0 or output in self.released:
                continue
            holder = holders.get(output)
            if holder is not self:
                if holder and holder.rank > self.rank:
                    continue
                self._take(output, holder)
                taken = True
            values[0], values[1] = start + offset, count
            widen(output.frame, data, values)
            output.changed = True
        if taken:
            self._show.arrange()

    def _take(self, output: "Output", holder: "Feed | None") -> None:
        show = self._show
        show.holders[output] = self
        self._kept[output] = holder._kept.pop(output) if holder else None
        if not holder and output not in show.fills and output not in show.covered():
            try:  # Pixels set by hand exist nowhere else.
                kept = self._kept[output] = halves(len(output.frame))
                kept[:] = output.frame
            except MemoryError:
                pass

    def still(self, output: "Output") -> "array":
        """The still pixels that wait under this feed, or failing those what it shows."""
        return self._kept[output] or output.frame

    def holds(self) -> bool:
        return bool(self._kept)

    def give_back(self) -> None:
        """The source fell silent: the show returns."""
        show = self._show
        for output, kept in self._kept.items():
            del show.holders[output]
            if kept:
                output.frame[:] = kept
                output.changed = True
            else:
                output.fill(show.fills.get(output) or halves(output.spec.colours))
        if self._kept:
            self._kept.clear()
            show.arrange()

    def release(self, outputs: "list[Output]") -> None:
        """A command took these outputs. They get nothing more until `released` is cleared.

        A live input that is silent loses nothing: it takes over when its signal comes.
        """
        show = self._show
        held = [output for output in self._kept if output in outputs]
        self.released.update(outputs if self.command else held)
        for output in held:
            del show.holders[output], self._kept[output]
            show.fills.pop(output, None)
        if held:
            show.arrange()

    def close(self) -> None:
        self.give_back()
        self._show.feeds.remove(self)
