"""Run the show from a web page: for a board on USB, or with CONFIG for an emulated one.

The page is served on 127.0.0.1 only, until Ctrl-C.
"""

import argparse
import asyncio
from contextlib import ExitStack
from pathlib import Path

from piolux_host.bundling import additions
from piolux_host.config import installation
from piolux_host.config.quantities import whole
from piolux_host.errors import UserError
from piolux_host.install import ports
from piolux_host.simulation import rehearsal
from piolux_host.ui import emulated
from piolux_host.ui.usb import UsbBoard

_TCP_PORT = whole(0, 65535, "port number")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, nargs="?", metavar="CONFIG", help="emulate a board with this config")
    parser.add_argument("--http-port", type=_TCP_PORT, default=0, metavar="N", help="default: any that is free")
    ports.add_arguments(parser)
    additions.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.config and args.port:
        raise UserError(
            "give CONFIG for an emulated board or --port for a real one, not both; the page's is --http-port"
        )
    if args.add and not args.config:
        raise UserError("--add is for an emulated board; `piolux deploy --add` puts files on a real one")
    with ExitStack() as stack:
        password = ""
        board: emulated.RealTimeBoard | UsbBoard
        if args.config:
            site = installation.load(args.config)
            files = additions.files(args, site)
            rehearsal.check(site, files)
            board = stack.enter_context(emulated.running(site, files))
            password = site.config.web.password if site.config.web else ""
        else:
            board = UsbBoard(args)
            stack.callback(board.close)
        asyncio.run(_serve(board, args.http_port, password))
    return 0


async def _serve(board: emulated.RealTimeBoard | UsbBoard, port: int, password: str) -> None:
    from piolux_host.ui.server import serving  # Importing aiohttp would slow the start of every other command.

    async with serving(board.ask, port, password) as url:
        print(f"open {url} in a browser; Ctrl-C ends", flush=True)
        await asyncio.Event().wait()
