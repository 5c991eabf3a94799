"""save, and the writing of scenes. show/scene.py describes their format."""

import json
import os

from piolux import storage
from piolux.engine.colour import FULL
from piolux.hw.memory import addressof
from piolux.show.layer import windows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from piolux.engine.loop import Engine
    from piolux.engine.output import Output, Section
    from piolux.show.director import Director
    from piolux.show.show import Show


def _brightness(level: int) -> str:
    return "brightness %.3f" % (100 * level / FULL)


def _describe(show: "Show") -> "tuple[list[str], list[Output]]":
    """The commands that bring back what is showing, live input aside, and the outputs whose pixels they need."""
    playing = [feed for feed in show.feeds if feed.command and not feed.is_spent()]
    played = [zone.name for feed in playing for zone in feed.zones if zone not in feed.released]
    commands, stills = [], []
    covered = show.covered()
    for output in show.outputs:
        if output in covered or output.name in played:
            continue
        pixel = show.fill_of(show.by_name[output.name])
        if pixel is None:
            stills.append(output)
        elif playing or any(pixel):
            values = [str(value >> (16 - output.spec.bits)) for value in pixel]
            commands.append("fill %s %s" % (output.name, " ".join(values)))
    for feed in playing:  # On segments it follows the fills, which would otherwise end it.
        commands.insert(len(commands) if played[0] not in show.output_of else 0, feed.command)
    whole = show.zones("all")
    for fx in sorted({layer.fx for layer in show.layers}, key=lambda fx: fx.words):
        zones = [layer.zone for layer in show.layers if layer.fx is fx]
        for name in ["all"] if zones == whole else [zone.name for zone in zones]:
            commands.append("effect %s %s" % (name, fx.words))
    return commands, stills


def _read_still(show: "Show", section: "Section") -> None:
    """Into the scratch buffer. Where a feed shows, they are the still pixels that wait under it."""
    output, first = section.output, section.first
    output.read(output.scratch, first, section.count, show.kept.get(output, 0))
    for start, end in windows(output.name, first, first + section.count, show.held()) if output in show.kept else ():
        output.read(addressof(output.scratch) + 2 * output.spec.colours * (start - first), start, end - start)


def _write(path: str, commands: list[str], stills: "list[Output]", show: "Show", engine: "Engine") -> None:
    def chunks() -> "Iterator[bytes | memoryview]":
        pixels = [[output.name, output.spec.channels] for output in stills]
        yield json.dumps({"version": storage.SCENE_VERSION, "commands": commands, "pixels": pixels}).encode() + b"\n"
        for output in stills:
            for section in output.sections:
                engine.keep_alive()
                _read_still(show, section)
                yield memoryview(output.scratch)[: section.count * output.spec.colours]

    storage.write(path, chunks())


def store_preset(director: "Director", engine: "Engine", name: str) -> None:
    commands, stills = _describe(director.show)
    commands.append(_brightness(director.level))
    _write(storage.path(storage.PRESETS, name), commands, stills, director.show, engine)


def do_save(director: "Director", engine: "Engine", words: list[str]) -> None:
    """Gain and brightness are stored only where they differ from the config, which so stays in force."""
    commands, stills = (["playlist " + director.playlist], []) if director.playlist else _describe(director.show)
    for output in engine.outputs:
        if output.gain != output.spec.gain:
            commands.insert(0, "gain %s %s" % (output.name, " ".join([str(code) for code in output.gain])))
    if director.level != director.configured_level:
        commands.insert(0, _brightness(director.level))
    if not director.is_on:
        commands.append("off 0")
    if director.unreadable_state:  # Perhaps a later release wrote it.
        os.rename(storage.STATE, storage.STATE + ".kept")
        director.unreadable_state = False
    _write(storage.STATE, commands, stills, director.show, engine)
