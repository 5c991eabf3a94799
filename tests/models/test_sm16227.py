import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from piolux_host.errors import UserError
from piolux_host.models import decode
from waves import IDLE_NS, bits_of, cut, latched, latched_bus, panel, plane, sampled

FRAMES = np.random.default_rng(2).integers(4096, size=(3, 20)).tolist()
SMALL = [list(range(16)), list(range(15, -1, -1))] * 2
ONES = [1] * 16


def shown(report):
    return [frame.values[:, 0].tolist() for frame in report.shown]


def faults(wires, **options):
    return decode("sm16227", wires, **options).violation_counts


@pytest.mark.parametrize("order", [range(12), range(11, -1, -1), [5, 0, 11, 3, 8, 1, 10, 2, 7, 4, 9, 6]])
def test_values_come_out_in_any_plane_order(order):
    report = decode("sm16227", latched(FRAMES, order=order), channels=20)
    assert (shown(report), report.violations, report.notes) == (FRAMES, [], [])
    rate = next(timing for timing in report.timings if timing.name == "refresh rate")
    assert (rate.least, rate.window.unit) == (pytest.approx(1e9 / (4095 * 40 + 12 * 3480)), "Hz")


def test_the_first_bit_shifted_ends_on_the_last_output():
    wires = plane(latched_bus(), 100, data=[1] + [0] * 31).wait(100).wires()
    assert shown(decode("sm16227", wires, bits=1)) == [[0] * 31 + [1]]


def test_a_sampled_capture_gives_exact_values():
    wires = {name: sampled(wire, 7) for name, wire in latched(FRAMES).items()}
    report = decode("sm16227", wires, channels=20)
    assert (shown(report), report.violations) == (FRAMES, [])


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [
        ("clock period", {"period": 40}, {"period": 39.9}),
        ("/OE pulse", {"step": 35}, {"step": 34.9}),
        ("LE pulse", {"latch_ns": 10}, {"latch_ns": 9.9}),
        ("data setup", {"setup": 1}, {"setup": 0}),
        ("plane weight error", {"weights": [1.24, 2, 3.76, 8]}, {"weights": [1.26, 2, 3.74, 8]}),
    ],
)
def test_each_limit(name, inside, outside):
    assert faults(latched(SMALL, bits=4, **inside), bits=4) == {}
    assert set(faults(latched(SMALL, bits=4, **outside), bits=4)) == {name}


def test_wrong_depth_or_chain_length():
    assert "plane weight error" in faults(latched(SMALL, bits=4), bits=5)
    assert faults(latched(SMALL, bits=4), bits=4, channels=17) == {"clocks per latch": 16}


def test_light_before_the_first_latch():
    bus = latched_bus().pulse("oe", 100, level=0).wait(100)
    assert faults(latched(SMALL, bits=4, bus=bus), bits=4) == {"light before the first latch": 1}


def test_outputs_left_on():
    bus = latched_bus()
    latched(SMALL, bits=4, bus=bus)
    assert faults(bus.set(oe=0).wait(IDLE_NS).wires(), bits=4) == {"left lit": 1}


def register_write(word):
    bits = bits_of(word, 16)
    bus = latched_bus().shift(data=bits[:5]).wait(20).set(latch=1)
    return bus.shift(data=bits[5:]).wait(20).set(latch=0).wait(20)


def test_clocks_under_le_are_a_violation_unless_declared():
    wires = latched(SMALL, bits=4, bus=register_write(0xBEEF))
    assert faults(wires, bits=4) == faults(wires, bits=4, register_clocks=12) == {"clocks under LE": 1}
    report = decode("sm16227", wires, bits=4, register_clocks=11)
    assert ([write.words for write in report.writes], shown(report)) == ([(0xBEEF,)], SMALL)
    assert report.violations == []


def test_a_register_word_must_not_be_lit():
    wires = latched(SMALL, bits=4, bus=register_write(1).pulse("oe", 100, level=0))
    assert faults(wires, bits=4, register_clocks=11) == {"light after a register write": 1}


