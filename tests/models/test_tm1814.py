import pytest

from piolux_host.errors import UserError
from piolux_host.models import decode
from piolux_host.trace import Trace
from waves import IDLE_NS, bits_of, inverted, rz, rz_runs, tm1814_bits

CODES = (0, 17, 32, 63)
PIXELS = [[1, 2, 3, 4], [255, 0, 128, 9]]
FRAME = tm1814_bits(CODES, PIXELS)
TIMING = {"t0h": 360, "t1h": 720}


def signal(bits=FRAME, **timing):
    """The timing is named as for a chip that idles low: `t0h` is the pulse of a 0."""
    return inverted(rz([bits] * 2, **TIMING | timing))


def run(trace, **options):
    return decode("tm1814", {"data": trace}, **options)


def test_pixels_and_currents_come_out_as_sent():
    report = run(signal(), pixels=2, gain=CODES)
    frame = report.shown[-1]
    assert (report.channels, report.violations, frame.values.tolist()) == ("wrgb", [], PIXELS)
    assert (frame.gain, frame.channel_ma) == (CODES, (6.5, 15, 22.5, 38))


@pytest.mark.parametrize(
    ("name", "key", "limit", "outwards"),
    [
        ("T0L", "t0h", 310, -1),
        ("T0L", "t0h", 410, 1),
        ("T1L", "t1h", 650, -1),
        ("T1L", "t1h", 1000, 1),
        ("T0H", "t0l", 200, -1),
        ("T1H", "t1l", 200, -1),
        ("T0H", "t0l", 20_000, 1),
        ("T1H", "t1l", 20_000, 1),
        ("period", "period", 1200, -1),
        ("reset", "reset", 200_000, -1),
        ("idle", "reset", 450e6, 1),
    ],
)
def test_each_limit(name, key, limit, outwards):
    assert name not in run(signal(**{key: limit})).violation_counts
    assert name in run(signal(**{key: limit + outwards})).violation_counts


@pytest.mark.parametrize("bit", range(32))
def test_any_wrong_bit_of_the_complement_hides_the_frame(bit):
    bits = list(FRAME)
    bits[32 + bit] ^= 1
    report = run(signal(bits))
    assert (report.violation_counts, report.shown) == ({f"complement {'WRGB'[bit // 8]}": 2}, [])
    assert report.frames[0].channel_ma is None


def test_a_code_has_six_bits():
    report = run(signal(tm1814_bits([0, 64, 0, 0], PIXELS)))
    assert (report.violation_counts, report.shown) == ({"current R": 2}, [])


def test_other_currents_than_expected():
    assert run(signal(), gain=(0, 17, 31, 63)).violation_counts == {"gain G": 2}
    with pytest.raises(UserError, match="each of wrgb"):
        run(signal(), gain=(1, 2, 3))


def test_wrong_lengths():
    assert run(signal(), pixels=3).violation_counts == {"bit count": 2}
    assert run(signal([*FRAME, 0])).violation_counts == {"bit count": 2}
    header_alone = run(signal(FRAME[:64]))
    assert (header_alone.violation_counts, header_alone.frames) == ({"frame length": 2}, [])


def test_pixels_without_a_header_are_not_shown():
    report = run(signal(bits_of(PIXELS * 2)))
    assert ("complement W" in report.violation_counts, report.shown) == (True, [])


def test_a_line_that_idles_low_fails():
    report = run(inverted(signal()))
    assert ("T1L" in report.violation_counts, report.shown) == (True, [])


def test_a_slow_start_passes_but_a_sender_that_stops_fails():
    start = [(1, 2e9), (0, 2e9), *rz_runs(FRAME, **TIMING)]
    report = run(inverted(Trace.from_runs(start)))
    assert (len(report.shown), report.violations) == (1, [])
    assert run(inverted(Trace.from_runs([*start, (0, 1e9)]))).violation_counts == {"idle": 1}
    assert run(inverted(Trace.from_runs([*start, (1, IDLE_NS)]))).violation_counts == {"T1L": 1}
