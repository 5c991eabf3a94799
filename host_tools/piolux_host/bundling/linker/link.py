"""Run the passes, in order."""

import ast
from collections.abc import Mapping

from piolux_host.bundling import mpy
from piolux_host.bundling.linker import (
    attributes,
    bytecode,
    constants,
    imports,
    interface,
    loads,
    moves,
    naming,
    scopes,
    shake,
    strings,
    strip,
    texts,
    tracebacks,
    units,
)
from piolux_host.bundling.linker.linked import Linked, board_path
from piolux_host.bundling.linker.merge import Merger
from piolux_host.bundling.linker.program import LinkError, Program, bound, module_of, plain


def link(sources: Mapping[str, bytes]) -> Linked:
    """`sources` are by module name."""
    program = _parse({**sources, texts.MODULE: texts.READER.encode()})
    imports.resolve(program)
    constants.inline(program)
    loads.read_loads(program)

    # Drop what is never used, choose short names, and decide which file holds what.
    kept = attributes.reached_from_outside(program)
    by_name = {program.resolve(f"{module}:{name}") for module, names in program.by_name.items() for name in names}
    roots = {*interface.SYMBOLS, *by_name, f"{texts.MODULE}:text"}
    shake.shake(program, roots, kept)
    files = {texts.PATH: texts.move(program)}
    renamed = attributes.shorten(program, kept)
    keywords = attributes.keywords(program)
    classes = attributes.name_classes(program)
    layout = units.group(program)
    moves.move(program, layout, roots, kept)
    units.update_needs(program, layout)

    # Compile each unit, and finish it in its bytecode.
    named = []
    exported: dict[str, str] = {}  # The name of each symbol in the unit that defines it.
    for name in sorted(layout.units, key=lambda name: len(layout.loaded_with(name))):  # Each after those it imports.
        unit = _compile(program, layout, name, renamed, classes)
        naming.name_globals(unit, renamed, exported)
        exported |= {
            one: new for one, new in unit.globals.items() if plain(one) and module_of(one) in layout.units[name]
        }
        named.append(unit)
    titles = {unit.name: naming.apply(unit, renamed, exported, keywords) for unit in named}
    lasting = [unit.compiled for unit in named if unit.name not in layout.passing]
    strings.choose(lasting, [unit.compiled for unit in named if unit.name in layout.passing], keywords)
    functions = {unit.name: tracebacks.number(unit.compiled, titles[unit.name]) for unit in named}
    files |= {board_path(unit.name): bytecode.write(unit.compiled) for unit in named}
    files |= _forwarders(program, layout, exported)
    return Linked(
        files=dict(sorted(files.items())),
        units=layout.units,
        needs={unit: sorted(layout.loaded_with(unit) - {unit}) for unit in layout.units},
        passing=sorted(layout.passing),
        symbols=exported,
        attributes=renamed,
        classes=classes,
        constants=program.constants,
        aliases=program.aliases,
        modules=sorted(sources),
        functions=functions,
        moved=program.moved,
    )


def _parse(sources: Mapping[str, bytes]) -> Program:
    program = Program({})
    for module, source in sorted(sources.items()):
        try:
            tree = program.modules[module] = ast.parse(source)
        except SyntaxError as error:
            raise LinkError(module, None, f"line {error.lineno}: {error.msg}") from error
        strip.strip(tree)
        scopes.qualify(module, tree)
    return program


def _compile(
    program: Program, layout: units.Layout, name: str, renamed: dict[str, str], classes: dict[str, str]
) -> naming.Unit:
    merger = Merger(program, layout, name, renamed)
    body = [statement for module in layout.units[name] for statement in program.modules[module].body]
    names = classes | {symbol: plain(symbol) for symbol in interface.SYMBOLS}
    fixed = {symbol: names[symbol] for symbol in bound(body) if symbol in names}
    fixed |= {symbol: word for module in layout.units[name] for word, symbol in merger.offered(module).items()}
    compiled = bytecode.read(mpy.compile_source(merger.source().encode(), name))
    return naming.Unit(name, compiled, merger.placeholders, fixed)


def _forwarders(program: Program, layout: units.Layout, exported: dict[str, str]) -> dict[str, bytes]:
    """Small files for the modules that `load` may ask for by a computed name, and that were merged into others."""
    files = {}
    for module, names in program.by_name.items():
        if (unit := units.family_name(module)) not in layout.units:
            symbols = {name: program.resolve(f"{module}:{name}") for name in sorted(names)}
            lines = [
                f"from {layout.unit_of[module_of(symbol)]} import {exported[symbol]} as {name}"
                for name, symbol in symbols.items()
            ]
            files[board_path(unit)] = bytecode.write(bytecode.read(mpy.compile_source("\n".join(lines).encode(), unit)))
    return files
