"""What the budget accepts must work together, in any order: configs at its limit, on the real image."""

import bisect
import itertools
import random
import re
from collections import Counter

import pytest

import released_budget
from fseq_files import encode, stored
from piolux.chips.spec import ConfigError
from piolux.config.plan import Plan
from piolux.effects import EFFECTS
from piolux_host.config import installation
from piolux_host.emulation.ram import Ram
from piolux_host.senders.usb import tpm2
from rig import output, skip_without_image

PINS = [*range(23), 26]


def strips(chip, count, **keys):
    return lambda pixels: {"output": [output(f"o{at}", chip, PINS[at], pixels=pixels, **keys) for at in range(count)]}


def every_kind(pixels):
    outputs = [
        output("o0", "sm16705pd", 0, pixels=pixels),
        output("dots", "sm16726", 4, clock=5, pixels=pixels, max_ma=5000),
        output("sign", "sm16227", 6, clock=7, latch=8, oe=9, channels=16, bits=4),
        output("bus", "sm17500p", 10, channels=100),
    ]
    return {"output": outputs, "dmx_in": {"pin": 12}}


def long_show(pixels):
    parts = [{"output": "o0", "start": 16 * at, "pixels": 16, "reverse": True} for at in range(16)]
    segments = [{"name": f"s{at}", "parts": [part]} for at, part in enumerate(parts)]
    segments.append({"name": "wall", "parts": [{"output": "o1", "pixels": 256}], "width": 8, "serpentine": True})
    commands = [f"effect s{at} chase speed=50" for at in range(4)] + ["effect wall plasma"]
    presets = [{"name": f"p{at}", "commands": commands} for at in range(16)]
    return strips("ws2812b", 4)(max(256, pixels)) | {"segment": segments, "preset": presets}


def mapped(pixels):
    wall = {"name": "wall", "parts": [{"output": "o1", "pixels": 1024}], "width": 32, "wiring": "columns"}
    return strips("ws2812b", 2)(max(1024, pixels)) | {"segment": [wall], "stream": {"outputs": ["o0", "wall"]}}


RELEASED_SHAPES = {
    "one strip": strips("ws2812b", 1),
    "8 RGBW strips": strips("sm16714pht", 8),
    "8 strips of 16 bits": strips("sm16705pd", 8),
    "24 strips": strips("ws2812b", 24),
    "every kind and DMX input": every_kind,
    "segments and presets": long_show,
}
SHAPES = RELEASED_SHAPES | {"a map": mapped}


def largest(shape, fits, **keys):
    """The config of this shape with the most pixels for which `fits(site)`."""

    def refused(pixels):
        try:
            return not fits(installation.check(SHAPES[shape](pixels) | keys))
        except ConfigError as error:
            assert "bytes of RAM" in str(error)
            return True

    return SHAPES[shape](bisect.bisect_left(range(16384), True, lo=1, key=refused) - 1) | keys


def released_limit(shape, board="pico"):
    """By the old estimate alone, so it is planned for a board with more RAM."""

    def fits(site):
        return released_budget.needed(site.config, site.plan.banks) <= released_budget.LIMITS[board]

    return largest(shape, fits, board="pico2", clock_mhz=125) | {"board": board}


def budget_of(config, sequences=(), version=()):
    site = installation.check(config)
    return Plan(site.config, site.board.facts, site.plan.hz, sequences, version).budget


@pytest.mark.parametrize("board", ["pico", "pico_w"])
@pytest.mark.parametrize("shape", RELEASED_SHAPES)
def test_what_the_release_accepted_is_still_accepted_with_its_widest_sequence(shape, board):
    config = released_limit(shape, board)
    site = installation.check(config)
    width = min(released_budget.widest_sequence(site.config, site.plan.banks), site.config.input_bytes([]))
    assert budget_of(config, [width]).sequence_bytes >= width


def test_the_host_says_when_gain_may_find_no_ram():
    assert "`gain`" in str(budget_of(largest("8 RGBW strips", lambda site: True)).notes)
    assert "`gain`" not in str(budget_of(largest("24 strips", lambda site: True)).notes)


def test_a_refusal_names_what_takes_the_ram():
    presets = [{"name": f"p{at}", "commands": ["fill o0 0"] * 40} for at in range(60)]
    with pytest.raises(ConfigError, match=r"RAM \(\d+ for presets and playlists, \d+ for pixels\).*`preset save`"):
        installation.check(strips("ws2812b", 1)(30) | {"preset": presets, "board": "pico_w"})
    with pytest.raises(ConfigError, match=r"RAM \(\d+ for pixels.*use fewer pixels"):
        installation.check(strips("ws2812b", 16)(2000))


