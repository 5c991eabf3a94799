"""Measure the speed and memory targets, whose figures docs/performance.md gives.

The exit status is 1 if a target is missed.
"""

import argparse
import importlib
import os
import pkgutil
import sys
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed

from tqdm import tqdm

from piolux_host import bench
from piolux_host.bench import Row
from piolux_host.errors import UserError

Group = tuple[str, str]  # A module of this package, and a key of its ROWS.


def _rows_of(module: str) -> dict[str, Callable[[], list[Row]]]:
    return getattr(importlib.import_module(f"{bench.__name__}.{module}"), "ROWS", {})


def _all_groups() -> list[Group]:
    modules = [found.name for found in pkgutil.iter_modules(bench.__path__) if not found.name.startswith("_")]
    return [(module, key) for module in modules for key in _rows_of(module)]


def _measure(group: Group) -> list[Row] | str:
    """The group's rows, or why it is skipped. A measurement that breaks is a miss, and the others go on."""
    module, key = group
    os.environ["PIOLUX_SILICON"] = "1"
    try:
        return _rows_of(module)[key]()
    except UserError as error:
        return str(error)
    except Exception as error:
        traceback.print_exc()
        return [(key, "", f"{type(error).__name__}: {str(error)[-200:]!r}", False)]


def _measure_all(groups: list[Group], jobs: int) -> dict[Group, list[Row] | str]:
    with ProcessPoolExecutor(min(jobs, len(groups))) as pool:
        running = {pool.submit(_measure, group): group for group in groups}
        with tqdm(total=len(groups), unit="group", leave=False) as progress:
            for future in as_completed(running):
                progress.set_description(f"measured {running[future][1]}", refresh=False)
                progress.update()
    return {group: future.result() for future, group in running.items()}


def _print_table(rows: list[Row]) -> None:
    print("| What | Target | Measured | Met |\n| --- | --- | --- | --- |")
    for what, target, measured, met in rows:
        print(f"| {what} | {target} | {measured} | {'yes' if met else 'NO'} |")


def main(argv: Sequence[str] | None = None) -> int:
    groups = _all_groups()
    known = ", ".join(dict.fromkeys(name for group in groups for name in group))
    parser = argparse.ArgumentParser(prog="python -m piolux_host.bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"measure only these: {known}")
    parser.add_argument("-j", "--jobs", type=int, default=os.cpu_count() or 1, help="groups to measure at a time")
    args = parser.parse_args(argv)
    for name in args.names:
        if not any(name in group for group in groups):
            parser.error(f"no rows are called {name!r}; choose from {known}")
    chosen = [group for group in groups if not args.names or set(args.names) & set(group)]
    results = _measure_all(chosen, max(1, args.jobs))
    rows = [row for result in results.values() if not isinstance(result, str) for row in result]
    _print_table(rows)
    for reason in dict.fromkeys(result for result in results.values() if isinstance(result, str)):
        print(f"\nSkipped {', '.join(key for (_, key), result in results.items() if result == reason)}: {reason}")
    return 0 if all(met for *_, met in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
