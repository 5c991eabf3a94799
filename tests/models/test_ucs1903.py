"""The two speeds. test_rz.py has the limits at 800 kbit/s."""

import pytest

from piolux_host.errors import UserError
from piolux_host.models import decode
from waves import bits_of, rz

FAST = {"t0h": 250, "t1h": 1000, "period": 1250}
SLOW = {"t0h": 500, "t1h": 2000, "period": 2500}
PIXEL = [0x55, 0, 255]


def run(timing, **options):
    return decode("ucs1903", {"data": rz([bits_of(PIXEL)] * 2, **timing)}, **options)


@pytest.mark.parametrize(("timing", "kbits"), [(FAST, 800), (SLOW, 400), (FAST | {"period": 2500}, 800)])
def test_the_speed_is_detected(timing, kbits):
    report = run(timing)
    assert (report.shown[-1].values.tolist(), report.violations) == ([PIXEL], [])
    assert f"{kbits} kbit/s" in report.notes[0]


@pytest.mark.parametrize(("timing", "right", "wrong"), [(FAST, 800_000, 400_000), (SLOW, 400_000, 800_000)])
def test_baud_insists_on_one_speed(timing, right, wrong):
    assert run(timing, baud=right).violations == []
    assert "T0H" in run(timing, baud=wrong).violation_counts


def test_there_is_no_third_speed():
    with pytest.raises(UserError, match="400000 or 800000, not 250000"):
        run(FAST, baud=250_000)


@pytest.mark.parametrize(
    ("name", "limit", "outwards"),
    [
        ("T0H", 350, -1),
        ("T0H", 650, 1),
        ("T1H", 1850, -1),
        ("T1H", 2150, 1),
        ("T0L", 350, -1),
        ("T1L", 350, -1),
        ("period", 2400, -1),
        ("reset", 24_000, -1),
    ],
)
def test_each_slow_limit(name, limit, outwards):
    assert name not in run(SLOW | {name.lower(): limit}, baud=400_000).violation_counts
    assert name in run(SLOW | {name.lower(): limit + outwards}, baud=400_000).violation_counts
