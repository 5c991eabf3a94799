"""The HTTP server: a task of the frame loop, with a fixed number of places for clients."""

import select
import socket
import time

from piolux import storage
from piolux.config.web_spec import PAGE
from piolux.control.web import Refusal
from piolux.control.web.connection import JSON_HEADERS, Connection
from piolux.control.web.guard import Guard
from piolux.control.web.interface import Interface
from piolux.hw.internals.tcp import layout_is_known, take_held_data

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from piolux.config.web_spec import Web
    from piolux.control.web.connection import Reply
    from piolux.control.web.request import Request
    from piolux.engine.loop import Engine
    from piolux.show.director import Director

MAX_CONNECTIONS = 4
PAGE_HEADERS = "Content-Type: text/html; charset=utf-8\r\nContent-Encoding: gzip\r\nX-Frame-Options: DENY\r\n"

_LOOK_MS = 10  # How often to look for clients and requests.
_SHORTEST_TURN_MS, _LONGEST_TURN_MS = 5, 12
_GRACE_MS = 400  # A client keeps its place at least this long, which is time to send a lost packet again.
_PAGE_PART_BYTES = 256


class Server:
    name = "web"

    def __init__(self, web: "Web", link: "Any", interface: Interface) -> None:
        self._port, self._link, self._interface = web.port, link, interface
        self._guard = Guard(web.hosts + [link.hostname, link.hostname + ".local"], web.password)
        self._listener = socket.socket()
        self._knows_lwip = layout_is_known(self._listener)
        self._connections = [Connection(self._answer, self._knows_lwip) for _ in range(MAX_CONNECTIONS)]
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._listener.bind(("0.0.0.0", web.port))
        self._listener.listen(MAX_CONNECTIONS)
        self._listener.setblocking(False)
        self._arrivals: "Any" = select.poll()
        self._arrivals.register(self._listener, select.POLLIN)
        self._rested_ms = self._rest_ms = 0  # Since when it rests, and for how long it means to.

    def poll(self, now_ms: int) -> int:
        """It works for a few ms at a time, and for longer only between slow frames."""
        waited_ms = time.ticks_diff(now_ms, self._rested_ms)
        if 0 <= waited_ms < self._rest_ms:
            return self._rest_ms - waited_ms
        for _ in self._arrivals.ipoll(0):
            self._admit(now_ms)
        self._rest_ms = _LOOK_MS
        until_ms = time.ticks_add(time.ticks_ms(), max(_SHORTEST_TURN_MS, min(waited_ms // 3, _LONGEST_TURN_MS)))
        for connection in self._connections:
            if connection.socket:
                try:
                    connection.serve(now_ms, until_ms)
                except Exception as error:
                    connection.close()
                    if not isinstance(error, (OSError, MemoryError)):
                        raise
                if connection.content:
                    self._rest_ms = 0
        if not self._rest_ms:
            self._connections.append(self._connections.pop(0))  # So that each has the first turn.
        self._rested_ms = time.ticks_ms()
        return self._rest_ms

    def _admit(self, now_ms: int) -> None:
        """With no place free, the client that has kept the server waiting longest gives up its own."""
        place, longest_ms = None, _GRACE_MS
        for connection in self._connections:
            waited_ms = time.ticks_diff(now_ms, connection.since_ms)
            if not connection.socket:
                place = connection
                break
            if waited_ms > longest_ms:
                place, longest_ms = connection, waited_ms
        if place:
            place.close()
            try:
                place.open(self._listener.accept()[0], now_ms)
                place.socket.setblocking(False)
                place.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if self._knows_lwip:
                    take_held_data(place.socket)
            except (OSError, MemoryError):
                place.close()

    def _answer(self, request: "Request") -> "Reply":
        headers = request.headers
        self._guard.check(headers["host"], headers["origin"], headers["authorization"], self._link.address)
        if request.method == "POST":
            return JSON_HEADERS, self._interface.post(request.path, request.body())
        if request.method != "GET":
            raise Refusal(405, "only GET and POST are served")
        if request.path != "/":
            return JSON_HEADERS, self._interface.get(request.path)
        if not storage.exists(PAGE):
            raise Refusal(404, "the page is not on the board; run `piolux deploy`")
        return PAGE_HEADERS, _page()

    def status(self) -> str:
        return "web: http://%s.local%s/" % (self._link.hostname, "" if self._port == 80 else ":%d" % self._port)

    def deinit(self) -> None:
        for connection in self._connections:
            connection.close()
        self._listener.close()


def _page() -> "Iterator[memoryview]":
    part = memoryview(bytearray(_PAGE_PART_BYTES))
    with open(PAGE, "rb") as file:
        while True:
            count = file.readinto(part)
            if not count:
                return
            yield part if count == _PAGE_PART_BYTES else part[:count]


def open_server(web: "Web", link: "Any", director: "Director", engine: "Engine") -> Server:
    return Server(web, link, Interface(director, engine, link))
