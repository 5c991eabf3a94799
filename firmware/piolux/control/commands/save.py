"""save, and the writing of scenes. show/scene.py describes their format."""

import json
import os

from micropython import const

from piolux import storage
from piolux.engine.colour import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator

    from piolux.engine.loop import Controller
    from piolux.show.show import Show

_CHUNK = const(2048)


def _brightness(level: int) -> str:
    return "brightness %.3f" % (100 * level / FULL)


def _describe(show: "Show") -> "tuple[list[str], list[tuple[str, array]]]":
    """The commands and frames that bring back what is showing, live input aside."""
    sequences = [feed for feed in show.feeds if feed.command]
    commands = [feed.command for feed in sequences]
    frames = []
    covered = show.covered()
    for output in show.outputs:
        if output in covered or any(output not in feed.released for feed in sequences):
            continue
        pixel, holder = show.fills.get(output), show.holders.get(output)
        if pixel is None:
            frames.append((output.name, holder.still(output) if holder else output.frame))
        elif sequences or any(pixel):
            values = [str(value >> (16 - output.spec.bits)) for value in pixel]
            commands.append("fill %s %s" % (output.name, " ".join(values)))
    whole = show.zones("all")
    for fx in sorted(show.effects, key=lambda fx: fx.words):
        zones = [zone for zone in show.layers if zone.fx is fx]
        for name in ["all"] if zones == whole else [zone.name for zone in zones]:
            commands.append("effect %s %s" % (name, fx.words))
    return commands, frames


def _write(path: str, commands: list[str], frames: "list[tuple[str, array]]", controller: "Controller") -> None:
    def chunks() -> "Iterator[bytes | memoryview]":
        pixels = [[name, len(frame)] for name, frame in frames]
        yield json.dumps({"version": storage.SCENE_VERSION, "commands": commands, "pixels": pixels}).encode() + b"\n"
        for _, frame in frames:
            for at in range(0, len(frame), _CHUNK):
                controller.keep_alive()
                yield memoryview(frame)[at : at + _CHUNK]

    storage.write(path, chunks())


def store_preset(controller: "Controller", name: str) -> None:
    commands, frames = _describe(controller.show)
    commands.append(_brightness(controller.director.level()))
    _write(storage.path(storage.PRESETS, name), commands, frames, controller)


def do_save(controller: "Controller", words: list[str]) -> None:
    """Gain and brightness are stored only where they differ from the config, which so stays in force."""
    director = controller.director
    commands, frames = (["playlist " + director.playlist], []) if director.playlist else _describe(controller.show)
    for output in controller.show.outputs:
        if output.gain != output.spec.gain:
            commands.insert(0, "gain %s %s" % (output.name, " ".join(str(code) for code in output.gain)))
    if director.level() != controller.configured_level:
        commands.insert(0, _brightness(director.level()))
    if director.unreadable_state:  # Perhaps a later release wrote it.
        os.rename(storage.STATE, storage.STATE + ".kept")
        director.unreadable_state = False
    _write(storage.STATE, commands, frames, controller)
