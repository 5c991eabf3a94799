"""The arguments of `piolux console`, as whole commands that are checked before any is sent."""

import re
from collections.abc import Iterable

from piolux import text
from piolux.control.commands import COMMANDS
from piolux_host.errors import UserError
from piolux_host.textfile import plain_spaces

_TAKE_ONLY_NUMBERS = ("on", "off", "brightness", "time")


def from_arguments(arguments: Iterable[str]) -> list[str]:
    """Group the shell's arguments into commands: several, each in quotes, or one without quotes.

    So `preset save dusk` is one command, and never runs `save`.
    """
    commands: list[str] = []
    open_ended = False  # Whether the last command began as a bare word that takes more.
    for argument in arguments:
        lines = [line.strip() for line in plain_spaces(argument).splitlines() if line.strip()]
        words = " ".join(lines).split()
        if not words:
            continue
        name = words[0].lower()
        if open_ended and (name not in COMMANDS or _takes_a_command_name(commands[-1], len(words) == 1)):
            commands[-1] += " " + _as_typed(" ".join(lines), commands[-1])
        else:
            commands += lines
            open_ended = len(words) == 1 and _may_take_words(name)
    return commands


def _may_take_words(name: str) -> bool:
    if name not in COMMANDS:
        return True
    _, _, most = COMMANDS[name]
    return most > 0


def _takes_a_command_name(command: str, is_one_word: bool) -> bool:
    """Whether an argument that starts like a command is still part of this one."""
    name, *words = command.lower().split()
    if is_one_word:
        return name not in _TAKE_ONLY_NUMBERS
    if name not in COMMANDS:
        return False
    _, least, _ = COMMANDS[name]
    return len(words) < least or (name == "effect" and words[1:] == ["text"])


def _as_typed(argument: str, command: str) -> str:
    """Put back the quotes that the shell took off the text of `effect ZONE text "..."`."""
    name, *words = command.lower().split()
    is_text = name == "effect" and words[1:2] == ["text"] and " " in argument and argument[0] not in "\"'"
    quote = "'" if '"' in argument else '"'
    return quote + argument + quote if is_text else argument


def check(commands: list[str]) -> None:
    """What can be known without the board: each command's name, and its number of words."""
    for command in commands:
        if cause := _mistake(command):
            raise UserError(f"{command[:60]!r}: {cause}" + "; no command was sent" * (len(commands) > 1))


def _mistake(command: str) -> str:
    if wrong := re.search(r"[^\t -~]", command):
        quotes = "; write it with straight quotes" if wrong[0] in "“”‘’" else ""
        return f"a line must be plain ASCII text, and {wrong[0]!r} is not{quotes}"
    name, *words = command.split()
    if name.lower() not in COMMANDS:
        return text.unknown("command", name, COMMANDS)
    _, least, most = COMMANDS[name.lower()]
    if len(words) < least or len(text.join_units(words)) > most:
        cause = f"too {'few' if len(words) < least else 'many'} words; see `piolux console help {name.lower()}`"
        lacks_colour = name.lower() in ("fill", "set") and len(words) == least - 1
        return cause + "; a shell drops #rrggbb unless the command is in quotes" * lacks_colour
    return ""
