"""What the validator hands to the link and to the network input."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.chips.spec import Origin

SACN, ARTNET, DDP = "sacn", "artnet", "ddp"
PORTS = {SACN: 5568, ARTNET: 6454, DDP: 4048}
MOST_GROUPS = 6  # Of the 8 multicast groups in MicroPython's lwIP, it uses 2 itself.


class NetworkSpec:
    """A checked `[network]`. A frame of `size` bytes arrives in `universes` universes, from `universe` on.

    `fixed` is the address, netmask, gateway and DNS server, or None for DHCP. `ssid` is "" on Ethernet.
    `groups` are the sACN universes to receive by multicast. `timeout_ms` is 0 to hold the last frame.
    """

    origin: "Origin"
    pins: list[tuple[str, int]] = []
    name: str
    ssid: str
    password: str
    access_point: bool
    country: str
    fixed: "tuple[str, str, str, str] | None"
    protocols: list[str]
    outputs: list[str]
    size: int
    universe: int
    universes: int
    universe_size: int
    groups: list[int]
    timeout_ms: int
