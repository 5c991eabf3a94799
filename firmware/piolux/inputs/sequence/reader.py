"""A sequence file, read from flash a page at a time."""

from piolux.hw.memory import addressof, kernel_args
from piolux.inputs.sequence.layout import PAGE_BYTES, Header
from piolux.kernels.delta import FRAME_DONE, PAGE_DONE, decode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Reader:
    """`frame` holds frame number `index`, once `rewind` has been called. A damaged file raises ValueError.

    `room` holds a page and then the frame. A frame too wide for that is decoded `in_place`, in the outputs' own
    `frames`, where the budget has arranged for that.
    """

    def __init__(self, path: str, room: "array", frames: "array | None" = None) -> None:
        self._path = path
        self._file = open(path, "rb")
        try:
            header = self.header = Header(self._file, path)
            self.in_place = PAGE_BYTES + header.channels > len(room)
            home = memoryview(frames or b"") if self.in_place else memoryview(room)[PAGE_BYTES:]
            if header.channels > len(home):
                message = "%s has %d channels, and no RAM is set aside for so many; if it is new, `reload` first"
                raise ValueError(message % (path, header.channels))
        except Exception:
            self.close()
            raise
        self._page = memoryview(room)[:PAGE_BYTES]
        self.frame = home[: header.channels]
        start = addressof(self.frame)
        self._args = kernel_args((0, 0, start, start, start + header.channels))
        self.index = -1

    def rewind(self) -> None:
        """Decode the first frame, which sets every channel."""
        self.index = -1
        self.advance()

    def advance(self) -> None:
        """Decode the next frame; after the last comes the first. It allocates nothing."""
        self.index += 1
        if self.index == self.header.count:
            self.index = 0
        if not self.index:
            self._file.seek(self.header.start)
            self._args[0] = self._args[1] = 0
            self._args[2] = self._args[3]
        result = decode(self._args)
        while result == PAGE_DONE and self._turn_page():
            result = decode(self._args)
        if result != FRAME_DONE:
            raise ValueError("%s is corrupt at frame %d" % (self._path, self.index))

    def _turn_page(self) -> int:
        size = self._file.readinto(self._page)
        self._args[0] = addressof(self._page)
        self._args[1] = self._args[0] + size
        return size

    def close(self) -> None:
        self._file.close()
