"""Shorten attribute names. Two attributes share a short name if no object can have both."""

import ast
import itertools
import re
import string
from collections import Counter, defaultdict
from collections.abc import Iterator

from piolux_host.bundling.linker import interface
from piolux_host.bundling.linker.imports import leading_string
from piolux_host.bundling.linker.program import (
    Function,
    LinkError,
    Program,
    bound,
    is_call,
    is_ours,
    is_string,
    parameters,
    plain,
    walk,
)

_BY_STRING = tuple(f"builtins:{verb}attr" for verb in ("get", "set", "has", "del"))
_ANY_OBJECT = "any"


def short_names() -> Iterator[str]:
    """_A to _9, then the spare names in MicroPython's flash, then _Aa and so on. No user types these by mistake.

    The first go to the attributes used most. They are in RAM, where MicroPython finds a hash sooner than in flash.
    """
    for length in itertools.count():
        if length == 1:
            yield from interface.spare_names()
        for rest in itertools.product(string.ascii_lowercase, repeat=length):
            for first in string.ascii_uppercase + string.digits:
                yield "_" + first + "".join(rest)


def owners(program: Program) -> dict[str, set[str]]:
    """For each attribute that the firmware sets, the families of classes that have it."""
    families = _families(program)
    found: dict[str, set[str]] = defaultdict(set)
    on_self = set()
    for node, family in families.items():
        for member in bound(node.body):
            found[plain(member)].add(family)
        for store in _stores_on_self(node):
            found[store.attr].add(family)
            on_self.add(store)
    for one in program.nodes():
        if isinstance(one, ast.Attribute) and isinstance(one.ctx, ast.Store) and one not in on_self:
            found[one.attr].add(_ANY_OBJECT)
    return dict(found)


def definitions(program: Program) -> Counter[str]:
    """How many places set each attribute."""
    nodes = program.nodes()
    members = [plain(name) for node in nodes if isinstance(node, ast.ClassDef) for name in bound(node.body)]
    return Counter(members + [n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)])


def _families(program: Program) -> dict[ast.ClassDef, str]:
    """Classes that inherit from one another are one family."""
    classes = [node for node in program.nodes() if isinstance(node, ast.ClassDef)]
    family = {node.name: node.name for node in classes}
    for node in classes:
        for base in map(ast.unparse, node.bases):
            if base in family:
                old, new = family[node.name], family[base]
            elif re.match(r"(?!piolux)[\w.]+:", base):  # One of MicroPython's.
                continue
            else:  # A computed base could be any class.
                old, new = family[node.name], _ANY_OBJECT
            old, new = (new, old) if old == _ANY_OBJECT else (old, new)
            family = {name: new if one == old else one for name, one in family.items()}
    return {node: family[node.name] for node in classes}


def _public_families(program: Program) -> set[str]:
    return {family for node, family in _families(program).items() if interface.is_public(node)}


def _stores_on_self(node: ast.ClassDef) -> Iterator[ast.Attribute]:
    for method in node.body:
        if isinstance(method, Function) and parameters(method)[:1] == ["self"]:
            inner = [one for one in walk(method) if isinstance(one, Function | ast.Lambda) and one is not method]
            if "self" in bound(method.body) or any("self" in parameters(one) for one in inner):
                continue
            for one in walk(method):
                if (
                    isinstance(one, ast.Attribute)
                    and isinstance(one.ctx, ast.Store)
                    and ast.unparse(one.value) == "self"
                ):
                    yield one


def reached_from_outside(program: Program) -> set[str]:
    """The attributes that users, MicroPython or a string may ask for."""
    known = owners(program)
    public = _public_families(program)
    names = {name for name, families in known.items() if families & public and not name.startswith("_")}
    names |= {name for name in known if interface.is_special(name)}
    names |= {name for offered in program.by_name.values() for name in offered}
    for module, tree in program.modules.items():
        for node in walk(tree):
            if is_call(node, *_BY_STRING) and not is_string(node.args[1]):
                names |= _computed(module, tree, node.args[1], set(known))
            elif isinstance(node, ast.Attribute) and node.attr == "split" and is_string(node.value):
                names |= set(re.findall(r"\w+", node.value.value))
            elif isinstance(node, Function) and node.name in (".__getattr__", ".__setattr__", ".__delattr__"):
                raise LinkError(module, node, f"{plain(node.name)} would see shortened names")
    return (names | program.strings()) & set(known)


