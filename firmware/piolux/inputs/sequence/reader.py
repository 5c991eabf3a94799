"""A sequence file, read from flash a page at a time."""

from piolux.hw.memory import addressof, job
from piolux.inputs.sequence.layout import PAGE_BYTES, Header
from piolux.kernels.delta import FRAME_DONE, PAGE_DONE, decode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Reader:
    """`frame` holds frame number `index`, once `advance` has been called. A damaged file raises ValueError.

    `room` holds a page and then the frame.
    """

    def __init__(self, path: str, room: "array") -> None:
        self._path = path
        self._file = open(path, "rb")
        try:
            header = self.header = Header(self._file, path)
            if PAGE_BYTES + header.channels > len(room):
                message = "%s has %d channels, and the RAM for sequences holds %d; if it is new, `reload` first"
                raise ValueError(message % (path, header.channels, max(0, len(room) - PAGE_BYTES)))
        except Exception:
            self.close()
            raise
        self._page = memoryview(room)[:PAGE_BYTES]
        self.frame = memoryview(room)[PAGE_BYTES : PAGE_BYTES + header.channels]
        start = addressof(self.frame)
        self._job = job((0, 0, start, start, start + header.channels))
        self.index = -1

    def advance(self) -> None:
        """Decode the next frame; after the last comes the first. It allocates nothing."""
        self.index += 1
        if self.index == self.header.count:
            self.index = 0
        if not self.index:
            self._file.seek(self.header.start)
            self._job[0] = self._job[1] = 0
            self._job[2] = self._job[3]
        result = decode(self._job)
        while result == PAGE_DONE and self._turn_page():
            result = decode(self._job)
        if result != FRAME_DONE:
            raise ValueError("%s is corrupt at frame %d" % (self._path, self.index))

    def _turn_page(self) -> int:
        size = self._file.readinto(self._page)
        self._job[0] = addressof(self._page)
        self._job[1] = self._job[0] + size
        return size

    def close(self) -> None:
        self._file.close()
