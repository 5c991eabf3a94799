"""A buffer that is set aside at the start for one or two uses. `config.budget` decides which there are."""

from piolux.hw.memory import octets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Room:
    """Where two uses share a room, the `user` that has it is told to `vacate()` when the other needs it."""

    def __init__(self, size: int) -> None:
        self.buffer = octets(size)
        self.user: "Any" = None

    def take(self, user: object) -> bool:
        """False if the present user cannot leave now."""
        if self.user is not user and self.user and not self.user.vacate():
            return False
        self.user = user
        return True