def test_the_refresh_may_stop_in_mid_cycle_and_start_again():
    bus = latched_bus()
    latched(SMALL[:2], bits=4, bus=bus)
    plane(bus, 40, data=ONES).wait(IDLE_NS)
    report = decode("sm16227", latched(SMALL[:2], bits=4, bus=bus), bits=4, power_up=True)
    assert (shown(report), report.violations) == (SMALL, [])


@given(st.floats(0, 0.4), st.floats(0.8, 1), st.booleans())
def test_a_cut_anywhere_tears_no_frame(a, b, descending):
    wires = latched(SMALL * 2, bits=4, step=400, order=[0, 1, 2, 3][:: -1 if descending else 1])
    length = wires["oe"].end_ns - IDLE_NS
    report = decode("sm16227", cut(wires, IDLE_NS + a * length, IDLE_NS + b * length), bits=4, channels=16)
    assert report.violations == []
    assert report.frames and all(values in SMALL for values in shown(report))


@pytest.mark.parametrize(
    ("height", "colours", "scan", "by_plane"),
    [(8, 3, 4, False), (4, 3, 4, True), (6, 1, 3, False), (1, 1, 1, True)],
)
def test_a_panel_gives_back_the_picture(height, colours, scan, by_plane):
    pictures = np.random.default_rng(3).integers(8, size=(3, height, 16, colours))
    wires = panel(pictures, scan=scan, bits=3, by_plane=by_plane)
    wanted = pictures.reshape(3, -1, colours).tolist()
    for first, start_ns in (0, 0), (1, IDLE_NS + 3000):
        part = cut(wires, start_ns, wires["oe"].end_ns)
        report = decode("sm16227", part, width=16, height=height, scan=scan, bits=3)
        assert ([frame.values.tolist() for frame in report.frames], report.violations) == (wanted[first:], [])


def test_blanking_before_a_row_change():
    pictures = np.ones((1, 2, 16, 1), int)
    assert faults(panel(pictures, scan=2, bits=1, blank=98), bits=1) == {}
    assert faults(panel(pictures, scan=2, bits=1, blank=97), bits=1) == {"blanking before address change": 1}


def lit_row():
    return plane(latched_bus(["data0"], 1), 100, row=0, data0=ONES).wait(200)


def test_a_row_change_while_lit():
    wires = lit_row().set(oe=0).wait(50).set(address0=1).wait(50).set(oe=1).wait(200).wires()
    assert faults(wires, bits=1) == {"address change while lit": 1}


def test_latched_data_lit_on_a_second_row():
    wires = lit_row().set(address0=1).wait(200).pulse("oe", 100, level=0).wait(200).wires()
    assert faults(wires, bits=1) == {"light on a wrong row": 1}


def test_a_row_that_is_skipped():
    wires = plane(lit_row(), 100, row=0, data0=ONES).wait(200).wires()
    assert faults(wires, bits=1) == {"planes on a wrong row": 1}


@pytest.mark.parametrize("options", [{"height": 3}, {"scan": 4}, {"bits": 17}])
def test_an_impossible_panel_is_refused(options):
    with pytest.raises(UserError):
        decode("sm16227", lit_row().wires(), **options)


def test_a_register_write_that_the_trace_starts_in_is_left_out():
    wires = latched(SMALL, bits=4, bus=register_write(0xBEEF))
    for start_ns in IDLE_NS + 200, IDLE_NS + 1000:
        report = decode("sm16227", cut(wires, start_ns, wires["oe"].end_ns), bits=4, register_clocks=11)
        assert (report.violations, report.writes, shown(report)) == ([], [], SMALL)


def test_the_chain_length_is_not_taken_from_a_cut_latch():
    wires = latched(FRAMES)
    report = decode("sm16227", cut(wires, IDLE_NS + 3399, IDLE_NS + 7100))
    assert report.violations == []


def test_oe_tied_low_lights_before_the_first_latch():
    bus = latched_bus(lead=0).set(oe=0).wait(IDLE_NS)
    for _ in range(3):
        bus.shift(data=ONES).wait(20).pulse("latch", 40).wait(100)
    assert faults(bus.wires()) == {"light before the first latch": 1}
