"""The validator of `[network]`. No message of it may show the password."""

from piolux import text
from piolux.config import show
from piolux.config.fields import Table
from piolux.config.network_spec import ARTNET, DDP, MOST_GROUPS, SACN, NetworkSpec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.records import Config

_KEYS = (
    "name ssid password password_env access_point country address gateway dns "
    "protocols outputs universe universe_size multicast sync_universe timeout hold"
)
_LAST_SACN_UNIVERSE, _LAST_ARTNET_UNIVERSE = 63999, 32767
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def check(top: Table, config: "Config") -> NetworkSpec:
    if not isinstance(top.get("network"), dict):
        raise top.error("network", "write [network] once, in single brackets, with its keys below it")
    table, spec = Table(top.get("network"), "network"), NetworkSpec()
    table.allow(_KEYS)
    spec.origin = table.origin
    spec.name = _hostname(table)
    _wifi(table, spec)
    spec.fixed = _fixed_address(table, spec)
    _input(table, spec, config)
    return spec


def check_board(spec: NetworkSpec, board: "dict[str, Any]") -> None:
    """What depends on the board's facts."""
    kind, title = board.get("network"), board["title"]
    if not kind:
        message = 'the %s has no network; write board = "pico_w", "pico2_w" or "w5500_evb_pico"'
        raise spec.origin.error("", message % title)
    if kind == "wifi" and not spec.ssid:
        raise spec.origin.error("", "the %s uses Wi-Fi, so it needs 'ssid' and 'password'" % title)
    if kind == "ethernet" and spec.ssid:
        raise spec.origin.error("ssid", "the %s has no Wi-Fi; remove 'ssid' and 'password'" % title)


def _hostname(table: Table) -> str:
    given = table.get("name", "piolux")
    name = given.strip().lower() if isinstance(given, str) else ""
    if name.endswith(".local"):
        name = name[: -len(".local")]
    if not 0 < len(name) <= text.MAX_NAME or name.upper().strip(_LETTERS + "0123456789-") or name.strip("-") != name:
        message = "name must be 1 to %d letters a-z and digits, with '-' only inside, not %s"
        raise table.error("name", message % (text.MAX_NAME, text.shown(given)))
    return name


def _words(table: Table, key: str) -> str:
    """Text as it is, and digits also without quotes."""
    value = table.get(key)
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise table.error(key, "%s must be text in quotes" % key)
    return str(value)


def _wifi(table: Table, spec: NetworkSpec) -> None:
    spec.ssid = spec.password = spec.country = ""
    spec.access_point = table.flag("access_point", False)
    if "password_env" in table:
        raise table.error("password_env", "password_env is read on the computer; install with `piolux deploy`")
    if not ("ssid" in table or "password" in table or "country" in table or spec.access_point):
        return
    spec.ssid = _words(table, "ssid")
    if not 0 < len(spec.ssid.encode()) <= 32:
        raise table.error("ssid", "ssid must be the Wi-Fi network's name, of 1 to 32 bytes")
    if "password" not in table:
        raise table.error("", "'password' or 'password_env' is missing; piolux uses no open Wi-Fi network")
    spec.password = _words(table, "password")
    length = len(spec.password.encode())
    is_key = length == 64 and not spec.password.lower().strip("0123456789abcdef")
    if not (8 <= length <= 63 or is_key):
        raise table.error("password", "a Wi-Fi password has 8 to 63 characters; piolux uses no open network")
    if "country" in table:
        spec.country = _words(table, "country").strip().upper()
        if len(spec.country) != 2 or spec.country.strip(_LETTERS):
            raise table.error("country", 'country must be two letters, such as "DE" or "US"')


def _numbers(table: Table, key: str, word: str) -> list[int]:
    parts = word.strip().split(".")
    numbers = [int(part, 10) for part in parts if 0 < len(part) <= 3 and not part.strip("0123456789")]
    if len(parts) != 4 or len(numbers) != 4 or max(numbers) > 255 or not 0 < numbers[0] < 224 or numbers[0] == 127:
        message = '%s must be an IPv4 address such as "192.168.1.50", not %s'
        raise table.error(key, message % (key, text.shown(table.get(key))))
    return numbers


