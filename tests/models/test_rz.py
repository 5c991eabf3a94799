import numpy as np
import pytest

from piolux_host.errors import UserError
from piolux_host.models import decode
from piolux_host.trace import Trace
from waves import IDLE_NS, bits_of, rz, rz_runs, sampled

CUSTOM = dict(t0h_ns=(100, 200), t1h_ns=(400, 500), reset_us=50, period_ns=800, channels="ab", bits=12)
# channels, bits, T0H, T1H, shortest T0L, shortest period, reset in us, a valid trailer
CHIPS = {
    "sm16705pd": ("rgbwy", 16, (200, 400), (800, 1000), 800, 1200, 200, []),
    "sm16714pht": ("rgbw", 8, (200, 400), (700, 1000), 800, 1200, 200, [1, 0] * 10),
    "sm16703p": ("rgb", 8, (200, 400), (800, 1000), 200, 1200, 200, []),
    "sm16704pb": ("rgbw", 8, (200, 400), (800, 1000), 200, 1200, 200, []),
    "sm16712p": ("rgb", 8, (200, 400), (800, 1000), 200, 1200, 200, []),
    "sm16803p": ("rgb", 8, (250, 350), (850, 950), 200, 1200, 200, [0] * 4 + [1] * 12),
    "sm16804p": ("rgbw", 8, (250, 350), (850, 950), 200, 1200, 200, [1] * 16),
    "sm16813": ("rgb", 8, (200, 400), (800, 1000), 200, 1200, 200, [1] * 12 + [0] * 4),
    "sm16714p": ("rgbw", 8, (250, 350), (550, 650), 200, 1200, 200, [1] * 20),
    "sm16825e": ("rgbwy", 16, (200, 400), (800, 1000), 800, 1200, 200, [0] * 27 + [1] * 5),
    "ws2812b": ("grb", 8, (220, 380), (750, 950), 200, 1000, 300, []),
    "ws2815": ("grb", 8, (220, 380), (750, 950), 200, 1000, 300, []),
    "ws2811": ("rgb", 8, (220, 380), (580, 1000), 200, 1000, 350, []),
    "sk6812": ("grbw", 8, (250, 400), (650, 1000), 200, 1000, 200, []),
    "ws2813": ("grb", 8, (300, 380), (750, 1000), 580, 950, 300, []),
    "ws2814": ("rgbw", 8, (220, 380), (580, 1000), 580, 1200, 280, []),
    "ucs1903": ("rgb", 8, (100, 400), (850, 1150), 100, 1200, 24, []),
    "ucs8903": ("rgb", 16, (360, 440), (650, 950), 800, 1200, 24, []),
    "ucs8904": ("rgbw", 16, (360, 440), (700, 1000), 850, 1200, 48, []),
    "custom": ("ab", 12, (100, 200), (400, 500), 0, 800, 50, []),
}
SHORTEST_T1L = {"ws2813": 300, "ws2814": 580, "ucs1903": 100, "ucs8903": 400, "ucs8904": 400}
# Their reset is so short that a low of 20 us inside a frame is judged as one.
QUICK_TO_RESET = ("ucs1903", "ucs8903")
RGB = bits_of([1, 2, 3])


def run(chip, trace, **options):
    return decode(chip, {"data": trace}, **(CUSTOM if chip == "custom" else {}), **options)


def signal(chip, values=None, extra=(), **timing):
    channels, bits, t0h, t1h, *_, trailer = CHIPS[chip]
    frame = bits_of([0x55] * len(channels) if values is None else values, bits) + [*extra] + trailer
    period = max(1250, np.mean(t1h) + SHORTEST_T1L.get(chip, 200))
    return rz([frame] * 2, **{"t0h": np.mean(t0h), "t1h": np.mean(t1h), "period": period, **timing})


