import pytest
from hypothesis import given
from hypothesis import strategies as st

from piolux_host.models import decode
from piolux_host.trace import Trace
from waves import IDLE_NS, command_runs, dmx, dmx_runs, sampled, slot_runs

SLOTS = [0, 255, 0x55, 1, 128]


def run(trace, chip="dmx512", **options):
    return decode(chip, {"data": trace}, **options)


def line(*runs):
    return Trace.from_runs([(1, IDLE_NS), *runs, (1, IDLE_NS)])


def shown(report):
    return [frame.values[:, 0].tolist() for frame in report.shown]


@given(
    st.lists(st.integers(0, 255), min_size=1, max_size=40),
    st.sampled_from([250_000, 500_000, 750_000]),
    st.floats(0.981, 1.019),
    st.sampled_from([0, 1234, 50_000]),
)
def test_values_come_out_at_a_detected_rate(slots, baud, error, between):
    report = run(dmx([slots] * 2, baud=baud * error, between=between))
    assert (shown(report), report.violations) == ([slots] * 2, [])


def test_every_byte_value_in_a_sampled_capture():
    report = run(sampled(dmx([range(256)], baud=750_000), 125), transmit=True)
    assert (shown(report), report.violations) == ([list(range(256))], [])


@pytest.mark.parametrize(
    ("name", "key", "limit", "outside", "options"),
    [
        ("break", "break_ns", 88_000, 87_999, {}),
        ("break", "break_ns", 92_000, 91_999, {"transmit": True}),
        ("mark after break", "mark", 8000, 7999, {}),
        ("mark after break", "mark", 12_000, 11_999, {"transmit": True}),
        ("mark after break", "mark", 1e9, 1e9 + 1, {}),
        ("break to break", "period", 1_196_000, 1_195_999, {}),
        ("break to break", "period", 1_204_000, 1_203_999, {"transmit": True}),
        ("break to break", "period", 1e9, 1e9 + 1, {"transmit": True}),
        ("mark between slots", "between", 1e9, 1e9 + 1, {}),
        ("mark before break", "after", 1e9, 1e9 + 1, {}),
        ("bit rate", "baud", 245_000, 244_990, {}),
        ("bit rate", "baud", 255_000, 255_010, {}),
        ("bit rate", "baud", 495_000, 494_990, {"transmit": True, "baud": 500_000}),
        ("bit rate", "baud", 757_500, 757_510, {"transmit": True}),
        ("bit rate", "baud", 245_000, 244_990, {"chip": "sm17500p"}),
        ("bit rate", "baud", 765_000, 765_010, {"chip": "sm17500p"}),
        ("stop bits", "stop_bits", 2, 1.99, {}),
        ("stop bits", "stop_bits", 3, 2.99, {"stop_bits": 3}),
    ],
)
def test_each_limit(name, key, limit, outside, options):
    assert run(dmx([SLOTS] * 2, **{key: limit}), **options).violations == []
    assert set(run(dmx([SLOTS] * 2, **{key: outside}), **options).violation_counts) == {name}


@pytest.mark.parametrize(("chip", "most"), [("dmx512", 512), ("sm17500p", 4096)])
def test_the_longest_packet(chip, most):
    report = run(dmx([[0] * most, [0] * (most + 1)], baud=750_000), chip)
    assert [(v.name, v.measured) for v in report.violations] == [("slot count", most + 1)]


def test_the_expected_count_and_rate():
    assert run(dmx([SLOTS] * 2), channels=6).violation_counts == {"channel count": 2}
    assert "bit rate" in run(dmx([SLOTS] * 2, baud=260_000), baud=250_000).violation_counts
    assert run(dmx([SLOTS] * 2, baud=500_000), baud=250_000).violations


@pytest.mark.parametrize("baud", [250_000, 750_000])
def test_other_start_codes_are_noted_and_not_shown(baud):
    report = run(dmx([SLOTS] * 2, start_code=0xCC, baud=baud))
    assert ([frame.start_code for frame in report.frames], report.shown, report.violations) == (
        [0xCC] * 2,
        [],
        [],
    )
    assert any("0xCC" in note for note in report.notes)


def test_a_damaged_packet_is_not_shown():
    no_stop_bit = [(0, 176_000), (1, 12_000), *slot_runs([0, 1]), (0, 40_000), (1, IDLE_NS)]
    report = run(line(*dmx_runs(SLOTS), *no_stop_bit, *dmx_runs(SLOTS)))
    assert (shown(report), report.violation_counts) == ([SLOTS] * 2, {"framing": 1})


def test_a_glitch_is_a_violation():
    report = run(line(*dmx_runs(SLOTS), (0, 50), (1, IDLE_NS), *dmx_runs(SLOTS)))
    assert "glitch" in report.violation_counts


