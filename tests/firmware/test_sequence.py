"""`play`: frames in order and on time, loops, scenes, and damaged files."""

import re
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

from fseq_files import encode, stored
from piolux_host.senders.usb import tpm2
from piolux_host.sequences.convert import convert
from piolux_host.sequences.fseq import Fseq
from piolux_host.simulation import probe
from rig import output
from stream_rig import shown

CONFIG = {"output": [output("a", "ws2812b", 2, pixels=2), output("b", "ws2812b", 3, pixels=2)]}
STEPS = [[n, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, n] for n in range(1, 6)]
FILES = stored(Steps=encode(STEPS, 20), short=encode([[9, 8, 7, 6]]))
FIXTURE = Path(__file__).parents[1] / "fixtures" / "v1" / "chase.seq"


def watch(rig, ms, name="a"):
    """The first channel of each frame in the next `ms`."""
    rig.wires.clear()
    rig.board.run(ms)
    return [frame[0] for frame in shown(rig, name)]


def dropped(rig):
    return int(re.search(r"sequence .* (\d+) dropped", rig.ok("status"))[1])


def on_the_wire(rig, name="a"):
    """Each frame's start in ms, and its channels."""
    frames = rig.report(name).shown
    values = [probe.levels(rig.specs[name], frame).astype("u1").tobytes() for frame in frames]
    return np.array([frame.start_ns / 1e6 for frame in frames]), values


def check_playing(rig, command, frames, step_ms, count, name="a"):
    """`count` frames follow each other, each within 3 ms of its time."""
    rig.ok(command)
    rig.board.run(step_ms / 2)
    rig.wires.clear()
    rig.board.run(count * step_ms + 5)
    starts, values = on_the_wire(rig, name)
    width = len(values[0])
    expected = [bytes(frames[n % len(frames)])[:width].ljust(width, b"\0") for n in range(1, count + 1)]
    assert values[:count] == expected
    assert np.ptp(starts[:count] - step_ms * np.arange(count)) < 3


def sample(samples, name):
    source = Fseq(samples / f"{name}.fseq")
    frames = list(source.frames())
    content = convert(source, (np.frombuffer(frame[:21], np.uint8) for frame in frames), 1 << 20).content()
    return frames, source.step_ms, content


def test_it_loops_in_order_and_on_time(boot):
    rig = boot(CONFIG, files=FILES)
    check_playing(rig, "play STEPS", STEPS, 20, 17)
    assert rig.frames("b")[-1].tolist() == [[6, 7, 8], [9, 10, 3]]
    assert "sequence steps: frame 3 of 5, 20 ms each, 0 dropped" in rig.ok("status")


@pytest.mark.parametrize(("name", "count"), [("v1", 100), ("v2", 300), ("v2-trailing-bytes", 55)])
def test_a_sample_reaches_the_wire(boot, samples, name, count):
    frames, step_ms, content = sample(samples, name)
    rig = boot({"output": [output("a", "ws2812b", 2, pixels=7)]}, files=stored(x=content))
    check_playing(rig, "play x", frames, step_ms, count)


READ_ALL = """
import hashlib
from piolux.hw.memory import octets
from piolux.inputs.sequence.reader import Reader
reader, digest = Reader("/sequences/%s.seq", octets(30000)), hashlib.sha256()
for _ in range(reader.header.count):
    reader.advance()
    digest.update(reader.frame)
print(digest.digest().hex())
"""


@pytest.mark.parametrize("name", ["v1", "v2", "v2-trailing-bytes"])
def test_the_board_decodes_all_of_a_sample(boot, samples, name):
    frames, _, content = sample(samples, name)
    rig = boot(CONFIG, files=stored(x=content))
    assert rig.board.execute(READ_ALL % "x").strip() == sha256(b"".join(frames)).hexdigest()


