"""time."""

from piolux.modules import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from piolux.engine.loop import Engine
    from piolux.show.director import Director


def do_time(director: "Director", engine: "Engine", words: list[str]) -> str:
    """The entries in force run before it answers, so that they cannot undo the next command."""
    runner = engine.task("schedule")
    if not runner:
        return "nothing uses the time: no [[schedule]] is running"
    try:
        if words:
            load("piolux.control.schedule.sources", "set_from_text")(runner, " ".join(words))
            runner.catch_up(engine.keep_alive)
        return runner.status()
    finally:
        runner.unload_code()
