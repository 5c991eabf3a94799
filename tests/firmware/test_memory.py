"""What the planner accepts must run: configs at its RAM limit, on the real image."""

import bisect

import pytest

from fseq_files import encode, stored
from piolux.chips.spec import ConfigError
from piolux_host.bundling import additions
from piolux_host.config import installation
from rig import output


def strips(chip, pins, **keys):
    return lambda pixels: {"output": [output(f"o{pin}", chip, pin, pixels=pixels, **keys) for pin in pins]}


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
    return strips("ws2812b", range(4))(max(256, pixels)) | {"segment": segments, "preset": presets}


SHAPES = {
    "one strip": strips("ws2812b", [0]),
    "8 RGBW strips": strips("sm16714pht", range(8)),
    "24 strips": strips("ws2812b", [*range(23), 26]),
    "every kind and DMX input": every_kind,
    "segments and presets": long_show,
}


def at_the_limit(shape, spare_bytes_a_channel=0):
    def config(pixels):
        return SHAPES[shape](pixels) | {"gamma": 2.2, "startup": "effect all rainbow"}

    def refused(pixels):
        try:
            site = installation.check(config(pixels))
        except ConfigError as error:
            assert "bytes of RAM" in str(error)
            return True
        spare = spare_bytes_a_channel * sum(spec.channels for spec in site.config.outputs)
        return site.plan.ram + spare > site.board.facts["ram_bytes"]

    return config(bisect.bisect_left(range(16384), True, lo=1, key=refused) - 1)


def test_matrices_count_once_where_they_overlap_and_each_where_they_do_not():
    def ram(*outputs):
        segments = [{"name": f"m{at}", "parts": [name], "width": 8} for at, name in enumerate(outputs)]
        return installation.check(strips("ws2812b", [0, 1])(256) | {"segment": segments}).plan.ram

    assert ram("o0", "o0") - ram("o0") < 500
    assert ram("o0", "o1") - ram("o0") > 32 * 224  # A row takes 224 bytes on the board.


def test_the_most_pixels_that_the_host_accepts_start_on_the_board(boot, image):
    rig = boot(at_the_limit("8 RGBW strips"), "micropython")
    status = rig.ok("status")
    assert "faults: none" in status and status.count("effect rainbow") == 8
    free, threshold = map(
        int, rig.board.execute("import gc; gc.collect(); print(gc.mem_free(), gc.threshold())").split()
    )
    assert free >= 16 * 1024
    assert threshold == -1  # Or a sequence or stream would pause for a collection every few seconds.


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_a_full_heap_stores_and_restores_a_show(boot, image, shape):
    rig = boot(at_the_limit(shape), "micropython")
    rig.wires.recording = False
    top = 65535 if rig.specs["o0"].bits == 16 else 255
    marked = [top, 0, top] + [0] * (rig.specs["o0"].colours - 3)
    rig.ok("effect all fire", "preset save fire", "fill all blue", f"set o0 1 {' '.join(map(str, marked))}")
    rig.ok("preset save still", "playlist save p still:60 fire:60", "playlist p", "save")
    rig.power_cycle()
    for _ in range(3):
        rig.ok("playlist p", "next", "next", "help", "preset fire", *["preset p0"] * (shape == "segments and presets"))
        status = rig.ok("preset still", "status")
        assert "faults: none" in status and "o0: " in status
    # A cross-fade would need two more bytes a channel.
    assert "too little RAM for a cross-fade" in rig.ok("preset fire", "preset still 2", "status")
    rig.wires.recording = True
    rig.wires.clear()
    rig.ok("brightness 100")
    first, second = rig.lit("o0")[:2]
    assert (first[:3], second) == ([0, 0, top], marked)


@pytest.mark.long
def test_cross_fades_keep_finding_room_where_the_config_leaves_it(boot, image):
    """Two bytes a channel, and here the rows and 2 KB come to another half."""
    rig = boot(at_the_limit("8 RGBW strips", 2.5), "micropython")
    rig.wires.recording = False
    rig.ok("preset save a", "effect all fire", "preset save b", "fill all blue", "effect o3 chase", "preset save c")
    for name in "abcacbabcbac":
        rig.ok(f"preset {name} 0.03")
        rig.board.run(120)
    assert "faults: none" in rig.ok("status")


def plays(rig):
    assert "faults: none" in rig.ok("status")
    rig.wires.recording = True
    rig.wires.clear()
    rig.ok("brightness 100")
    lit = rig.lit("o0")[0]
    rig.wires.recording = False
    return lit == [7, 7, 7]


def with_the_widest_sequence(boot, pixels, alone, startup):
    config = strips("ws2812b", range(16))(pixels) | {"gamma": 1.0, "startup": startup}
    channels = additions.sequence_channels(installation.check(config))[alone]
    rig = boot(config, "micropython", stored(x=encode([[7] * channels])))
    rig.wires.recording = False
    return rig


@pytest.mark.long
def test_a_sequence_that_gets_no_warning_comes_back_in_a_playlist(boot, image):
    rig = with_the_widest_sequence(boot, 440, False, "effect all rainbow")
    rig.ok("preset save bow", "playlist save p bow:60 x:60", "playlist p", "save")
    for _ in range(2):
        rig.ok(*["next"] * 7)
        assert plays(rig)
        rig.power_cycle()


@pytest.mark.long
def test_the_widest_sequence_that_the_host_accepts_plays_and_is_saved(boot, image):
    rig = with_the_widest_sequence(boot, 500, True, "play x")
    rig.ok("play x", "save")
    rig.power_cycle()
    assert plays(rig)