def test_the_budget_knows_the_board_and_the_micropython_version():
    config = largest("one strip", lambda site: True)
    assert budget_of(config, version=(1, 25)).notes == budget_of(config).notes != []
    with pytest.raises(ConfigError, match=r"MicroPython 1\.29 has"):
        budget_of(config, version=(1, 29, 0))
    with pytest.raises(ConfigError, match="Pico W"):
        budget_of(config | {"board": "pico_w"})


@pytest.mark.parametrize("shape", ["every kind and DMX input", "a map"])
def test_every_large_buffer_is_one_that_the_budget_sets_aside(boot, shape, monkeypatch):
    config = SHAPES[shape](1024)
    config |= {"stream": config.get("stream", {}) | {"second_port": True}} if "segment" in config else {}
    made, array = [], Ram.array
    monkeypatch.setattr(Ram, "array", lambda *given: made.append(array(*given)) or made[-1])
    rig = boot(config)
    assert len(rig.installation.plan.budget.large_buffers(rig.installation.plan.banks)) > 6
    taken = Counter((len(buffer) * buffer.itemsize, buffer.format) for buffer in made)
    planned = Counter(rig.installation.plan.budget.large_buffers(rig.installation.plan.banks))
    assert Counter({key: count for key, count in taken.items() if key[0] >= 3000}) - planned == Counter()


def test_matrices_count_once_where_they_overlap_and_each_where_they_do_not():
    def ram(*outputs):
        segments = [{"name": f"m{at}", "parts": [name], "width": 8} for at, name in enumerate(outputs)]
        return budget_of(strips("ws2812b", 2)(256) | {"segment": segments}).needed

    assert ram("o0", "o0") - ram("o0") < 500
    assert ram("o0", "o1") - ram("o0") > 32 * 100  # A row takes up to 100 bytes on the board.


@pytest.mark.parametrize("board", ["pico", "pico_w", "w5500_evb_pico"])
def test_the_heap_in_a_board_file_is_that_of_its_image(boot, board):
    config = strips("ws2812b", 1)(1) | {"board": board}
    site = installation.check(config)
    skip_without_image(board)
    printed = boot(config, "micropython").board.execute("import gc; print(gc.mem_free() + gc.mem_alloc())")
    assert int(printed) == site.board.facts["heap_bytes"]


def look(rig, name="o0"):
    """The first pixel of an output, from the wire."""
    rig.wires.recording = True
    rig.wires.clear()
    rig.ok("brightness 100")
    rig.board.run(20 + 3.2 * rig.installation.plan.banks[0].frame_us / 1000)
    pixel = rig.frames(name)[-1, 0, :3].tolist()
    rig.wires.recording = False
    return pixel


def stream(rig, data):
    rig.board.send(tpm2(data))
    rig.board.run_until(lambda: not rig.board.usb.unsent, 2000, 5)
    rig.board.run(20)


def test_16_x_500_runs_a_stream_a_sequence_and_cross_fades_over_all_channels(boot, image):
    config = strips("ws2812b", 16)(500) | {"stream": {"timeout": 0.2}}
    budget = budget_of(config, [24_000])
    assert budget.fades and budget.stream_bytes == budget.sequence_bytes == 24_000
    rig = boot(config, "micropython", stored(x=encode([[40] * 24_000, [40] * 23_999 + [41]])))
    rig.wires.recording = False
    rig.ok("fill all 200", "set o15 0 240 0 0", "preset save still", "preset x 20")
    rig.board.run(40)
    rig.board.chip.skip(10_000)
    assert look(rig, "o15") == pytest.approx([140, 20, 20], abs=4)
    stream(rig, bytes([9]) * 24_000)
    assert look(rig, "o15") == [9, 9, 9]
    rig.board.run(200)
    assert look(rig, "o15") == [40, 40, 40]
    rig.ok("preset still 20")
    rig.board.run(40)
    rig.board.chip.skip(10_000)
    assert look(rig, "o15") == pytest.approx([140, 20, 20], abs=4)
    stream(rig, bytes([7]) * 24_000)
    rig.board.run(200)
    assert look(rig, "o15") == [240, 0, 0]
    status = rig.ok("status")
    assert "2 TPM2 frames, 0 dropped" in status and "faults: none" in status