def test_the_first_format_still_opens(boot):
    """The fixture has every operation, short and long, and a padded page."""
    frames = [[(7 * n + at) % 251 if at < 104 + n else n // 4 * (at % 3) for at in range(300)] for n in range(24)]
    frames += [frames[-1], frames[-1][:290] + [1, 2] + frames[-1][292:299] + [3]]
    rig = boot(CONFIG, files=stored(x=FIXTURE.read_bytes()))
    assert rig.board.execute(READ_ALL % "x").strip() == sha256(np.array(frames, "u1")).hexdigest()


WITH_THE_HEAP_LOCKED = """
import micropython, time
def spin(player):
    player.poll(time.ticks_ms())
    micropython.heap_lock()
    for _ in range(7):
        player.poll(player._due_ms)
    micropython.heap_unlock()
    print(player.status())
play("noise")
spin(app.engine.task('player'))
"""


def test_on_the_image(boot, image, samples):
    names = {"v1": 6, "v2": 15, "v2-trailing-bytes": 3}
    loaded = {name: sample(samples, name) for name in names}
    # The two long samples from where they change most, so that the order shows.
    for name in ("v1", "v2"):
        frames, step_ms, _ = loaded[name]
        first = max(range(600), key=lambda n: len(set(frames[n : n + names[name]])))
        loaded[name] = frames[first:], step_ms, encode(map(list, frames[first : first + 200]), step_ms)
    noise = np.random.default_rng(2).integers(0, 256, (5, 1821), np.uint8)
    files = stored(**{name: content for name, (_, _, content) in loaded.items()}, noise=encode(noise))
    files |= stored(bad=encode(STEPS)[:-1] + b"\2")
    outputs = [output("a", "ws2812b", 2, pixels=7), output("b", "ws2801", 3, clock=4, pixels=600, clock_hz=4_000_000)]
    rig = boot({"output": outputs}, "micropython", files)
    rig.ok("status")
    for name, count in names.items():
        check_playing(rig, f"play {name}", *loaded[name][:2], count)
    check_playing(rig, "play noise", noise[:, 21:], 25, 7, "b")
    assert dropped(rig) == 0
    rig.ok("play bad")
    rig.board.run(110)
    assert "fault: /sequences/bad.seq is corrupt at frame 4" in rig.ok("status")
    assert "frame 3 of 5" in rig.board.execute(WITH_THE_HEAP_LOCKED)


def test_outputs_that_it_does_not_reach_go_on(boot):
    rig = boot(CONFIG, files=FILES)
    rig.ok("fill all 50", "play short")
    assert (rig.lit("a"), rig.lit("b")) == ([[9, 8, 7], [6, 0, 0]], [[50] * 3] * 2)
    rig.ok("save")
    rig.power_cycle()
    assert (rig.lit("a"), rig.lit("b")) == ([[9, 8, 7], [6, 0, 0]], [[50] * 3] * 2)


def test_it_ends_when_commands_have_taken_all_its_outputs(boot):
    rig = boot(CONFIG, files=FILES)
    rig.ok("play steps", "fill b 50", "save")
    rig.power_cycle()
    assert set(watch(rig, 110)) >= {1, 2, 3, 4, 5}
    assert rig.lit("b") == [[50] * 3] * 2
    rig.ok("fill a 60")
    assert "sequence" not in rig.ok("status")
    assert rig.lit("a") == [[60] * 3] * 2


def test_a_second_sequence_ends_the_first(boot):
    rig = boot(CONFIG, files=FILES)
    rig.ok("play steps", "play short")
    assert "steps" not in rig.ok("status")
    assert (rig.lit("a"), rig.lit("b")) == ([[9, 8, 7], [6, 0, 0]], [[0] * 3] * 2)


def test_in_presets_and_playlists(boot):
    rig = boot(CONFIG, files=FILES)
    rig.ok("play short", "preset save still", "playlist save all steps:0.095 still:0.05", "playlist all")
    assert [value for value in watch(rig, 280) if value != 1] == [2, 3, 4, 5, 9] * 2
    rig.ok("play steps")
    assert "playlist" not in rig.ok("status")


def test_it_keeps_time_under_a_stream(boot):
    rig = boot(CONFIG | {"stream": {"timeout": 0.05}}, files=FILES)
    rig.ok("play steps")
    rig.board.send(tpm2(b"\x63" * 12))
    assert [value for value in watch(rig, 110) if value][-4:] == [0x63, 4, 5, 1]
    assert dropped(rig) == 0


def test_frames_that_the_wire_is_too_slow_for_are_counted(boot):
    frames = [[n] * 3 for n in range(1, 101)]
    rig = boot({"output": [output("a", "ws2812b", 2, pixels=160)]}, files=stored(x=encode(frames, 2)))
    rig.ok("play x")
    values = watch(rig, 150)
    assert values == sorted(values) and 66 < values[-1] < 76
    assert abs(dropped(rig) + len(values) - 75) <= 5


def test_it_goes_on_after_a_stay_at_the_repl(boot):
    rig = boot(CONFIG, files=FILES)
    rig.board.execute('play("steps")')
    assert rig.lit("a")[0] == [1, 1, 2]
    rig.board.execute("app.engine.step(); import time; time.sleep_ms(3000); app.engine.step()")
    assert rig.board.execute("status()").count("frame 1 of 5, 20 ms each, 0 dropped") == 1


GOOD = encode(STEPS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "unknown sequence 'x'"),
        (b"", "is not a piolux sequence"),
        (b"PSEQ" + GOOD[4:], "is not a piolux sequence"),
        (GOOD[:4] + b"\3" + GOOD[5:], "has version 3; this piolux reads up to 2"),
        (GOOD[:-1], "bytes of frames, not"),
        (GOOD[:6] + b"\0" + GOOD[7:], "is corrupt"),
        (GOOD[:8] + b"\xff" * 4 + GOOD[12:], "is corrupt"),
        (GOOD[:8] + b"\3" + GOOD[9:], "is corrupt at frame 0"),
    ],
    ids=range(8),
)
def test_a_file_that_cannot_start_changes_nothing(boot, content, message):
    rig = boot(CONFIG, files=FILES | ({} if content is None else stored(x=content)))
    rig.ok("play steps")
    assert message in rig.error("play x")
    assert set(watch(rig, 110)) == {1, 2, 3, 4, 5}


def test_damage_further_on_is_a_fault(boot):
    rig = boot(CONFIG, files=stored(x=GOOD[:12] + b"\6" + GOOD[13:]))
    rig.ok("play x")
    assert watch(rig, 150)[-3:] == [4, 5, 0]
    assert "fault: /sequences/x.seq is corrupt at frame 5" in rig.ok("status")


@pytest.mark.long
def test_ten_minutes_of_1800_channels_do_not_drift(boot):
    frames = np.random.default_rng(3).integers(0, 256, (7, 1800), np.uint8)
    outputs = [output(f"s{n}", "ws2812b", 2 + n, pixels=40) for n in range(15)]
    rig = boot({"output": outputs}, files=stored(x=encode(frames)))
    rig.ok("play x")
    marks = []
    for _ in range(2):
        rig.wires.recording = True
        rig.wires.clear()
        rig.board.run(100)
        starts, values = on_the_wire(rig, "s0")
        marks.append((starts[1], [frame[:120].tobytes() for frame in frames].index(values[1])))
        rig.wires.recording = False
        rig.board.run(600_000 if len(marks) == 1 else 0)
    (first_ms, first), (last_ms, last) = marks
    steps = round((last_ms - first_ms) / 25)
    assert steps >= 24_000 and (first + steps) % 7 == last
    assert abs(last_ms - first_ms - 25 * steps) < 3
    assert dropped(rig) == 0
