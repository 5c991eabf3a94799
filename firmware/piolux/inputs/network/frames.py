"""The buffers in which the kernels put frames together, and Python's side of their state."""

from array import array

from piolux.hw.memory import addressof, job, octets
from piolux.hw.nic import MICROSECONDS
from piolux.kernels import assembler, protocols
from piolux.kernels.bits import clear
from piolux.kernels.datagrams import LONGEST_DATAGRAM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.network_spec import NetworkSpec

UDP_HEADER = 8


class Frames:
    """A datagram is parsed in `room`, behind a UDP header. `poller` is the address that sent the last ArtPoll."""

    def __init__(self, spec: "NetworkSpec") -> None:
        size = self._slots_at = (spec.size + 15) & ~15
        self.frame = octets(size)
        self._draft = octets(size + assembler.SLOT_BYTES * spec.universes)
        self.room = octets(UDP_HEADER + LONGEST_DATAGRAM + 2)
        self.poller = octets(4)
        self._signatures = array("B", protocols.SIGNATURES)
        draft = addressof(self._draft)
        values = [0] * (assembler.SETTINGS // 4)
        values += [addressof(self._signatures), MICROSECONDS, addressof(self.poller), draft + size, spec.universe]
        values += [spec.universes, spec.universe_size, spec.size, draft, addressof(self.frame), 1]
        self.state = job(values + [0] * (assembler.COUNTS // 4 + assembler.TAKE - len(values)))
        self._everything = job((0, len(self._draft)))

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
        draft, slot = self._draft, self._slots_at
        while slot < len(draft):
            if draft[slot + assembler.SLOT_RANK] or draft[slot + assembler.SLOT_BACKUP]:
                return True
            slot += assembler.SLOT_BYTES
        return False

    def forget(self) -> None:
        """The next stream starts from black, with no source."""
        self.state[assembler.ARRIVED // 4] = self.state[assembler.EXTENT // 4] = 0
        clear(self._draft, self._everything)
