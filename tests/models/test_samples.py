"""Captures of real controllers, which no generator of ours has shaped."""

from hashlib import sha256

from piolux_host.captures import read_capture
from piolux_host.models import decode


def run(chip, path, **options):
    return decode(chip, {"data": next(iter(read_capture(path).values()))}, **options)


def test_a_lighting_desk(samples):
    report = run("dmx512", samples / "dmx-desk.sr", channels=512)
    hashes = [sha256(frame.values.astype("u1").tobytes()).hexdigest()[:12] for frame in report.shown]
    assert (hashes, report.violations) == (["ed26666c7ab6"] * 29, [])
    assert all(timing.judged for timing in report.timings)


def test_a_desk_with_a_short_mark_after_break(samples):
    report = run("dmx512", samples / "dmx-short-mab.sr")
    assert [frame.values[:, 0].tolist() for frame in report.shown] == [[0] * 256] * 29
    assert set(report.violation_counts) == {"mark after break"}


def test_a_ws2812b_ring(samples):
    report = run("ws2812b", samples / "ws2812b-24mhz.sr", pixels=24)
    assert (len(report.shown), report.violations) == (857, [])
    assert report.frames[0].values[0, 0] == 0b00010111


def test_rgbw_pixels_sampled_too_slowly_to_judge(samples):
    report = run("sk6812", samples / "rgbw-4mhz.sr", pixels=4)
    assert [sorted(frame.values.sum(axis=1)) for frame in report.shown] == [[0, 63, 127, 255]] * 4
    assert (report.violations, [t.name for t in report.timings if not t.judged]) == ([], ["T0H", "T1H"])