def test_the_last_packet_is_whole_if_as_long_as_the_one_before():
    assert shown(run(dmx([SLOTS, SLOTS]))) == [SLOTS] * 2
    assert shown(run(dmx([SLOTS, SLOTS[:4]]))) == [SLOTS]
    assert shown(run(dmx([SLOTS, SLOTS[:4]], tail=1e9))) == [SLOTS, SLOTS[:4]]
    trace = dmx([SLOTS, SLOTS])
    early = trace.window(0, trace.edges_ns[-1] + 20_000)
    assert (len(run(early).frames), len(run(early, channels=5).frames)) == (1, 2)


@pytest.mark.parametrize("baud", [250_000, 500_000, 750_000])
@pytest.mark.parametrize("known", [True, False])
def test_a_trace_that_ends_inside_a_break_has_no_framing_error(baud, known):
    for low_ns in range(500, 100_000, 1000):
        trace = Trace.from_runs([(1, IDLE_NS), *dmx_runs(SLOTS, baud=baud) * 2, (0, low_ns)])
        report = run(trace, baud=baud if known else None)
        assert (report.violations, shown(report)[:1]) == ([], [SLOTS]), low_ns


def test_a_missing_stop_bit_at_the_very_end_is_still_a_framing_error():
    last = [(0, 4000), (1, 4000), (0, 34_000)]
    report = run(Trace.from_runs([(1, IDLE_NS), *dmx_runs(SLOTS), *last]), baud=250_000)
    assert report.violation_counts == {"framing": 1}


@pytest.mark.parametrize(("late", "early", "faults"), [(0, 0, 0), (1, 0, 1), (0, 1, 1)])
def test_driver_enable_spans_each_packet(late, early, faults):
    length = 176_000 + 12_000 + 6 * 44_000
    enable = Trace.from_runs([(0, IDLE_NS + late), (1, length - late - early), (0, 2 * IDLE_NS)])
    report = decode("dmx512", {"data": dmx([SLOTS]), "de": enable})
    assert [v.name for v in report.violations] == ["driver enable low"] * faults


def test_a_commands_long_low_suits_only_the_sm17500p():
    command = command_runs("AC53D25A", ["01020304D25A"])
    trace = line(*dmx_runs(SLOTS), *command, *dmx_runs(SLOTS))
    assert run(trace, "sm17500p", transmit=True).violations == []
    assert "break to break" in run(trace, transmit=True).violation_counts


@pytest.mark.parametrize("baud", [250_000, 500_000, 750_000])
@pytest.mark.parametrize("code", [0, 0x17, 0xCC])
def test_the_rate_is_not_misjudged_from_the_first_few_edges(baud, code):
    trace = dmx([SLOTS], baud=baud, start_code=code)
    for bits in range(1, 70):
        assert run(trace.window(0, IDLE_NS + 188_000 + bits * 0.4e9 / baud)).violations == [], bits


def test_a_break_that_the_trace_starts_in_shows_only_a_period_too_long():
    def faults(chip, **timing):
        trace = dmx([SLOTS] * 2, **timing)
        return run(trace.window(IDLE_NS + 50_000, trace.end_ns), chip, transmit=True).violation_counts

    for chip in "dmx512", "sm17500p":
        assert faults(chip) == {}
        assert faults(chip, period=1.0001e9) == {"break to break": 1}
        assert faults(chip, mark=11_000) == {"mark after break": 2}


def test_a_break_that_the_trace_ends_in_may_still_come_too_soon():
    trace = Trace.from_runs([(1, IDLE_NS), *dmx_runs(SLOTS, period=1e6), (0, 50_000)])
    assert run(trace).violation_counts == {"break to break": 1}


def test_a_pause_between_slots_does_not_end_the_last_packet():
    trace = dmx([SLOTS], between=300_000)
    assert shown(run(trace)) == [SLOTS]
    assert shown(run(trace.window(0, trace.edges_ns[-1] - 100_000))) == []
    report = run(dmx([SLOTS[:3]]), channels=5)
    assert (report.frames, report.violations) == ([], [])
    assert run(dmx([SLOTS[:3]], tail=1e9), channels=5).violation_counts == {"channel count": 1}


@pytest.mark.parametrize("baud", [485_000, 727_500])
def test_a_dark_packet_in_a_coarse_capture_keeps_its_rate(baud):
    report = run(sampled(dmx([[0] * 30] * 2, baud=baud, stop_bits=1.5, between=5000), 250), "sm17500p")
    assert (shown(report), report.violations) == ([[0] * 30], [])


def test_a_last_slot_that_starts_too_early_is_judged():
    # The slots' own rate is slower than the one given, so by that rate the last starts inside its forerunner.
    report = run(line((0, 176_000), (1, 12_000), (0, 37_500), (1, 1000), (0, 37_500)), baud=250_000)
    assert "bit rate" in report.violation_counts
