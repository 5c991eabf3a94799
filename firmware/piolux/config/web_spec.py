"""The record of `[web]`."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.spec import Origin

PAGE = "/page.html.gz"


class Web:
    """`hosts` are the names that the board answers to besides its own. An empty `password` asks for none."""

    origin: "Origin"
    port: int
    password: str
    hosts: list[str]
