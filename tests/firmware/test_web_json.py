"""The JSON interface, through the console's `json` command, with the result read from the wires."""

import json

import pytest

from piolux.control.web.remote import MAX_STORED
from rig import output

CONFIG = {
    "output": [
        output("strip", "ws2812b", 2, pixels=40),
        output("wash", "sm16705pd", 3, pixels=3),
        output("bar", "sk6812", 4, pixels=4),
    ],
    "segment": {"name": "wall", "parts": ["strip"], "width": 8, "serpentine": True},
    "preset": [{"name": "dusk", "commands": ["fill all #102030"]}, {"name": "7", "commands": ["fill all blue"]}],
    "playlist": {"name": "evening", "steps": [{"preset": "dusk", "seconds": 60}, {"preset": "7", "seconds": 1.5}]},
}


def line(path, body=None):
    return f"json {path} " + ("" if body is None else json.dumps(body, separators=(",", ":")).replace(" ", r"\u0020"))


def ask(rig, path, body=None):
    return json.loads(rig.ok(line(path, body)))


def change(rig, **keys):
    return ask(rig, "/json/state", keys | {"v": True})


def test_colours_reach_the_wires_and_read_back(boot, engine):
    rig = boot(CONFIG, engine)
    segments = [{"col": [[1, 2, 250]]}, {"col": ["0A141E28"]}, {"id": 2, "col": [[9, 8, 7, 200]]}]
    state = change(rig, seg=segments)
    assert [one["col"][0] for one in state["seg"][:3]] == [[1, 2, 250], [10, 20, 30, 40], [9, 8, 7, 200]]
    assert rig.lit("strip") == [[1, 2, 250]] * 40
    assert rig.lit("wash") == [[257 * value for value in (10, 20, 30, 40, 40)]] * 3
    assert rig.lit("bar") == [[9, 8, 7, 200]] * 4

    assert not change(rig, seg={"id": 2, "on": False})["seg"][2]["on"]
    assert rig.lit("bar")[0] == [0] * 4
    bar = change(rig, seg={"id": 2, "on": True, "bri": 128})["seg"][2]
    assert (bar["on"], bar["bri"], bar["col"][0]) == (True, 128, [9, 8, 7, 200])
    assert rig.lit("bar")[0] == [5, 4, 4, 100]

    rig.ok("fill bar 1 2 3 4")  # What the console does counts before what is remembered.
    bar = ask(rig, "/json/state")["seg"][2]
    assert (bar["bri"], bar["col"][0]) == (255, [1, 2, 3, 4])


def test_power_and_brightness(boot):
    rig = boot(CONFIG)
    rig.ok("fill all red")
    assert [change(rig, bri=value)["bri"] for value in (1, 2, 127, 254, 255, 51)] == [1, 2, 127, 254, 255, 51]
    assert rig.lit("strip")[0] == [51, 0, 0]
    for request, is_on in [({"on": False}, 0), ({"on": "t"}, 1), ({"bri": 0}, 0), ({"bri": 51}, 1)]:
        state = change(rig, **request)
        assert (state["on"], state["bri"], rig.lit("strip")[0]) == (is_on, 51, [51 * is_on, 0, 0])
    change(rig, on=False)
    assert not change(rig, seg={"col": [[0, 0, 255]]})["on"] and rig.lit("strip")[0] == [0, 0, 0]
    assert change(rig, on=True)["on"] and rig.lit("strip")[0] == [0, 0, 51]


def test_a_segment_on_part_of_an_output_has_its_own_state(boot):
    rig = boot(CONFIG | {"segment": {"name": "end", "parts": [{"output": "bar", "start": 2}]}})
    assert change(rig, seg={"id": 3, "col": [[1, 2, 3, 4]]})["seg"][3]["on"]
    assert rig.lit("bar") == [[0] * 4] * 2 + [[1, 2, 3, 4]] * 2
    assert not change(rig, seg={"id": 3, "on": False})["seg"][3]["on"]
    rig.ok("fill all 0", "effect end rainbow")
    assert [one["on"] for one in ask(rig, "/json/state")["seg"]] == [False, False, True, True]


