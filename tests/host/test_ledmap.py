"""WLED's ledmap.json, as people save it."""

import json

import pytest

from piolux_host.config import installation
from piolux_host.errors import UserError

CONFIG = """output = [{ name = "a", chip = "ws2812b", pin = 2, pixels = 4 }]
[[segment]]
name = "wall"
parts = ["a"]
map = 'maps\\ledmap.json'
"""
CLEAN = '{"n":"Küche // 1","width":3,"height":2,"map":[0,-1,1,3,-1,2]}'


@pytest.fixture
def load(tmp_path):
    def run(content, keys=""):
        (tmp_path / "maps").mkdir(exist_ok=True)
        if content is not None:
            (tmp_path / "maps" / "ledmap.json").write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "c.toml").write_text(CONFIG + keys)
        return installation.load(tmp_path / "c.toml")

    return run


@pytest.mark.parametrize(
    "content, keys",
    [
        (CLEAN, ""),
        (CLEAN, "width = 3"),
        (CLEAN.encode("utf-16"), ""),
        (CLEAN.replace(",", ",\r\n\u00a0").encode("utf-8-sig"), ""),
        ('{"Map": [0, -1, 1, // top\n /* bottom */ 003, 65535, 2,],\n"WIDTH": "3",}', ""),
        ('{"map": [[0, -1, 1], [3, -1, 2]]}', ""),
        ('[0, -1, 1.0, "3", -1, 2]', "width = 3"),
        ('{"map": [0, -1, 1, 3, -1, 2], "height": 2}', ""),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(load, content, keys):
    site = load(content, keys)
    for zone in (site.config.segments[0], installation.check(json.loads(site.stored())).config.segments[0]):
        assert (zone.width, zone.pixels, list(zone.cells)) == (3, 6, [0, 2, 5, 3])


@pytest.mark.parametrize(
    "content, keys, message",
    [
        (None, "", "line 5: segment 'wall': .*ledmap.json: No such file"),
        ('{"map": [0,\n1 2]}', "", "ledmap.json, line 2: not JSON: expecting ',' delimiter near '1 2]}'"),
        ("{“map”: [0]}", "", "straight double quotes"),
        ('{"palette": [0]}', "", r'as in \{"map": \[...\]\}'),
        ('{"map": [0, 1.5]}', "", "cell 1 is 1.5"),
        ('{"map": [0, 4]}', "", "cell 1 of the map is 4; the parts have the pixels 0 to 3"),
        ('{"map": [0], "width": "wide"}', "", "width must be a whole number"),
        (CLEAN, "width = 2", "line 6: .*width is 2 here and 3 in"),
        pytest.param("[" * 100_000, "", "not JSON", id="nesting"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(load, content, keys, message):
    with pytest.raises(UserError, match=message):
        load(content, keys)
