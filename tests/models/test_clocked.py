import numpy as np
import pytest

from piolux_host.models import decode
from waves import IDLE_NS, Bus, bits_of, clocked

PIXELS = [[255, 0, 0], [0, 0, 0], [1, 2, 3], [128, 0, 0]]
# chip, options, header, the start of each word, tail
FORMATS = [
    ("sm16726", {}, 50, [1], 4),
    ("sm16726", {"gain_mode": True}, 52, [1, 1], 4),
    ("sm16716", {}, 50, [1], 4),
    ("apa102", {}, 32, [1, 1, 1, 0, 0, 0, 0, 0], 34),
    ("sk9822", {}, 32, [1, 1, 1, 1, 0, 1, 0, 1], 34),
]
each_format = pytest.mark.parametrize(("chip", "options", "header", "start", "tail"), FORMATS)


def frame(header=50, start=(1,), tail=4, pixels=PIXELS):
    return [0] * header + [bit for pixel in pixels for bit in (*start, *bits_of(pixel))] + [0] * tail


def status(colours, overall, check="1001111111111"):
    word = [1, 0, *bits_of(colours, 3), *bits_of(overall, 2), *map(int, check)]
    return [0] * 52 + word * 4 + [0] * 4


GREY = frame(52, (1, 1))


@each_format
@pytest.mark.parametrize("spare", [0, 70])
def test_values_come_out_as_sent(chip, options, header, start, tail, spare):
    bits = frame(header + spare, start, tail + spare)
    wires = clocked([bits, bits[:60], bits[60:]])
    report = decode(chip, wires, pixels=4, **options)
    assert (report.violations, [shown.values.tolist() for shown in report.shown]) == ([], [PIXELS] * 2)
    assert report.frames[0].shown_ns == wires["clock"].rising_ns[len(bits) - spare - 1]


@each_format
def test_header_tail_start_bit_and_count(chip, options, header, start, tail):
    def faults(*bursts, **more):
        return decode(chip, clocked(bursts), **options, **more).violation_counts

    good = frame(header, start, tail)
    assert faults(good[1:]) == faults(good, good[1:]) == {"header": 1}
    assert faults(good[:-1]) == {"tail surplus": 1}
    assert faults(good, pixels=5) == {"bit count": 1}
    assert faults(good[: header + 30]) == {"bit count": 1}
    damaged = frame(header, start, tail, [[255] * 3] * 4)
    damaged[header + len(start) + 24] = 0
    assert faults(damaged) == {"start bits": 1}


@pytest.mark.parametrize(
    ("chip", "name", "inside", "outside"),
    [
        ("sm16726", "clock period", {"period": 1000 / 30}, {"period": 33.2}),
        ("ws2801", "clock period", {"period": 40}, {"period": 39.9}),
        ("sm16726", "clock high", {"high": 8.4}, {"high": 8.2}),
        ("sm16726", "clock low", {"high": 91.6}, {"high": 91.8}),
        ("sm16726", "data setup", {"setup": 1}, {"setup": 0}),
        ("sm16726", "data hold", {"high": 1}, {"high": 0.5}),
        ("ws2801", "latch", {"pause": 499_950}, {"pause": 499_949}),
    ],
)
def test_each_limit(chip, name, inside, outside):
    bursts = [bits_of(PIXELS) if chip == "ws2801" else frame()] * 2
    assert name not in decode(chip, clocked(bursts, **inside)).violation_counts
    assert name in decode(chip, clocked(bursts, **outside)).violation_counts


def test_a_data_glitch_is_a_violation():
    bus = Bus(data=0, clock=0).wait(IDLE_NS).pulse("data", 8).wait(500).shift(data=frame()).wait(IDLE_NS)
    assert decode("sm16726", bus.wires()).violation_counts == {"data glitch": 1}


def test_power_up_says_whether_a_short_first_header_is_a_cut():
    for lead in 0, IDLE_NS:
        wires = clocked([frame(header=10), frame()], lead=lead)
        assert decode("sm16726", wires, power_up=True).violation_counts == {"header": 1}
        report = decode("sm16726", wires, power_up=False)
        assert (report.violations, len(report.frames)) == ([], 1)


def currents(colours, overall):
    return decode("sm16726", clocked([status(colours, overall), GREY]), gain_mode=True).frames[0].channel_ma


def test_sm16726_gain_tables():
    assert [currents([code] * 3, 2)[1] for code in range(8)] == [15, 15.9, 16.7, 17.5, 18.4, 19.2, 20, 20.9]
    assert [currents([4] * 3, code)[0] for code in (0b00, 0b10, 0b01, 0b11)] == [12.2, 18.4, 24.5, 30.6]
    assert decode("sm16726", clocked([frame()])).frames[0].channel_ma == (18.4, 17.5, 17.5)


def test_a_status_frame_changes_the_current_of_what_is_shown():
    first, second = decode("sm16726", clocked([GREY, status([7, 1, 0], 1)]), gain_mode=True).frames
    assert (first.gain, first.gain_only) == ((4, 3, 3, 2), False)
    assert (second.gain, second.gain_only, second.values.tolist()) == ((7, 1, 0, 1), True, PIXELS)


def test_wrong_check_bits_leave_the_gain_alone():
    report = decode("sm16726", clocked([status([7, 7, 7], 3, "1" * 13), GREY]), gain_mode=True)
    assert (report.violation_counts, report.frames[0].gain) == ({"status check bits": 4}, (4, 3, 3, 2))


def test_wrong_gain_order_is_a_violation():
    wires = clocked([status([1, 2, 3], 2), GREY])
    assert decode("sm16726", wires, gain_mode=True, gain=(1, 2, 3, 2)).violations == []
    faults = decode("sm16726", wires, gain_mode=True, gain=(3, 2, 1, 2)).violation_counts
    assert set(faults) == {"gain R", "gain B"}


def test_apa102_brightness_is_the_gain():
    report = decode("apa102", clocked([frame(32, bits_of(0xE0 | 21), 34)]), gain=(21,))
    assert (report.channels, report.frames[0].gain, report.violations) == ("bgr", (21,), [])
    assert np.all(report.frames[0].pixel_gains == 21)


def test_ws2801_shows_when_the_clock_rests():
    report = decode("ws2801", clocked([bits_of(PIXELS), bits_of(PIXELS)[1:]]), pixels=4)
    first = report.frames[0]
    assert (first.values.tolist(), first.shown_ns) == (PIXELS, first.end_ns + 500_000)
    assert report.violation_counts == {"bit count": 1}


def test_the_gain_before_any_status_word_is_known_only_from_power_up():
    expect = {"gain_mode": True, "gain": (4, 3, 3, 1)}
    report = decode("sm16726", clocked([GREY]), **expect)
    assert (report.violations, report.unseen) == ([], ["gain"])
    assert decode("sm16726", clocked([GREY]), power_up=True, **expect).violation_counts == {"gain overall": 4}
