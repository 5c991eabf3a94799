"""The manual's examples run as written, and its links lead somewhere."""

import json
import re
import shlex
import textwrap
import tomllib
from pathlib import Path

import pytest
from PIL import Image

import waves
from piolux_host import cli, commands, emulation, resources
from piolux_host.config import installation
from piolux_host.simulation import rehearsal

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
FIVE_CHIPS = tomllib.loads((resources.EXAMPLES / "five-chips.toml").read_text())
# What an example may use without defining it: the reader's own outputs, and a matrix for text.
OUTPUTS = """
[[output]]
name = "strip"
chip = "ws2812b"
pin = 2
pixels = 60

[[output]]
name = "wash"
chip = "ws2812b"
pin = 3
pixels = 20
"""
TILES = '[[output]]\nname = "tiles"\nchip = "ws2812b"\npin = 4\npixels = 1024\n'
SIGN = OUTPUTS + TILES + '[[segment]]\nname = "sign"\nparts = ["tiles"]\nwidth = 128\n'
# These need a board, a capture or a download, or run until Ctrl-C.
ONLY_PARSED = ("flash", "deploy", "console", "ui", "check", "library", "fetch", "image")


def blocks(page, language):
    found = re.findall(rf"(?ms)^ *```{language}\n(.*?)^ *```", PAGES[page].read_text())
    return [textwrap.dedent(block) for block in found]


def examples(language):
    return [
        pytest.param(block, id=f"{page}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, language))
    ]


def shell_lines(program):
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    words = [shlex.split(line, comments=True) for line in lines]
    return [pytest.param(line[1:], id=" ".join(line)) for line in words if line[:1] == [program]]


@pytest.mark.parametrize("text", examples("toml"))
def test_configs(text):
    if "[[output]]" not in text:
        text += OUTPUTS + TILES
    assert rehearsal.check_for_update(installation.parse(text), {}) == []


@pytest.mark.parametrize("text", examples("text"))
def test_console_lines(boot, text):
    rig = boot(tomllib.loads(SIGN) if " sign text " in text else FIVE_CHIPS)
    assert "faults: none" in rig.ok(*text.splitlines(), "status")


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """The files that the manual has told the reader to make."""
    monkeypatch.chdir(tmp_path)
    Path("boards").symlink_to(ROOT / "boards")
    Path("piolux.toml").write_text(OUTPUTS)
    Path("sign.toml").write_text(SIGN)
    Path("run.toml").write_text(blocks("commissioning.md", "toml")[0])
    Path("glow.py").write_text(blocks("effects.md", "python")[0])
    Image.new("RGB", (8, 8), "red").save("logo.png")


@pytest.mark.parametrize("words", shell_lines("piolux"))
def test_piolux_commands(readers_folder, monkeypatch, boot, words):
    """A command that needs a board is only parsed, and what it would type goes to an emulated one."""
    name = words[0]
    if name in ONLY_PARSED or (name == "commission" and not {"plan", "--dry-run"} & set(words)):
        monkeypatch.setattr(f"{commands.__name__}.{name}.run", lambda args: 0)
    if name == "init":
        Path("piolux.toml").unlink()
    quickly = ["--engine", "cpython", "--preview", "0"] if name == "simulate" else []
    assert cli.main(words + quickly) == 0
    if name == "console" and "play" not in " ".join(words):
        several = any(" " in word for word in words)
        boot(FIVE_CHIPS).ok(*(words[1:] if several else [" ".join(words[1:])]))


@pytest.mark.parametrize("words", shell_lines("make"))
def test_make_targets(words):
    assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()


@pytest.mark.parametrize("words", shell_lines("curl"))
def test_json_requests(boot, words):
    url, _, spaced = words
    body = json.dumps(json.loads(spaced), separators=(",", ":")).replace(" ", r"\u0020")  # As the console takes it.
    rig = boot(FIVE_CHIPS)
    assert "error" not in json.loads(rig.ok(f"json {url.removeprefix('http://porch.local')} {body}"))
    assert any(any(pixel) for pixel in rig.lit("dots"))


def test_the_commands_as_functions(boot):
    rig = boot(FIVE_CHIPS)
    *calls, resume = blocks("console.md", "python")[0].splitlines()
    assert rig.board.execute(calls[0]) == "" and rig.lit("strip")[0] == [0, 0, 0, 255]
    assert "effect rainbow" in rig.board.execute(f"{calls[1]}; status(); assert callable({resume[:-2]})")


@pytest.mark.parametrize("source", blocks("effects.md", "python"), ids=["pixel", "draw"])
def test_the_own_effects(boot, source):
    rig = boot(FIVE_CHIPS, files={"/effects/ripple.py": source.encode()})
    rig.ok("effect all ripple")
    assert len({tuple(pixel) for pixel in rig.lit("dots")}) > 5


def test_the_library_example():
    with emulation.create("cpython", {}) as board:
        assert board.execute(blocks("library.md", "python")[0] + "print(bus[2], sign[0])") == "48 4095\n"


def test_the_model_example():
    pixels_and_gain = [*waves.bits_of([255, 0, 0, 0] * 60), *waves.bits_of([12] * 4, 5)]
    names = {"trace": waves.rz([pixels_and_gain])}
    exec(blocks("models.md", "python")[0], names)
    assert names["report"].shown[-1].values.tolist() == [[255, 0, 0, 0]] * 60


def anchors(page):
    """As GitHub makes them from headings."""
    prose = re.sub(r"(?s)```.*?```", "", page.read_text())
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


def links(page):
    return re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', page.read_text())


def broken_links(page):
    def leads_somewhere(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors(target))

    return [link for link in links(page) if not leads_somewhere(link)]


def test_links_lead_somewhere():
    assert sum(len(links(page)) for page in PAGES.values()) > 40
    assert [(name, link) for name, page in PAGES.items() for link in broken_links(page)] == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# `[web]` keys\n[a](#web-keys) [b](page.md#gone) [c](gone.md)\n```sh\n# gone\n```\n")
    assert broken_links(page) == ["page.md#gone", "gone.md"]


def test_the_readme_lists_every_page():
    assert set(PAGES) - {Path(link).name for link in links(PAGES["README.md"])} == {"README.md"}
