"""Finds the commands that are due, and the next entry."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.control.schedule.agenda import Run
    from piolux.control.schedule.runner import Job, Runner

_WORDS_BEFORE_FADE = {"on": 1, "off": 1, "preset": 2, "brightness": 2}


def plan(runner: "Runner") -> "Job":
    """Sets the runner's `lines` and `due`. It changes nothing before its last step, so it may be abandoned.

    A command replaces what an earlier run of it did. So the last run of each entry, in their order, leaves the
    lights as all the runs would have, whether a minute has passed or a year.
    """
    yield 0  # Loading code takes a while, so a frame may go out in between.
    from piolux.control.schedule.agenda import HORIZON, Agenda

    entries, now = runner.schedule.entries, runner.moment
    agenda = Agenda(runner.schedule)
    past: "list[Run]" = []
    due, upcoming = now + HORIZON, None
    for index in range(len(entries)):
        yield 0
        run = agenda.last(index, max(runner.done, now - HORIZON), now)
        if run:
            past.append(run)
        yield 0
        run = agenda.first(index, max(runner.done, now), due)
        if run and (upcoming is None or run < upcoming):
            due, upcoming = run[0], run
    past.sort()
    lines: list[tuple[int, str]] = []
    for moment, _, index in past:
        for line in entries[index].commands:
            if moment < now:
                line = _without_fade(line)
                lines = [earlier for earlier in lines if earlier[1] != line or line == "next"]
            lines.append((index + 1, line))
    runner.lines, runner.due, runner.upcoming = lines, due, upcoming[2] + 1 if upcoming else 0
    if past:
        runner.done, runner.last = past[-1][0], past[-1][2] + 1


def _without_fade(line: str) -> str:
    """A fade that lies in the past is over. Replayed, it would light a facade that should be dark."""
    words = line.split()
    kept = _WORDS_BEFORE_FADE.get(words[0].lower())
    return " ".join(words[:kept] + ["0"]) if kept else line