def test_a_sequence_that_is_decoded_in_place_gives_way_whole(boot):
    config = strips("ws2812b", 16)(500) | {"stream": {"timeout": 0.1}}
    assert "starts over after live input" in budget_of(config, [24_000]).notes[0]
    frames = [[5] * 23_999 + [level] for level in range(1, 200)]
    rig = boot(config, files=stored(x=encode(frames, 50)))
    assert "only on all outputs" in rig.error("play x o3")
    rig.ok("play x")
    rig.board.run(300)
    rig.board.send(tpm2(bytes([9]) * 3000))
    rig.board.run(60)
    assert rig.frames("o1")[-1].min() == 9
    rig.board.run(200)
    lasts = [level for level, _ in itertools.groupby(rig.frames("o15")[:, -1, 2].tolist()) if level]
    assert lasts[:10] == [1, 2, 3, 4, 5, 6, 7, 1, 2, 3] and set(rig.frames("o1")[-1].flat) == {5}
    rig.ok("fill o0 60")
    rig.board.run(120)
    assert "sequence x" not in rig.ok("status") and set(rig.frames("o0")[-1].flat) == {60}


def test_24_x_300_cross_fades_between_effects(boot, image):
    rig = boot(strips("ws2812b", 24)(300), "micropython")
    rig.wires.recording = False
    rig.ok("effect all cycle color=blue", "preset save blue", "effect all cycle color=red", "preset blue 20")
    rig.board.run(40)
    rig.board.chip.skip(5000)
    assert look(rig, "o23") == pytest.approx([191, 0, 64], abs=4)
    assert "faults: none" in rig.ok("status")


def test_the_most_pixels_that_the_host_accepts_start_on_the_board(boot, image):
    rig = boot(largest("8 RGBW strips", lambda site: True, startup="effect all rainbow"), "micropython")
    status = rig.ok("status")
    assert "faults: none" in status and status.count("effect rainbow") == 8
    assert "note: there is no RAM for cross-fades" in status
    printed = rig.board.execute("import gc; gc.collect(); print(gc.mem_free(), gc.threshold())")
    free, threshold = map(int, printed.split())
    assert free >= 16 * 1024
    assert threshold == -1  # Or a sequence or stream would pause for a collection every few seconds.


def test_an_effect_that_interns_past_1260_names_leaves_the_rest_working(boot, image):
    """There MicroPython needs one block of 7.7 KB for its table of names."""
    source = "def draw(row, fx): row.gradient(0, 0)\ndef unused(): return {}"
    names = [", ".join(f"n{file}_{at}" for at in range(40)) for file in range(20)]
    files = {f"/effects/e{file}.py": source.format(names[file]).encode() for file in range(20)}
    rig = boot(strips("ws2812b", 16)(500), "micropython", files)
    rig.wires.recording = False
    rig.ok(*[f"effect all e{file}" for file in range(20)])
    rig.ok("preset save a", "effect all fire", "preset a 0.01", "help", "save", "fill all 5")
    assert look(rig) == [5, 5, 5] and "faults: none" in rig.ok("status")
    printed = rig.board.execute("import micropython; micropython.qstr_info()")
    assert int(re.search(r"n_qstr=(\d+)", printed)[1]) > 1260


def use_everything(rig, budget, steps, seed=1):
    """Commands, streams and a sequence in a seeded order. Each must succeed."""
    chance, config = random.Random(seed), rig.installation.config
    zones = [spec.name for spec in config.outputs[: budget.effects]] + [zone.name for zone in config.segments]
    fade = "0.05" if budget.fades else "0"

    def effects_everywhere():
        for name in zones:
            rig.ok(f"effect {name} {chance.choice(list(EFFECTS))}")

    actions = [
        effects_everywhere,
        lambda: rig.ok(f"effect all {chance.choice(list(EFFECTS))}"),
        lambda: rig.ok(f"fill {chance.choice(zones)} blue", "set o0 1 red"),
        lambda: rig.ok(f"preset save {chance.choice('ab')}"),
        lambda: rig.ok(f"preset {chance.choice(['a', 'b', *config.presets])} {fade}"),
        lambda: rig.ok(f"playlist save p a:60:{fade} b:60:{fade}", "playlist p", "next"),
        lambda: rig.ok("help", "help fire", "status", "time", "off 0.01", "on", "save"),
        lambda: rig.ok("reload", "status"),
    ]
    if rig.specs["o0"].gain and budget.tunes:
        actions.append(lambda: rig.ok(f"gain o0 {chance.randrange(8)}"))
    if budget.stream_bytes:
        actions.append(lambda: stream(rig, bytes([9]) * min(65_535, budget.stream_bytes)))
    if budget.sequence_bytes:
        actions.append(lambda: rig.ok(f"preset x {fade}"))
    rig.wires.recording = False
    effects_everywhere()
    rig.ok("preset save a")
    effects_everywhere()
    rig.ok("preset save b")
    for action in chance.sample(actions, len(actions)) + chance.choices(actions, k=steps):
        action()
        rig.board.run(30)
        status = rig.ok("status")
        assert "faults: none" in status and "without RAM" not in status, status


