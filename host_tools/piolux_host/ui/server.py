"""Serves the page on loopback, and passes its requests on to a board's console as `json` commands."""

import asyncio
import json
import logging
import re
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.http import HttpProcessingError

from piolux.control.web import Refusal
from piolux.control.web.guard import Guard
from piolux.control.web.request import BUFFER_BYTES, MAX_HEADERS
from piolux_host.errors import UserError
from piolux_host.ui import page

Ask = Callable[[str], str]  # Runs a console line and gives the whole reply. It raises UserError if the board is gone.

ADDRESS = "127.0.0.1"
_BODY_SECONDS = 2
_IDLE_SECONDS = 15
_MAX_LINE_BYTES = 8190  # Browsers send this address the cookies of every other local server.
_PATH = re.compile(r"/[a-z./]{1,40}")
_ERROR = re.compile(r"error: (?:(\d{3}) )?(.*)")
_PAGE_HEADERS = {"Content-Type": "text/html; charset=utf-8", "Content-Encoding": "gzip", "X-Frame-Options": "DENY"}

_LOG = logging.getLogger(__name__)
# A client's broken request gets its refusal, and is not worth a traceback in the user's terminal.
_LOG.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError)))


class _Bridge:
    def __init__(self, ask: Ask, password: str, console: ThreadPoolExecutor) -> None:
        self._ask, self._console = ask, console
        self._guard = Guard([], password)

    async def handle(self, request: web.BaseRequest) -> web.Response:
        try:
            self._guard.check(*(request.headers.get(name, "") for name in ("Host", "Origin", "Authorization")))
            if request.method not in ("GET", "POST"):
                raise Refusal(405, "only GET and POST are served")
            if (request.method, request.path) == ("GET", "/"):
                return web.Response(body=page.compressed(), headers=_PAGE_HEADERS)
            if not _PATH.fullmatch(request.path):
                raise Refusal(404, "there is no such path")
            body = await _body_as_one_word(request) if request.method == "POST" else ""
            text = await self._json(f"json {request.path} {body}")
            return web.json_response(text=text, headers={"Cache-Control": "no-store"})
        except Refusal as refusal:
            status, cause = refusal.args
            headers = {"WWW-Authenticate": 'Basic realm="piolux", charset="UTF-8"'} if status == 401 else {}
            return web.json_response({"error": cause}, status=status, headers=headers)

    async def _json(self, line: str) -> str:
        try:
            reply = await asyncio.get_running_loop().run_in_executor(self._console, self._ask, line)
        except UserError as error:
            raise Refusal(502, str(error)) from error
        *lines, last = reply.split("\n")
        if error_line := _ERROR.match(last):
            status, cause = error_line.groups()
            if cause.startswith("unknown command"):
                cause = "the board's piolux is too old for the page; update it with `piolux deploy`"
            raise Refusal(int(status or 503), cause)
        return "".join(lines[-1:])


async def _body_as_one_word(request: web.BaseRequest) -> str:
    """Written anew in ASCII and without spaces, so that nothing in it can end the console's line."""
    if request.content_length is None:
        raise Refusal(411, "a body needs Content-Length")
    if request.content_length > BUFFER_BYTES:
        raise Refusal(413, f"a body can have {BUFFER_BYTES} bytes at most")
    try:
        body = json.loads(await asyncio.wait_for(request.read(), _BODY_SECONDS))
        return json.dumps(body, separators=(",", ":")).replace(" ", r"\u0020").replace("\x7f", r"\u007f")
    except TimeoutError as error:
        raise Refusal(408, "the request took too long") from error
    except (ValueError, RecursionError, ConnectionError, web.RequestPayloadError, web.HTTPException) as error:
        raise Refusal(400, "the body must be a JSON object") from error


@asynccontextmanager
async def serving(ask: Ask, port: int = 0, password: str = "") -> AsyncIterator[str]:
    """Gives the page's URL. `ask` is called from one other thread."""
    console = ThreadPoolExecutor(1)
    server = web.Server(
        _Bridge(ask, password, console).handle,
        keepalive_timeout=_IDLE_SECONDS,
        handler_cancellation=True,  # A command that the page has given up on must not run later.
        max_headers=MAX_HEADERS,
        max_line_size=_MAX_LINE_BYTES,
        max_field_size=_MAX_LINE_BYTES,
        logger=_LOG,
    )
    runner = web.ServerRunner(server, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, ADDRESS, port).start()
        except OSError as error:
            raise UserError(f"cannot listen on port {port}; choose another with --http-port") from error
        yield f"http://{ADDRESS}:{runner.addresses[0][1]}/"
    finally:
        await runner.cleanup()
        console.shutdown(wait=False, cancel_futures=True)  # Closing its port ends the wait for a silent board.
