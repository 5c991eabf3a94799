"""Each sending program gives the same pulses on a second, unrelated PIO emulator."""

import runpy
from collections import deque
from pathlib import Path

import numpy as np
import pioemu
import pytest

from piolux.chips.framing.base import OUT_RIGHT, PULL_THRESHOLD
from piolux_host import resources
from rig import output

LATCHED = {"clock": 11, "latch": 12, "oe": 13, "bits": 3, "refresh_hz": 10_000}


def test_programs_py_is_what_the_pio_files_assemble_to():
    script = runpy.run_path(str(Path(__file__).parents[2] / "pio" / "assemble.py"))
    assert script["module_text"]() == (resources.PACKAGE / "chips" / "programs.py").read_text(), "run `make programs`"


def second_opinion(program, words, levels):
    """Every pin's edges in ticks, once the words have run out."""
    start = pioemu.State(
        pin_values=levels, transmit_fifo=deque(words), output_shift_register=pioemu.ShiftRegister(0, 32)
    )
    steps = pioemu.emulate(
        program.code,
        stop_when=lambda opcode, state: not state.transmit_fifo,
        initial_state=start,
        auto_pull=True,
        pull_threshold=program.shift >> PULL_THRESHOLD & 31 or 32,
        shift_osr_right=bool(program.shift & OUT_RIGHT),
        out_base=program.out_pins[0],
        out_count=len(program.out_pins[1]),
        set_base=program.set_pins[0],
        set_count=len(program.set_pins[1]),
        side_set_base=program.side_pins[0],
        side_set_count=len(program.side_pins[1]),
        wrap_top=program.wrap,
    )
    edges = {pin: [] for pin in range(30)}
    for before, after in steps:
        for pin in edges:
            if (before.pin_values ^ after.pin_values) >> pin & 1:
                edges[pin].append(before.clock)
    return edges


@pytest.mark.parametrize(
    "tables",
    [
        [output("a", "sm16714pht", 0, pixels=2)],  # On pioemu, `mov pins` starts at pin 0 whatever the base.
        [output("a", "sm16714pht", 0, pixels=3), output("b", "ws2812b", 1, pixels=1)],
        [output("a", "sm16726", 2, clock=3, pixels=2, gain_mode=True, clock_hz="25M")],
        [output("a", "sm16227", 2, channels=16, **LATCHED)],
        [output("a", "sm16227", 2, width=16, height=4, **LATCHED)],
        [output("a", "sm17500p", 2, pixels=3, baud=750_000)],
    ],
    ids=lambda tables: "+".join(table["chip"] for table in tables),
)
def test_same_pulses(boot, tables):
    rig = boot({"startup": "effect all gradient palette=party", "output": tables})
    words, pio = [], rig.board.chip.mcu.pio[0]
    rig.board.execute("app.engine.banks[0].transport.wait()")
    framing = rig.installation.plan.banks[0]
    if framing.looping:
        rig.board.execute("t = app.engine.banks[0].transport; t.finish(); t.started = False")
    rig.wires.clear()
    write, tx_fifo = pio.write_uint32_atomic, 0x10
    pio.write_uint32_atomic = lambda at, word, kind: (words.extend([word] * (at == tx_fifo)), write(at, word, kind))
    rig.board.execute("app.engine.banks[0].flush()")
    rig.board.run(3)
    pins = [pin for spec in rig.specs.values() for _, pin, _ in spec.pins]
    levels = sum(rig.wires.trace(pin).initial << pin for pin in pins)
    theirs = second_opinion(framing.program, words[: 2 * framing.words], levels)
    ours = {pin: rig.wires.trace(pin).edges_ns / (8 * framing.program.divider) for pin in pins}
    first_ours, first_theirs = (min(edges[pin][0] for pin in pins if len(edges[pin])) for edges in (ours, theirs))
    for pin in pins:
        assert len(theirs[pin]) >= 2
        assert np.array(theirs[pin]) - first_theirs == pytest.approx(ours[pin][: len(theirs[pin])] - first_ours)
