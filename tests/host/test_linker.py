"""The linker: a linked program must do on the real image what its source does there."""

import ast
import re
import sys
from collections import Counter
from pathlib import Path

import pytest

from install_rig import board_with, tool
from piolux_host import resources
from piolux_host.bundling import bundle, linker, mpy
from piolux_host.bundling.linker import bytecode, interface, rom, strings, texts, tracebacks
from piolux_host.bundling.linker.link import link
from piolux_host.bundling.linker.program import LinkError
from piolux_host.bundling.linker.snippets import Translator
from piolux_host.config.boards import all_boards
from piolux_host.emulation.board import BoardError

DOCS = Path(__file__).parents[2] / "docs"
BUILD_TUPLE, IMPORT_NAME = 0x2A, 0x1B

SAMPLE = {
    "app": '''
"""A docstring."""
import sys
from micropython import const, heap_lock, heap_unlock
from piolux import shapes, state
from piolux.modules import load, unload
from piolux.shapes import SIDES, Square

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NEGATIVE = const(-3)
_KEYS = "colour_name line_weight"
limit = [5]

class Limits:
    limit = limit
    other = [limit for _ in range(2)]

def only_the_host_calls():
    return "never on the board"

def swap(a, b):
    heap_lock()
    try:
        a, b = b, a
        shapes.refuse()
    except ValueError:
        return a, b
    finally:
        heap_unlock()

def main(names: "Any") -> None:
    square = load("piolux.assembly", "assemble")(side_length=4)
    unload("piolux.assembly")
    print(SIDES, _NEGATIVE ** 2, square.area_of(), square.doubled, Limits.limit, Limits.other, Square(1).describe())
    for key in _KEYS.split():
        setattr(square, key, len(key))
    square.added_outside = 7
    print(square.colour_name, square.line_weight, square.added_outside, square.describe())
    state.count += 2
    for word in ("bump", "bump"):
        print(load("piolux.commands." + word, "do_" + word)(square), state.count, getattr(state, word)())
    from piolux import rare
    print(rare.first_word("late import"), [limit for limit in range(2)], (lambda limit=limit: limit)())
    try:
        square.grow(-1)
    except ValueError as error:
        print(error)
    heap_lock()
    a, b = SIDES, len(limit)
    a, b = b, a
    heap_unlock()
    names["swap"], names["crash"] = swap, lambda: square.describe(None)
''',
    "shapes": """
SIDES, CORNERS = 2 + 2, 4

class Shape:
    def __init__(self, scale):
        self._scale = scale
    def describe(self, other=0):
        return other.side_length if other is None else "%s of %d" % (type(self).__name__, self.area_of())

class Square(Shape):
    colour_name = line_weight = 0
    def __init__(self, side_length):
        super().__init__(1)
        self.side_length = side_length
    def area_of(self):
        return self._scale * self.side_length**2
    @property
    def doubled(self):
        return 2 * self.side_length
    def grow(self, amount):
        if amount < 0:
            raise ValueError("a square cannot grow by %d, which is “negative”" % amount)
    def for_the_host(self):
        return "never on the board"

class Counter:
    def __init__(self, start, *, step_size=1):
        self.counted = start
        if not start:
            return
        self.counted += step_size
    def only_at_the_start(self, more):
        return self.counted + more

def refuse():
    raise ValueError("this is raised with the heap locked")
""",
    "assembly": """
def assemble(side_length):
    from piolux.shapes import Counter, Square
    print(Counter(0).only_at_the_start(1), Counter(2, step_size=5).only_at_the_start(more=1))
    return Square(side_length)
""",
    "state": "count = 0\ndef bump():\n    global count\n    count += 1\n    return count\n",
    "commands": "",
    "commands.bump": "from piolux import state\ndef do_bump(square):\n    state.count *= 10\n    return square.doubled",
    "rare": "def first_word(text):\n    return text.split()[0]\n",
}


def sources(modules):
    given = {f"piolux.{name}": text.encode() for name, text in modules.items()}
    return {"piolux": b"", "piolux.modules": (resources.PACKAGE / "modules.py").read_bytes()} | given


@pytest.fixture(scope="module")
def sample():
    return link(sources(SAMPLE))


def run(image, files):
    board = board_with(image, files)
    return board, board.execute("from piolux.app import main\nmain(globals())")