def survives_a_power_cycle(rig):
    top = (1 << rig.specs["o0"].bits) - 1
    rig.ok("fill all blue", "set o0 0 red", "preset save a", "playlist save p a:60", "playlist p", "save")
    rig.power_cycle()
    assert look(rig) == [top, 0, 0] and "faults: none" in rig.ok("status")


def all_features(site):
    width = site.config.input_bytes([])
    budget = Plan(site.config, site.board.facts, site.plan.hz, [width]).budget
    return budget.fades and budget.sequence_bytes >= width and not re.search("USB|so little", str(budget.notes))


LIMITS = {
    "most pixels": lambda site: True,
    "all features": all_features,
    "gain": lambda site: Plan(site.config, site.board.facts, site.plan.hz, [300]).budget.tunes,
}


@pytest.mark.long
@pytest.mark.parametrize(
    "shape, limit, board",
    [(shape, limit, "pico") for shape in SHAPES for limit in ("most pixels", "all features")]
    + [(shape, "released", "pico") for shape in RELEASED_SHAPES]
    + [("8 RGBW strips", limit, "pico_w") for limit in ("most pixels", "all features", "released")]
    + [("8 RGBW strips", "gain", board) for board in ("pico", "pico_w")],
)
def test_everything_works_together_at_the_limit(boot, image, shape, limit, board):
    config = released_limit(shape, board) if limit == "released" else largest(shape, LIMITS[limit], board=board)
    site = installation.check(config)
    skip_without_image(board)
    width = site.config.input_bytes([]) if limit == "all features" else 300
    budget = budget_of(config, [width])
    rig = boot(
        config | {"stream": config.get("stream", {}) | {"timeout": 0.05}},
        "micropython",
        stored(x=encode([[7] * width])),
    )
    use_everything(rig, budget, 6)
    survives_a_power_cycle(rig)


@pytest.mark.long
@pytest.mark.parametrize("board, seed", [("pico", 3), ("pico", 5), ("pico_w", 3), ("pico_w", 5)])
def test_a_full_heap_outlasts_reloads_among_separate_effects(boot, image, board, seed):
    """In these orders, pixel data looks like addresses of the old show, and garbage reaches the top of the heap."""
    config = largest("8 RGBW strips", LIMITS["most pixels"], board=board) | {"stream": {"timeout": 0.05}}
    skip_without_image(board)
    rig = boot(config, "micropython", stored(x=encode([[7] * 300])))
    use_everything(rig, budget_of(config, [300]), 14, seed)


def test_a_reload_keeps_the_large_buffers_dark_until_the_config_changes(boot):
    rig = boot(strips("ws2812b", 1)(400))
    buffers = "print([id(buffer) for buffer in app._outline.buffers])"

    def after_a_reload(code="pass"):
        rig.board.execute(f"fill('all', 'red'); {code}; reload()")
        return rig.board.execute(buffers)

    first = rig.board.execute(buffers)
    assert first.count(",") > 2 and after_a_reload() == first and rig.lit("o0") == [[0, 0, 0]] * 400
    edit = "t = open('/config.json').read(); f = open('/config.json', 'w'); f.write(t.replace('400', '300')); f.close()"
    assert after_a_reload(edit) != first and "300 pixels" in rig.board.execute("status()")


@pytest.mark.long
def test_16_x_500_stays_whole_through_a_long_mix_of_everything(boot, image):
    config = strips("ws2812b", 16)(500) | {"stream": {"timeout": 0.05}}
    rig = boot(config, "micropython", stored(x=encode([[7] * 24_000])))
    use_everything(rig, budget_of(config, [24_000]), 60, seed=2)


@pytest.mark.long
def test_a_pico_w_has_room_for_16_universes_the_web_page_and_cross_fades(boot):
    network = {"board": "pico_w", "network": {"ssid": "porch", "password": "12345678"}, "web": {}}
    config = strips("ws2812b", 8)(340) | network
    skip_without_image("pico_w")
    assert budget_of(config).fades
    use_everything(boot(config, "micropython"), budget_of(config), 10)
