"""Update the firmware and config of a board that runs MicroPython, and keep what was saved there.

Only what changed is sent, and a power cut leaves the old installation or the new. The exit status is 1
if the restarted controller reports a fault.
"""

import argparse
import sys
from pathlib import Path

from piolux import storage
from piolux.chips.spec import ConfigError
from piolux.config.plan import Plan
from piolux_host.bundling import additions, bundle
from piolux_host.config import installation
from piolux_host.config.installation import Installation
from piolux_host.emulation import rebuild
from piolux_host.errors import UserError
from piolux_host.install import deploy, ports
from piolux_host.install.console import Console
from piolux_host.install.remote import Remote
from piolux_host.reports import progress
from piolux_host.reports.text import plural
from piolux_host.simulation import rehearsal


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG")
    ports.add_arguments(parser)
    additions.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    rebuild.only_if_built()
    loaded = installation.load(args.config)
    added = additions.files(args, loaded)
    lacking = rehearsal.check_for_update(loaded, added)
    with progress.step("building the firmware"):
        files = bundle.firmware_files() | bundle.config_files(loaded) | added
    with ports.connect(args) as transport:
        with progress.step("stopping the show"):
            remote = Remote(transport)
        try:
            _update(remote, loaded, files, lacking)
        except (UserError, KeyboardInterrupt):
            remote.restart()
            raise
        with progress.step("restarting the board"):
            remote.restart()
            status = ports.across_restart(transport.serial, lambda port: Console(port).ask("status"))
    print("\n".join(status[:-1]))
    if loaded.config.stream_port and (name := ports.stream_port(transport.device_name)):
        print(f"the port for streams is {name}")
    return int(status[-1] != "ok" or any(line.startswith("fault: ") for line in status))


def _update(remote: Remote, loaded: Installation, files: bundle.Files, lacking: list[str]) -> None:
    with progress.step("reading the board's files"):
        deploy.check_board(remote, loaded.board)
        notes = _plan_for(loaded, remote.identity()[0])
        present = deploy.survey(remote)
        rehearsal.require(lacking, present)
        update = deploy.plan(remote, present, files)
    for note in notes:
        print(f"note: with the board's MicroPython, {note}", file=sys.stderr)
    if update.files or update.stale:
        deploy.apply(remote, update)
    size = sum(map(len, update.files.values()))
    print(f"sent {plural(len(update.files), 'file')} ({size:,} bytes), removed {len(update.stale)}")
    for path, copy in update.kept.items():
        print(f"the board's own {path} is kept as {copy}")
    if storage.STATE in present and loaded.config.startup:
        print(f"the saved state stands in for `startup`; to drop it: mpremote rm :{storage.STATE[1:]} + reset")


def _plan_for(loaded: Installation, version: tuple[int, ...]) -> list[str]:
    """The board's MicroPython may leave less RAM than the official image. Returns what is lost by that."""
    try:
        plan = Plan(loaded.config, loaded.board.facts, loaded.plan.hz, version=version)
    except ConfigError as error:
        raise UserError(f"{error}, or install the official image with `piolux flash`") from error
    return [note for note in plan.budget.notes if note not in loaded.plan.budget.notes]
