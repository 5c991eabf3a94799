"""Works out which probe was on which of a chip's wires, by trying them on the chip's model."""

import re
from collections.abc import Mapping
from itertools import islice, permutations
from typing import Any

from piolux_host import models
from piolux_host.errors import UserError
from piolux_host.trace import Trace

_MAX_TRIALS = 720
_TRIAL_EDGES = 500_000
_OPTIONAL_WIRES = {"dmx512": "de", "sm17500p": "de", "sm16227": r"(data|address)\d"}


def find_roles(
    chip: str, probes: Mapping[str, Trace], given: Mapping[str, str], options: Mapping[str, Any]
) -> dict[str, str]:
    """The probe's name for each wire: those `given` by name or number, and the best fit for the others."""
    needed = models.wires_of(chip)
    for wire in given:
        if wire not in needed and not (chip in _OPTIONAL_WIRES and re.fullmatch(_OPTIONAL_WIRES[chip], wire)):
            raise UserError(f"{chip} has no wire {wire!r}; it has {', '.join(needed)}")
    fixed = {wire: _probe_name(probes, name) for wire, name in given.items()}
    if len(set(fixed.values())) < len(fixed):
        raise UserError("one probe is given for two wires")
    open_wires = [wire for wire in needed if wire not in fixed and f"{wire}0" not in fixed]
    free = sorted(set(probes) - set(fixed.values()), key=lambda name: (-len(probes[name].edges_ns), name))
    if len(free) < len(open_wires):
        raise UserError(f"{chip} needs probes on {', '.join(needed)}; the capture has {', '.join(probes)}")

    # A probe without edges is tried only if too few have any. It may be the data of a dark display.
    active = sum(bool(len(probes[name].edges_ns)) for name in free)
    choices = list(islice(permutations(free[: max(active, len(open_wires))], len(open_wires)), _MAX_TRIALS + 1))
    if len(choices) > _MAX_TRIALS:
        raise UserError(f"too many probes are active to try them all; name some, as in --probe {needed[0]}=0")
    trials = [dict(zip(open_wires, names, strict=True)) | fixed for names in choices]
    trials = [roles for roles in trials if _clock_is_busiest(probes, roles)] or trials
    if len(trials) == 1:
        return trials[0]
    return min(trials, key=lambda roles: _misfit(chip, [(w, probes[n]) for w, n in roles.items()], options))


def _probe_name(probes: Mapping[str, Trace], wanted: str) -> str:
    numbered = {str(number): name for number, name in enumerate(probes)}
    known = numbered | {name.lower(): name for name in probes} | {name: name for name in probes}
    if found := known.get(wanted) or known.get(wanted.lower()):
        return found
    listed = ", ".join(f"{number} ({name})" for number, name in numbered.items())
    raise UserError(f"no probe {wanted!r}; the capture has {listed}")


def _clock_is_busiest(probes: Mapping[str, Trace], roles: Mapping[str, str]) -> bool:
    edges = {wire: len(probes[name].edges_ns) for wire, name in roles.items()}
    return "clock" not in edges or edges["clock"] == max(edges.values())


def _misfit(chip: str, wires: list[tuple[str, Trace]], options: Mapping[str, Any]) -> tuple[int, ...]:
    """A key by which the best wiring sorts first.

    What counts, in order: a frame is shown, a frame is whole, few kinds of violation, and few violations.
    """
    end_ns = min(t.edges_ns[_TRIAL_EDGES] if len(t.edges_ns) > _TRIAL_EDGES else t.end_ns for _, t in wires)
    report = models.decode(chip, {wire: t.window(t.start_ns, end_ns) for wire, t in wires}, **options)
    return not report.shown, not report.frames, len(report.violation_counts), report.violation_count