def limits():
    for chip, (_, _, t0h, t1h, t0l, period, reset_us, _) in CHIPS.items():
        for name, (low, high) in ("T0H", t0h), ("T1H", t1h):
            yield chip, name, name.lower(), low, -1, {}
            yield chip, name, name.lower(), high, 1, {}
        yield chip, "reset", "reset", reset_us * 1000, -1, {}
        yield chip, "period", "period", period, -1, {"t1h": t1h[0]}
        if chip != "custom":
            yield chip, "T0L", "t0l", t0l, -1, {}
            yield chip, "T1L", "t1l", SHORTEST_T1L.get(chip, 200), -1, {}
        if chip not in QUICK_TO_RESET:
            yield chip, "T0L", "t0l", 20_000, 1, {}
            yield chip, "T1L", "t1l", 20_000, 1, {}
    yield "sm16714pht", "period", "period", 20_000, 1, {}


@pytest.mark.parametrize("chip", CHIPS)
def test_values_come_out_as_sent(chip):
    channels, bits = CHIPS[chip][:2]
    values = np.random.default_rng(1).integers(1 << bits, size=(5, len(channels)))
    report = run(chip, signal(chip, values), pixels=5)
    assert (report.channels, report.bits, report.violations) == (channels, bits, [])
    assert report.shown[-1].values.tolist() == values.tolist()


@pytest.mark.parametrize(("chip", "name", "key", "limit", "outwards", "others"), list(limits()))
def test_each_limit(chip, name, key, limit, outwards, others):
    assert name not in run(chip, signal(chip, **others, **{key: limit})).violation_counts
    report = run(chip, signal(chip, **others, **{key: limit + outwards}))
    violation = next(v for v in report.violations if v.name == name)
    assert violation.measured == pytest.approx(limit + outwards)
    assert limit in (violation.window.low, violation.window.high)


@pytest.mark.parametrize("chip", CHIPS)
def test_a_spare_bit_or_a_missing_pixel_is_refused(chip):
    assert run(chip, signal(chip, extra=[0])).violation_counts == {"bit count": 2}
    assert run(chip, signal(chip), pixels=2).violation_counts == {"bit count": 2}


@pytest.mark.parametrize("chip", QUICK_TO_RESET)
def test_a_pause_of_half_the_reset_breaks_the_frame(chip):
    assert run(chip, signal(chip, t1l=11_999)).violations == []
    assert "reset" in run(chip, signal(chip, t1l=12_000)).violation_counts


def test_sm16712p_may_be_padded_to_whole_chips():
    report = run("sm16712p", rz([RGB * 8]), pixels=5)
    assert (len(report.frames[0].values), report.violations) == (5, [])


def test_sm16705pd_discards_the_frame_that_wakes_it():
    trace = signal("sm16705pd")
    first, second = run("sm16705pd", trace).frames
    assert (first.shown_ns, second.shown_ns) == (None, second.end_ns + 200_000)
    assert len(run("sm16705pd", trace, awake=True).shown) == 2
    assert len(run("sm16705pd", trace.window(IDLE_NS + 5000, trace.end_ns)).shown) == 1


@pytest.mark.parametrize(("code", "ma"), [(0, 2.5), (1, 3.7), (12, 16.9), (15, 20.5), (24, 31.3), (31, 39.7)])
def test_sm16714pht_gain_table_and_order(code, ma):
    frame = run("sm16714pht", rz([bits_of([9] * 4) + bits_of([1, 2, 3, code], 5)])).frames[0]
    assert (frame.gain, frame.channel_ma) == ((code, 3, 2, 1), (ma, 6.1, 4.9, 3.7))


