"""The `[web]` table."""

from piolux import text
from piolux.config.fields import Table
from piolux.config.web_spec import Web

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.config.records import Config

MAX_PASSWORD = 64
MAX_HOSTS = 8


def check(top: Table, config: "Config") -> Web:
    table, web = Table(top.get("web"), "web"), Web()
    table.allow("port password password_env hosts")
    if "password_env" in table:
        raise table.error("password_env", "password_env is read on the computer; install with `piolux deploy`")
    if not config.network:
        raise table.error("", "[web] needs [network]; for a board on USB, `piolux ui` serves the page without either")
    web.origin = table.origin
    web.port = table.integer("port", 1, 65535, 80)
    web.password = table.get("password", "")
    if "password" in table and not (isinstance(web.password, str) and 0 < len(web.password) <= MAX_PASSWORD):
        raise table.error("password", "password must be 1 to %d characters in quotes" % MAX_PASSWORD)
    web.hosts = [_host(table, name) for name in table.items("hosts", MAX_HOSTS)]
    return web


def _host(table: Table, name: object) -> str:
    host = name.lower().rstrip(".") if isinstance(name, str) else ""
    if not host or host.strip("abcdefghijklmnopqrstuvwxyz0123456789.-_"):
        rule = 'hosts must be names such as "porch.example.org", with no http:// or port, not '
        raise table.error("hosts", rule + text.shown(name))
    return host
