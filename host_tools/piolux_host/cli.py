"""The `piolux` command line: finds the subcommand and turns users' mistakes into exit status 2."""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Sequence
from importlib.metadata import version

from piolux_host import commands
from piolux_host.errors import UserError


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="piolux", description="A Raspberry Pi Pico as a pixel controller.")
    parser.add_argument("--version", action="version", version=f"piolux {version('piolux')}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    words = list(sys.argv[1:] if argv is None else argv)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        subparser = subparsers.add_parser(found.name, help=summary, description=module.__doc__)
        module.configure(subparser)
        subparser.set_defaults(run=module.run)
        if words[:1] == [found.name] and hasattr(module, "expand"):
            words[1:] = module.expand(words[1:])
    args = parser.parse_args(words)
    try:
        return int(args.run(args))
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
    except BrokenPipeError:
        sys.stderr.close()  # The reader left, as `head` does; Python would complain while exiting.
        return 141
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 2