@pytest.mark.parametrize(
    ("chip", "trailer", "gain"),
    [
        ("sm16714pht", bits_of([4, 3, 2, 1], 5), (1, 2, 3, 4)),
        ("sm16714p", bits_of([4, 3, 2, 1], 5), (1, 2, 3, 4)),
        ("sm16803p", bits_of([0, 1, 2, 3], 4), (1, 2, 3)),
        ("sm16804p", bits_of([1, 2, 3, 4], 4), (1, 2, 3, 4)),
        ("sm16813", bits_of([1, 2, 3, 0], 4), (1, 2, 3)),
        ("sm16825e", bits_of([1, 2, 3, 4, 5], 5) + [0, 0] + [1] * 5, (1, 2, 3, 4, 5)),
    ],
)
def test_gain_order(chip, trailer, gain):
    trace = rz([[0] * len(gain) * CHIPS[chip][1] + trailer], t1h=np.mean(CHIPS[chip][3]))
    report = run(chip, trace, gain=gain)
    assert (report.frames[0].gain, report.violations) == (gain, [])
    assert "gain R" in run(chip, trace, gain=gain[::-1]).violation_counts


def test_fixed_trailer_bits():
    assert run("sm16803p", rz([RGB + [1] * 16])).violation_counts == {"trailer reserved": 1}
    assert run("sm16825e", rz([[0] * 106 + [1] + [0] * 5])).violation_counts == {
        "trailer mode": 1,
        "trailer ones": 1,
    }
    standby = run("sm16825e", rz([[0] * 105 + [1, 0] + [1] * 5]))
    assert (len(standby.frames), standby.shown, standby.violations) == (1, [], [])


def test_a_users_trailer_replaces_the_chips():
    report = run("sm16714pht", rz([[0] * 32 + [0, 1, 1]]), trailer_bits=3)
    assert (report.frames[0].trailer, report.frames[0].gain, report.violations) == ("011", None, [])


def test_behind_a_transcoder_only_its_two_lengths_pass():
    report = run("sm16703p", rz([[1] * count for count in (1024, 1048, 1032)]), transcoded=True, pixels=2)
    assert [(v.name, v.measured) for v in report.violations] == [("bit count", 1032)]
    assert report.frames[1].values.shape == (2, 3)


def test_lows_beside_a_cut_pulse_are_judged():
    frame = rz_runs(RGB)
    assert run("sm16703p", Trace.from_runs([(1, 100), (0, 100_000), *frame])).violation_counts == {"reset": 1}
    late = Trace.from_runs([(0, IDLE_NS), (1, 300), (0, 25_000), (1, 100)])
    assert run("sm16703p", late).violation_counts == {"T0L": 1}


def test_cut_frames_are_noted():
    trace = rz([RGB] * 3)
    report = run("sm16703p", trace.window(IDLE_NS + 100, trace.edges_ns[-8]))
    assert (len(report.frames), len(report.notes)) == (1, 2)


def test_a_glitch_or_a_stuck_line_is_a_violation():
    frame = [(0, IDLE_NS), *rz_runs(RGB)]
    glitch = run("sm16703p", Trace.from_runs([*frame, (1, 8), (0, IDLE_NS)]))
    assert (glitch.violation_counts, len(glitch.frames)) == ({"T0H": 1, "bit count": 1}, 1)
    assert run("sm16703p", Trace.from_runs([*frame, (1, IDLE_NS)])).violation_counts == {"T1H": 1}


def test_sampling_excuses_one_sample_and_no_more():
    def counts(t0h):
        return run("sm16703p", sampled(rz([RGB], t0h=t0h), 50)).violation_counts

    assert (counts(450), counts(500)) == ({}, {"T0H": 20})


def test_a_coarse_capture_is_not_judged():
    report = run("sm16703p", sampled(rz([RGB]), 250))
    assert {t.name for t in report.timings if not t.judged} >= {"T0H", "T1H"}
    assert any("too coarse" in note for note in report.notes)


def test_violations_are_all_counted_but_not_all_listed():
    report = run("sm16703p", rz([[0] * 2400], t0h=100))
    assert (report.violation_count, len(report.violations)) == (2400, 100)


@pytest.mark.parametrize(
    "options", [{}, {**CUSTOM, "t1h_ns": (150, 500)}, {**CUSTOM, "bits": 17}, {**CUSTOM, "gain": (1, 2)}]
)
def test_a_bad_custom_chip_is_refused(options):
    with pytest.raises(UserError):
        decode("custom", {"data": rz([RGB])}, **options)