def _computed(module: str, tree: ast.Module, name: ast.expr, known: set[str]) -> set[str]:
    """The attributes that `getattr(x, name)` may mean: those with its literal start, or else any word in a string."""
    if prefix := leading_string(name):
        return {one for one in known if one.startswith(prefix)}
    if isinstance(name, ast.BinOp | ast.JoinedStr):
        raise LinkError(module, name, "a computed attribute name must start with a literal")
    return {word for node in walk(tree) if is_string(node) for word in re.findall(r"\w+", node.value)}


def shorten(program: Program, kept: set[str]) -> dict[str, str]:
    """The new name of each attribute that gets one."""
    uses: Counter[str] = Counter()
    kept = set(kept)
    for node in program.nodes():
        if isinstance(node, ast.Attribute):
            uses[node.attr] += 1
            if isinstance(node.value, ast.Name) and node.value.id.endswith(":"):  # Of one of MicroPython's modules.
                kept.add(node.attr)
    known = owners(program)
    renamed: dict[str, str] = {}
    shortened = set(known) - kept - interface.micropython_names()
    taken = {name: {_ANY_OBJECT} for name in {*uses, *known, *program.words()} - shortened}
    for name in sorted(shortened, key=lambda name: (-uses[name], name)):
        families = known[name]
        for short in short_names():
            others = taken.setdefault(short, set())
            if not others or not (others & families or _ANY_OBJECT in others | families):
                others |= families
                renamed[name] = short
                break
    return renamed


def name_classes(program: Program) -> dict[str, str]:
    """Each class gets a spare name of its own, unless users see it: as an exception, or as part of the interface."""
    families = _families(program)
    seen = {family for node, family in families.items() if interface.is_public(node) or _is_exception(node)}
    any_is_seen = any(isinstance(node, ast.Attribute) and node.attr == "__name__" for node in program.nodes())
    spare = [name for name in interface.spare_names() if name not in {plain(node.name) for node in families}]
    names: dict[str, str] = {}
    for node in (node for node in families if is_ours(node.name)):
        name = plain(node.name) if any_is_seen or families[node] in seen or not spare else spare.pop()
        while name in names.values():
            name += "_"
        names[node.name] = name
    return names


def _is_exception(node: ast.ClassDef) -> bool:
    return any(ast.unparse(base).endswith(("Error", "Exception")) for base in node.bases)


def keywords(program: Program) -> set[str]:
    """The parameters that may be passed by name."""
    names: set[str] = set()
    spread: set[str] = set()  # Called with **options.
    public = _public_families(program)
    for node in program.nodes():
        if isinstance(node, ast.arguments):
            names |= {one.arg for one in node.kwonlyargs}
        elif isinstance(node, ast.Call):
            names |= {one.arg for one in node.keywords if one.arg}
            if not all(one.arg for one in node.keywords):
                spread.add(node.func.attr if isinstance(node.func, ast.Attribute) else plain(ast.unparse(node.func)))
    for node, family in _families(program).items():
        for method in node.body:
            if isinstance(method, Function):
                offered = family in public and not plain(method.name).startswith("_")
                if offered or plain(node.name) in spread and method.name == ".__init__":
                    names |= set(parameters(method))
    for node in program.nodes():
        if isinstance(node, Function) and plain(node.name) in spread:
            names |= set(parameters(node))
    if spread - interface.micropython_names():  # The keys of those options may be any of the firmware's strings.
        names |= program.strings() & {node.arg for node in program.nodes() if isinstance(node, ast.arg)}
    return names - {"self"}