def _dotted(numbers: list[int]) -> str:
    return ".".join([str(number) for number in numbers])


def _fixed_address(table: Table, spec: NetworkSpec) -> "tuple[str, str, str, str] | None":
    given = str(table.get("address", "dhcp")).strip().lower()
    if given == "dhcp":
        for key in ("gateway", "dns"):
            if key in table:
                raise table.error(key, "%s goes with a fixed 'address'; DHCP gives its own" % key)
        return None
    if spec.access_point:
        raise table.error("address", "an access point always has the address 192.168.4.1; remove 'address'")
    word, _, prefix = given.partition("/")
    address = _numbers(table, "address", word)
    try:
        bits = text.integer(prefix or "24", "the number after '/'", 8, 30)
    except ValueError as error:
        raise table.error("address", error)
    mask = [0xFF00 >> max(0, min(8, bits - 8 * at)) & 0xFF for at in range(4)]
    host = [number & ~part for number, part in zip(address, mask)]
    if not any(host) or host == [0xFF ^ part for part in mask]:
        raise table.error("address", "%s is the first or last address of its network, which no board can have" % word)
    gateway = dns = "0.0.0.0"
    if "gateway" in table:
        numbers = _numbers(table, "gateway", str(table.get("gateway")))
        gateway = dns = _dotted(numbers)
        if any([(ours ^ theirs) & part for ours, theirs, part in zip(address, numbers, mask)]):
            raise table.error("gateway", "the gateway %s is outside the network of %s/%d" % (gateway, word, bits))
    if "dns" in table:
        dns = _dotted(_numbers(table, "dns", str(table.get("dns"))))
    return _dotted(address), _dotted(mask), gateway, dns


def _protocols(table: Table) -> list[str]:
    known = [SACN, ARTNET, DDP]
    if "protocols" not in table:
        return known
    chosen = []
    for given in table.items("protocols", 8):
        word = str(given).lower().replace("-", "").replace(" ", "").replace(".", "")
        chosen.append(SACN if word == "e131" else word)
        if chosen[-1] not in known:
            raise table.error("protocols", text.unknown("protocol", given, known))
    return [name for name in known if name in chosen]


def _input(table: Table, spec: NetworkSpec, config: "Config") -> None:
    spec.protocols = _protocols(table)
    spec.outputs = show.targets(table, config)
    spec.size = config.input_bytes(spec.outputs) if spec.protocols else 0
    spec.universe = table.integer("universe", 0, _LAST_SACN_UNIVERSE, 1)
    spec.universe_size = table.integer("universe_size", 1, 512, 510)
    spec.universes = (spec.size + spec.universe_size - 1) // spec.universe_size
    last = spec.universe + spec.universes - 1
    if SACN in spec.protocols and spec.universe == 0:
        raise table.error("universe", 'sACN has no universe 0; for Art-Net alone, add protocols = ["artnet"]')
    for name, title, most in ((SACN, "sACN", _LAST_SACN_UNIVERSE), (ARTNET, "Art-Net", _LAST_ARTNET_UNIVERSE)):
        if name in spec.protocols and last > most:
            message = "the outputs take universes up to %d, and %s ends at %d; start lower, or set 'protocols'"
            raise table.error("universe", message % (last, title, most))

    sync = table.integer("sync_universe", 1, _LAST_SACN_UNIVERSE, 0)
    groups = [sync] if sync else []
    if table.flag("multicast", True):
        groups += [universe for universe in range(spec.universe, last + 1)[:MOST_GROUPS] if universe != sync]
    spec.groups = groups[:MOST_GROUPS] if SACN in spec.protocols else []

    timeout = table.number("timeout", 0.05, 3600, config.stream_timeout)
    spec.timeout_ms = 0 if table.flag("hold", config.stream_hold and "timeout" not in table) else int(1000 * timeout)
