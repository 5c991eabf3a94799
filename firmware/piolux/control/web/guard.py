"""Who may use the page and the JSON. The board's server and `piolux ui` both ask here."""

from binascii import a2b_base64
from hashlib import sha256

from piolux.control.web import Refusal


class Guard:
    """`names` are the host names that mean this server."""

    def __init__(self, names: list[str], password: str) -> None:
        self._names = names + ["localhost", "127.0.0.1"]  # A tunnel to the board ends at these.
        self._digest = sha256(password.encode()).digest() if password else b""

    def check(self, host: str, origin: str, authorization: str, address: str = "") -> None:
        """Takes a request's headers, "" where absent, and the server's present address."""
        host = host.lower()
        name = host.partition(":")[0].rstrip(".")
        # Another site can point a name of its own at this address, and the browser would then trust it.
        if not name or (name != address and name not in self._names):
            raise Refusal(403, "this host name is not the board's; on a board, [web] hosts can add it")
        if origin and origin.lower().partition("://")[2] != host:
            raise Refusal(403, "pages of other sites may not use the board")
        if self._digest and _digest_of(authorization) != self._digest:
            raise Refusal(401, "the password is needed")


def _digest_of(authorization: str) -> bytes:
    """Of the password in Basic authentication. Comparing digests takes a time that tells nothing about it."""
    scheme, _, encoded = authorization.partition(" ")
    try:
        return sha256(a2b_base64(encoded).partition(b":")[2]).digest() if scheme.lower() == "basic" else b""
    except ValueError:
        return b""
