"""What a config allows but its author may not have meant."""

from collections.abc import Iterable, Iterator
from typing import Any

from piolux import text
from piolux.chips import gain, gain_words
from piolux.chips.spec import Spec
from piolux.config.records import Config
from piolux_host.config.boards import BoardType
from piolux_host.config.toml_file import TomlFile

RATED_MA = 20  # Of most small LEDs.
_TABLE_ROUNDING_MA = 0.05
_MOST_AMPERES = 60  # A limit up to this is less than one white pixel takes, and was probably not meant in mA.


def of(config: Config, raw: dict[str, Any], board: BoardType, file: TomlFile) -> list[str]:
    """The warnings for a config. Each starts with its file and line."""
    return [
        *_gains(config, file),
        *_stray_limit(config, raw, file),
        *_tiny_limit(config, file),
        *_overclock(config, board, file),
    ]


def high_current(ma: float) -> str:
    """What to say of a channel's current, or ""."""
    if ma <= RATED_MA + _TABLE_ROUNDING_MA:
        return ""
    rating = f"and most LEDs are rated for {RATED_MA} mA"
    return f"drives {ma:.1f} mA a channel, {rating}; a bare number is a code, and {RATED_MA}mA a current"


def _high_gain(spec: Spec, codes: tuple[int, ...]) -> str:
    table = spec.chip.gain
    if not (table and table.ma):
        return ""
    # An SM16726's fourth code is its overall gain, which scales the three colours.
    currents = gain.scaled_table(table, codes[3]) if spec.chip_name == "sm16726" else table.ma
    return high_current(max(currents[code] for code in codes[: spec.colours]))


def high_gain_commands(config: Config, lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each `gain` command that sets a high current, with what to say of it."""
    outputs_of = {zone.name: [run[0] for run in zone.runs] for zone in config.segments}
    for line in lines:
        words = line.lower().split()
        if len(words) < 2 or words[0] != "gain":
            continue
        _, name, *values = words
        for spec in config.outputs:
            if name in ("all", spec.name) or spec.name in outputs_of.get(name, ()):
                try:
                    codes = gain_words.parse(spec, text.join_units(values), spec.gain)
                except ValueError:  # The rehearsal reports it.
                    continue
                if message := _high_gain(spec, codes):
                    yield line, f"{line!r} on '{spec.name}' {message}"


def _gains(config: Config, file: TomlFile) -> Iterator[str]:
    for spec in config.outputs:
        if spec.gain and (message := _high_gain(spec, spec.gain)):
            yield f"{file.at('output', spec.origin.index, 'gain')}the gain of '{spec.name}' {message}"
    for line, message in high_gain_commands(config, config.startup):
        yield file.at("", 0, "startup", line) + message
    for index, lines in enumerate(config.presets.values()):
        for line, message in high_gain_commands(config, lines):
            yield file.at("preset", index, "commands", line) + message


def _stray_limit(config: Config, raw: dict[str, Any], file: TomlFile) -> Iterator[str]:
    """A key that is added at the end of the file lands in the last table."""
    *others, last = config.outputs
    unlimited = [spec.name for spec in others if not (spec.max_ma or spec.raw)]
    if config.max_ma or not unlimited:
        return
    tables: Any = next(value for key, value in raw.items() if key.lower() == "output")
    if list(tables[-1])[-1].lower() == "max_ma":
        place, names = file.at("output", last.origin.index, "max_ma"), ", ".join(map(repr, unlimited))
        yield (
            f"{place}max_ma limits only '{last.name}' here, and leaves {names} with no limit; "
            "to limit all outputs together, move it above the first table"
        )


def _tiny_limit(config: Config, file: TomlFile) -> Iterator[str]:
    places = [(config.max_ma, "", 0)] + [(spec.max_ma, "output", spec.origin.index) for spec in config.outputs]
    for ma, section, index in places:
        if 0 < ma <= _MOST_AMPERES:
            yield f'{file.at(section, index, "max_ma")}{ma} mA lights next to nothing; for amperes, write "{ma}A"'


def _overclock(config: Config, board: BoardType, file: TomlFile) -> Iterator[str]:
    mhz = config.clock_mhz
    rated = board.facts["rated_clock_mhz"]
    if mhz > rated:
        place = file.at("", 0, "clock_mhz")
        yield f"{place}{mhz} MHz is above the {rated} MHz that the {board.title} is rated for"