def test_the_live_view_folds_whites_into_the_colours(boot):
    rig = boot(CONFIG | {"output": [*CONFIG["output"], output("dmx", "dmx512", 5, channels=2)]})
    rig.ok("fill wash 0 256 65535 512 1024", "fill bar 1 2 250 16", "set dmx 0 7 200")
    assert ask(rig, "/json/live")["leds"][40:] == ["0405FF"] * 3 + ["1112FF"] * 4 + ["070707", "C8C8C8"]


def test_effects_and_palettes_go_by_the_lists(boot):
    rig = boot(CONFIG)
    everything = ask(rig, "/json")
    effects, palettes = everything["effects"], everything["palettes"]
    assert (effects[0], everything["info"]["fxcount"]) == ("Solid", len(effects))
    wanted = {"fx": effects.index("Chase"), "pal": palettes.index("Ocean"), "sx": 200, "ix": 200}
    assert change(rig, seg=[wanted])["seg"][0].items() >= wanted.items()
    assert ask(rig, "/json/show")["zones"][0] == "chase speed=200 intensity=78 palette=ocean"
    change(rig, seg=[{"col": [[0, 255, 0]]}])
    assert {tuple(pixel[::2]) for pixel in rig.lit("strip")} == {(0, 0)} and [0, 0, 0] in rig.lit("strip")
    change(rig, seg=[{"fx": 0}])
    assert rig.lit("strip") == [[0, 255, 0]] * 40
    change(rig, seg={"id": 3, "fx": effects.index("Text"), "n": 'a" size=1 "b'})
    assert ask(rig, "/json/show")["zones"][3].startswith(r'text "a\" size=1 \"b" speed=')


def test_presets_and_playlists_keep_their_numbers(boot):
    rig = boot(CONFIG)

    def numbers():
        return {entry["n"]: int(key) for key, entry in ask(rig, "/presets.json").items() if entry}

    before, stamp = numbers(), ask(rig, "/json/info")["fs"]["pmt"]
    assert before["7"] == 7
    playlist = ask(rig, "/presets.json")[str(before["evening"])]["playlist"]
    assert (playlist["ps"], playlist["dur"]) == ([before["dusk"], 7], [600, 15])
    change(rig, seg={"col": [[5, 6, 7]]}, psave=1, n="All Grey")
    assert numbers().items() > before.items() and ask(rig, "/json/info")["fs"]["pmt"] != stamp

    assert change(rig, ps=before["evening"])["pl"] == before["evening"]
    assert rig.lit("strip")[0] == [16, 32, 48]
    state = change(rig, np=True, seg=[{"on": True}])
    assert (state["ps"], state["pl"]) == (7, before["evening"])
    change(rig, ps="all-grey")
    assert rig.lit("strip")[0] == [5, 6, 7]
    change(rig, pdel=numbers()["all-grey"])
    assert numbers() == before


def test_the_live_view_has_every_nth_pixel_of_each_output(boot, engine):
    rig = boot({"output": [output("a", "ws2812b", 2, pixels=601), output("b", "ws2812b", 3, pixels=101)]}, engine)
    rig.ok("set a 0 " + " ".join(str(value % 251) for value in range(1803)), "fill b #9afb0c")
    colours = [bytes(pixel).hex().upper() for name in "ab" for pixel in rig.lit(name)]
    assert ask(rig, "/json/pixels/fine") == {"leds": colours, "n": 1}
    assert ask(rig, "/json/live") == {"leds": colours[:601:3] + colours[601::3], "n": 3}
    rig.ok("brightness 50")
    assert ask(rig, "/json/live")["leds"][-1] == "4D7D06"
    rig.ok("off 0")
    assert set(ask(rig, "/json/live")["leds"]) == {"000000"}


