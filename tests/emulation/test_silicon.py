"""Silicon's costs, and the profiler."""

import struct

import pytest

from piolux_host import emulation
from piolux_host.emulation import profiler
from piolux_host.emulation.chip import FAST, Chip
from piolux_host.emulation.ram import Ram
from rig import output

pytestmark = pytest.mark.skipif(not FAST, reason="the fast emulator is not built")

FLASH, WAY, MISS_NS = 0x10000000, 8192, 56 * 8
LOAD_WORD = struct.pack("<HH", 0x6800, 0x4770)  # ldr r0, [r0]; bx lr


def loads(chip, offsets):
    """The time that it takes to read these words of flash, and which reads miss."""
    load, begun_ns, missed = Ram(chip).function(LOAD_WORD), chip.clock.nanos, []
    for offset in offsets:
        before = chip.silicon.misses
        load(FLASH + offset)
        missed.append(chip.silicon.misses - before)
    return chip.clock.nanos - begun_ns, missed


@pytest.mark.parametrize(
    "offsets, missed",
    [
        ([0, 4, 8, 0], [1, 0, 1, 0]),
        ([0, WAY, 0, WAY], [1, 1, 0, 0]),
        ([0, WAY, 0, 2 * WAY, 0, WAY], [1, 1, 0, 1, 0, 1]),
    ],
)
def test_the_cache_has_two_ways_of_8_byte_lines_and_a_miss_takes_56_cycles(offsets, missed):
    chip = Chip()
    chip.silicon.on = False
    free_ns, none = loads(chip, offsets)
    chip.silicon.on = True
    assert loads(chip, offsets) == (free_ns + MISS_NS * sum(missed), missed) and not any(none)


def test_unaligned_accesses_are_counted():
    chip = Chip()
    loads(chip, [0, 4])
    assert chip.silicon.unaligned == 0
    loads(chip, [1, 2])
    assert chip.silicon.unaligned == 2


def test_erasing_and_writing_flash_take_their_time(image):
    timed = "import rp2, time; t = time.ticks_us(); rp2.Flash().{}; print(time.ticks_diff(time.ticks_us(), t))"
    with emulation.create("micropython", {}) as board:
        taken_ms = {}
        for on in (False, True):
            board.chip.silicon.on = on
            taken_ms[on] = int(board.execute(timed.format("writeblocks(300, bytes(4096))"))) / 1000
    assert taken_ms[True] - taken_ms[False] == pytest.approx(45 + 16 * 0.4, abs=1)


def test_the_profiler_finds_sleep_functions_and_kernels(image, boot):
    with emulation.create("micropython", {}) as board:
        board.execute("pass")
        assert profiler.shares(board, 20)[profiler.ASLEEP] > 0.9
    rig = boot({"output": [output("strip", "ws2812b", 2, pixels=300)]}, "micropython")
    rig.ok("effect all fire")
    shares = profiler.shares(rig.board, 50)
    assert shares.get(profiler.INTERPRETER, 0) < 0.05 and sum(shares.values()) == pytest.approx(1)
    assert sum(share for name, share in shares.items() if name.startswith("kernel ")) > 0.05
    assert any("fire" in name for name in shares) and not any("comet" in name for name in shares)


def test_the_profiler_can_name_the_linked_firmware_without_an_image():
    names = {is_kernel: [] for is_kernel in (False, True)}
    for name, is_kernel, code in profiler._firmware():
        assert code
        names[is_kernel].append(name)
    assert any(name.startswith("effects.") and "rainbow" in name for name in names[False])
    assert any(name.startswith("kernel colour.") for name in names[True])
