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
    if words:
        try:
            load("piolux.control.schedule.typed_time", "set_from_text")(runner, " ".join(words))
        finally:
            runner.unload_code()
        runner.catch_up()
    return runner.status()