def test_a_linked_program_does_what_its_source_does(sample, image):
    plain = {f"/lib/{name.replace('.', '/')}.py": text for name, text in sources(SAMPLE).items()}
    del plain["/lib/piolux.py"], plain["/lib/piolux/commands.py"]
    expected = run(image, plain)[1]
    assert "1 8\n4 9 16 8 [5] [[5], [5]] Square of 1\n11 11 7 Square of 16\n8 20 21\n" in expected
    board, printed = run_linked(image, sample)
    assert printed == expected and "“negative”" in printed

    with pytest.raises(BoardError) as raised:
        board.execute("crash()")
    explained = tracebacks.explain(sample, str(raised.value))
    assert "in piolux.app.main.<lambda>\n  in piolux.shapes.Shape.describe\n" in explained
    assert "side_length" in explained and "side_length" not in str(raised.value)

    translate = Translator(sample).translate
    board.execute(translate("from piolux import shapes, state\nfrom piolux.shapes import Counter"))
    code = "state.count = shapes.SIDES\nprint(state.bump(), Counter(3).only_at_the_start(1), shapes.Square(2)._scale)"
    assert board.execute(translate(code)) == "5 5 1\n"


def test_a_fault_that_names_a_class_is_explained():
    linked = linker.firmware()
    bank, stages = linked.classes["piolux.engine.bank:Bank"], linked.attributes["stages"]
    explained = tracebacks.explain(linked, f"fault: AttributeError(\"'{bank}' object has no attribute '{stages}'\",)")
    assert bank != "Bank" and "'Bank' object" in explained and "'stages'" in explained
    assert {"Row", "Strip", "ConfigError"} < set(linked.classes.values())


