"""DMX input as a live source of the show."""

import time

from piolux.inputs.dmx.receiver import PacketReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.dmx_in_spec import InputSpec
    from piolux.show.feed import Feed


class LiveDmx(PacketReader):
    name = "dmx in"

    def __init__(self, feed: "Feed", spec: "InputSpec", block: int) -> None:
        self._feed = feed
        self._signal = False
        self._shown_ms = 0
        super().__init__(spec, block)

    def show(self, count: int, now_ms: int) -> None:
        if not self._signal:
            self._feed.reclaim()
        self._signal, self._shown_ms = True, now_ms
        self._feed.put(self.slots, 0, count)

    def poll(self, now_ms: int) -> int:
        wait_ms = PacketReader.poll(self, now_ms)
        if self._signal and time.ticks_diff(now_ms, self._shown_ms) >= self.spec.timeout_ms:
            self._signal = False
            self.lose()
            if not self.spec.hold:
                self._feed.give_back()
        return wait_ms

    def status(self) -> str:
        return self.describe("receiving" if self._signal else "no signal")
