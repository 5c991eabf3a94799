"""The buffers in which the kernels put frames together, and Python's side of their state."""

from piolux.kernels import assembler
from piolux.kernels.bits import clear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

UDP_HEADER = 8


class Frames:
    """kernels/assembler.py explains the parts, and setup.py makes them."""

    state: "array"
    frame: "array"
    draft: "array"  # As long as the frame, and then the universes' slots.
    whole_draft: "array"  # The args that clear it.
    room: "array"  # Where a datagram is parsed, behind a UDP header.
    poller: "array"  # The address that sent the last ArtPoll.
    signatures: "array"

    def done(self) -> None:
        """Python has read the `frame` that it took."""
        self.state[assembler.READING // 4] = 0

    def news(self, offset: int) -> int:
        """A word of the state, which is 0 again afterwards."""
        value = self.state[offset // 4]
        if value:
            self.state[offset // 4] = 0
        return value

    def word(self, offset: int) -> int:
        return self.state[offset // 4] & 0xFFFFFFFF

    def has_a_source(self) -> bool:
        draft, slot = self.draft, len(self.frame)
        while slot < len(draft):
            if draft[slot + assembler.SLOT_RANK] or draft[slot + assembler.SLOT_BACKUP]:
                return True
            slot += assembler.SLOT_BYTES
        return False

    def forget(self) -> None:
        """The next stream starts from black, with no source."""
        self.state[assembler.ARRIVED // 4] = self.state[assembler.EXTENT // 4] = 0
        clear(self.draft, self.whole_draft)
