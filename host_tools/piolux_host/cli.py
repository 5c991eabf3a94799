"""The `piolux` command line: finds the subcommand and turns users' mistakes into exit status 2.

Little is imported before `main` runs, so that even an early Ctrl-C prints no traceback.
"""

import io
import sys
from collections.abc import Sequence

from piolux_host.errors import UserError

_INTERRUPTED, _READER_LEFT = 130, 141  # The statuses that a shell gives for SIGINT and SIGPIPE.


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Its encoding may lack a file name's letters, as in a Windows pipe.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
    except BrokenPipeError:
        sys.stderr.close()  # The reader left, as `head` does; Python would complain while exiting.
        return _READER_LEFT
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (ImportError, RuntimeError) as error:
        if not isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):  # A library wrapped a Ctrl-C.
            raise
        return _INTERRUPTED
    return 2


def _run(words: list[str]) -> int:
    import argparse
    import importlib
    import pkgutil
    from importlib.metadata import version

    from piolux import text
    from piolux_host import commands
    from piolux_host.reports import progress

    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    if words and not words[0].startswith("-"):
        words[0] = words[0].lower()
        if words[0] == "help":
            words = [*words[1:2], "--help"]
        elif words[0] not in names:
            raise UserError(text.unknown("command", words[0], names))
    parser = argparse.ArgumentParser(prog="piolux", description="A Raspberry Pi Pico as a pixel controller.")
    parser.add_argument("--version", action="version", version=f"piolux {version('piolux')}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    with progress.command():
        for name in words[:1] if words and words[0] in names else names:
            module = importlib.import_module(f"{commands.__name__}.{name}")
            summary = (module.__doc__ or "").partition("\n")[0]
            subparser = subparsers.add_parser(name, help=summary, description=module.__doc__)
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
            if words[:1] == [name] and hasattr(module, "expand"):
                words[1:] = module.expand(words[1:])
        args = parser.parse_args(words)
        return int(args.run(args))
