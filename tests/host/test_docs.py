"""The manual's examples run as written."""

import re
import tomllib
from pathlib import Path

import pytest

from piolux_host import emulation, resources
from piolux_host.config import installation
from piolux_host.simulation import rehearsal

ROOT = Path(__file__).parents[2]
FIVE_CHIPS = tomllib.loads((resources.EXAMPLES / "five-chips.toml").read_text())


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())


@pytest.mark.parametrize("page", ["config.md", "wiring.md", "dmx-input.md", "commissioning.md"])
def test_configs(page):
    assert rehearsal.check_for_update(installation.parse(blocks(page, "toml")[0]), {}) == []


@pytest.mark.parametrize("page", ["console.md", "effects.md"])
def test_console_lines(boot, page):
    assert "faults: none" in boot(FIVE_CHIPS).ok(*blocks(page, "text")[0].splitlines(), "status")


def test_the_commands_as_functions(boot):
    rig = boot(FIVE_CHIPS)
    *calls, resume = blocks("console.md", "python")[0].splitlines()
    assert rig.board.execute(calls[0]) == "" and rig.lit("strip")[0] == [0, 0, 0, 255]
    assert "effect rainbow" in rig.board.execute(f"{calls[1]}; status(); assert callable({resume[:-2]})")


def test_the_own_effect(boot):
    rig = boot(FIVE_CHIPS, files={"/effects/ripple.py": blocks("effects.md", "python")[0].encode()})
    rig.ok("effect all ripple")
    assert len({tuple(pixel) for pixel in rig.lit("dots")}) > 5


def test_the_library_example():
    with emulation.create("cpython", {}) as board:
        assert board.execute(blocks("library.md", "python")[0] + "print(bus[2], sign[0])") == "48 4095\n"


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [page.parent / link for page in pages for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert len(links) > 40 and [link for link in links if not link.exists()] == []