FORBIDDEN = [
    "gain all 1",
    "GAIN all 1",
    "save",
    "reload",
    "commission wash x",
    "json /json",
    "time",
    "palette save a red",
]
NOT_A_LINE = ["", " ", "on\ngain all 1", "on\rsave", "on \x03", "fill all réd", None, 1, ["on"]]
BAD_NAMES = ["preset save ../config", "preset delete ../config.json", "playlist save a/b dusk:1", "play ../x"]
BAD_CHANGES = [
    {"bri": 256},
    {"bri": "~"},
    {"on": "yes"},
    {"tt": -1, "on": False},
    {"ps": 250},
    {"ps": [1]},
    {"pdel": "../config"},
    {"psave": 1, "n": "a;b"},
    {"psave": 1, "n": {}.fromkeys("a")},
    {"seg": 1},
    {"seg": [{"id": 4}]},
    {"seg": [{"fx": 200}]},
    {"seg": [{"col": [[1, 2]]}]},
    {"seg": [{"col": ["GG0000"]}]},
    {"seg": [{"col": [[9, 9, 9]]}, {"col": [[0, 0, 300]]}]},
    [],
]


def test_what_is_refused_changes_nothing(boot, engine):
    rig = boot(CONFIG, engine)
    rig.ok("fill all red")
    files, state = rig.board.files(), ask(rig, "/json/state")
    for command in FORBIDDEN:
        assert "is not allowed here" in rig.error(line("/json/run", {"command": command}))
    for command in NOT_A_LINE + BAD_NAMES:
        assert rig.error(line("/json/run", {"command": command})).startswith("error: 400 ")
    for request in BAD_CHANGES:
        assert rig.error(line("/json/state", request)).startswith("error: 400 ")
    assert rig.error('json /json/state {"bri":' + "[" * 500 + "]" * 500 + "}").startswith("error: 400 ")
    assert rig.error("json /config.json").startswith("error: 404 ")
    assert (rig.board.files(), ask(rig, "/json/state")) == (files, state)
    assert rig.lit("strip")[0] == [255, 0, 0] and "faults: none" in rig.ok("status")


def test_the_network_cannot_fill_the_flash_with_presets(boot):
    rig = boot(CONFIG, files={f"/presets/p{index}.scene": b"" for index in range(MAX_STORED - 3)})
    assert "delete one first" in rig.error(line("/json/run", {"command": "preset save one-more"}))
    ask(rig, "/json/run", {"command": "preset save p1"})
    assert rig.board.files()["/presets/p1.scene"]


@pytest.mark.parametrize("path", ["/json/setup", "/presets.json", "/json"])
def test_odd_and_damaged_files_leave_the_json_whole(boot, path):
    names = ['/presets/a"b.scene', '/playlists/c"d.json', '/effects/e"f.py', '/palettes/g"h.json']
    reply = json.dumps(ask(boot(CONFIG, files=dict.fromkeys(names, b"{")), path))
    assert r"\"" in reply


@pytest.mark.parametrize("command", ["preset strong", "playlist show", "next"])
def test_no_preset_changes_gain_for_the_network(boot, command):
    config = {
        "output": [output("bar", "sm16714pht", 2, pixels=2, gain=3)],
        "preset": {"name": "strong", "commands": ["GAIN bar 9", "fill bar 7"]},
        "playlist": {"name": "show", "steps": [{"preset": "strong", "seconds": 0.1}]},
    }
    rig = boot(config)
    ask(rig, "/json/run", {"command": command})
    rig.board.run(250)
    assert rig.lit("bar")[0] == [7] * 4 and rig.report("bar").shown[-1].gain == (3,) * 4
    rig.ok(command.replace("next", "preset strong"))
    rig.settle()
    assert rig.report("bar").shown[-1].gain == (9,) * 4


def test_a_preset_starts_by_the_name_that_it_was_saved_with(boot):
    rig = boot(CONFIG)
    change(rig, seg={"col": [[1, 2, 3]]}, psave=1, n="My Look")
    rig.ok("fill all red")
    change(rig, ps="My Look")
    assert rig.lit("strip")[0] == [1, 2, 3]