def run_linked(image, linked):
    """Without the translation for the real firmware."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("piolux_host.bundling.linker.snippets.translator", lambda files: str)
        return run(image, linked.files)


def test_what_is_merged_dropped_moved_and_shortened(sample):
    code = b"".join(content for path, content in sample.files.items() if path != texts.PATH)
    for gone in (b"never on the board", b"A docstring", b"area_of", b"only_at_the_start", b"cannot grow", b"SIDES"):
        assert gone not in code
    assert b"a square cannot grow" in sample.files[texts.PATH]
    assert {"piolux.app", "piolux.shapes", "piolux.state", "piolux.modules"} < set(sample.units["piolux.app"])
    assert sample.passing == ["piolux.assembly"] and sample.units["piolux.co_bump"] == ["piolux.commands.bump"]
    assert set(sample.moved) == {"piolux.shapes:Counter", ".only_at_the_start"}
    short = sample.attributes
    assert len({short["_scale"], short["area_of"], short["doubled"], short["added_outside"]}) == 4
    assert short["counted"] in {short[name] for name in short if name not in ("counted", "added_outside")}
    assert "colour_name" not in short and "line_weight" not in short


@pytest.mark.parametrize(
    ("app", "complaint"),
    [
        ("from piolux.other import *", "write `from MODULE import NAME`"),
        ("from . import other", "full name"),
        ("from piolux.other import absent\nprint(absent)", "line 2: piolux.other has no absent"),
        ("from piolux import other\nprint(other)", "a module is not a value"),
        ("from piolux.other import count", "count changes later"),
        ("from piolux.other import bump\nbump = 1", "imported and also assigned"),
        ("print(globals()['x'])", "globals depends on names"),
        ("import sys\nprint(sys.modules)", "modules depends on names"),
        ("print(print.__dict__)", "__dict__ depends on names"),
        ("class A:\n def __getattr__(self, name): pass", "would see shortened names"),
        ("getattr(print, input() + 'x')", "must start with a literal"),
        ("from piolux.modules import load\nload(input(), 'x')", "load() needs a module"),
        ("from piolux.modules import load\nprint(load)", "load can only be called"),
        ("from piolux.modules import unload\nunload(input())", "unload() needs literal"),
        ("def (", "piolux.app: line 1"),
    ],
)
def test_it_refuses_what_it_cannot_prove(app, complaint):
    with pytest.raises(LinkError, match=re.escape(complaint)):
        link(sources({"app": app + "\ndef main(): pass", "other": SAMPLE["state"]}))


def test_it_notices_when_one_of_its_passes_drops_too_much(monkeypatch):
    monkeypatch.setattr("piolux_host.bundling.linker.shake._mentions", lambda statement: [])
    with pytest.raises(LinkError, match="nothing defines piolux.app:helper"):
        link(sources({"app": "def helper(): pass\ndef main(): helper()"}))


def test_bytecode_is_written_back_as_mpy_cross_would_write_it():
    body = "".join(f"  if a.name{n}: continue\n" for n in range(200))
    source = f"def f(a, *, k=1):\n while a:\n  try:\n   break\n  finally:\n   g = lambda: (a, 1.5, b'x')\n{body}"
    original = mpy.compile_source(source.encode(), "m")
    compiled = bytecode.read(original)
    assert bytecode.read(bytecode.write(compiled)) == compiled
    assert len(bytecode.write(compiled)) <= len(original)
    assert bytecode.write(bytecode.read(mpy.compile_source(b"", "m")))[5] == 1, "a file needs a constant"
    assert [code.parameters for code in compiled.top.walk()] == [[], ["a", "k"], ["*"]]


def test_linking_gives_the_same_bytes_in_another_process(tmp_path, monkeypatch):
    ours = linker.firmware().files
    monkeypatch.setenv("PIOLUX_CACHE", str(tmp_path))
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    explained = tool("piolux_host", "explain", input='File "piolux.app", line 1, in <module>')
    assert explained.stdout == "in piolux.app\n"
    (stored,) = (tmp_path / "linked").iterdir()
    monkeypatch.setattr(linker, "link", lambda source: sys.exit("it linked again"))
    assert linker.firmware.__wrapped__().files == ours
    stored.write_text("{")
    with pytest.raises(SystemExit):
        linker.firmware.__wrapped__()


def test_a_change_in_how_the_firmware_is_compiled_links_it_anew(tmp_path, monkeypatch):
    linker.firmware()
    changed = tmp_path / "mpy.py"
    changed.write_text(Path(mpy.__file__).read_text().replace("-O3", "-O0"))
    monkeypatch.setattr(mpy, "__file__", str(changed))
    monkeypatch.setattr(linker, "link", lambda source: sys.exit("it linked again"))
    with pytest.raises(SystemExit):
        linker.firmware.__wrapped__()


def compiled_files(files):
    return [bytecode.read(content) for path, content in files.items() if path.endswith(".mpy")]


def test_all_of_the_firmware_at_once_needs_no_further_pool_of_names():
    files = compiled_files(linker.firmware().files)
    names = {name for file in files for name in file.names()} - interface.micropython_names()
    assert len(names) + 2 * len(files) <= strings.MOST_NAMES


def tuples_built(code):
    codes = [one.code for one in code.instructions]
    return sum(one == BUILD_TUPLE and after != IMPORT_NAME for one, after in zip(codes, codes[1:], strict=False))


def test_no_linked_function_builds_more_tuples_than_its_source():
    linked, counts = linker.firmware(), Counter()

    def count(code, title):
        counts[title] -= tuples_built(code)
        for child in code.children:
            count(child, f"{title}.{child.name}")

    for module, source in linker.sources().items():
        count(bytecode.read(mpy.compile_source(source, module)).top, module)
    for unit in set(linked.units) - set(linked.passing):
        for code in bytecode.read(linked.files[linker.linked.board_path(unit)]).top.walk():
            if code.kind == bytecode.BYTECODE and bytecode.is_function(code):
                title = linked.functions[unit][f"line {code.line}, in {code.name}"]
                counts[title] += tuples_built(code)
    assert counts and [title for title, extra in counts.items() if extra > 0] == []


def test_what_the_manual_offers_keeps_its_name():
    linked = linker.firmware()
    effects, library = (DOCS / "effects.md").read_text(), (DOCS / "library.md").read_text()
    offered = set(re.findall(r"\b(?:row|fx)\.(\w+)", effects) + re.findall(r"`(\w+)\(", effects + library))
    assert {"ramp", "phase", "wait"} < offered
    assert not offered & (set(linked.attributes) | {key[1:] for key in linked.moved})
    classes = [ast.parse(source).body for source in linker.sources().values()]
    assert set(interface.CLASSES) <= {getattr(node, "name", "") for body in classes for node in body}
    assert {module for stage in interface.STAGES.values() for module in stage} <= set(linked.modules)


@pytest.mark.parametrize("board", all_boards().values(), ids=all_boards())
def test_the_list_of_micropythons_names_covers_the_images(board):
    if not (path := board.local_image()):
        pytest.skip(f"no image for the {board.title} is at hand")
    names = rom.names(path.read_bytes())
    assert names[: len(interface.static_names())] == interface.static_names()
    assert {name for name in names if name.isidentifier()} <= interface.micropython_names()


def test_a_driver_works_beside_the_controllers_files(image):
    board = board_with(image, {path: data for path, data in bundle.firmware_files().items() if path != "/main.py"})
    code = "from piolux import SM16705PD\nwith SM16705PD(2, 3) as s:\n s.fill((1, 2, 3, 4, 5)); s.write(); print(s[2])"
    assert board.execute(code) == "(1, 2, 3, 4, 5)\n"
    with pytest.raises(BoardError, match="brightness must be 0 to 100"):
        board.execute("s.brightness = 101")
