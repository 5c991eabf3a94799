import pytest

from piolux_host.errors import UserError
from piolux_host.models import decode
from piolux_host.models.commissioning import GREEN, PURPLE, RED, YELLOW
from piolux_host.models.fixture import Settings
from piolux_host.models.sm17500p import commission
from piolux_host.trace import Trace
from waves import IDLE_NS, command_runs, dmx, dmx_runs

A, B, C = ([first + n for n in range(8)] for first in (10, 20, 30))


def output(trace, **settings):
    report = decode("sm17500p", {"data": trace}, **settings)
    assert report.violations == []
    return {"data": report.output}


def slow(*packets, **timing):
    return dmx(packets, period=10e6, lead=10e6, **timing)


def first_pixels(wires, chip="sm16703p"):
    report = decode(chip, wires, transcoded=True)
    assert report.violations == []
    return [frame.values[0].tolist() for frame in report.shown]


def test_a_packet_shows_after_the_next_mark_after_break():
    first, second = decode("sm17500p", {"data": dmx([A, B])}).frames
    assert (first.shown_ns, second.shown_ns) == (second.start_ns + 176_000 + 12_000, None)


def test_rz_output_is_128_bytes_from_the_address():
    report = decode("sm16704pb", output(slow(A, B), address=3), transcoded=True)
    assert report.frames[1].values.ravel().tolist() == A[2:] + [0] * 122
    assert {t.name: t.most for t in report.timings if t.name[-1] == "H"} == {"T0H": 300, "T1H": 900}


@pytest.mark.parametrize("out_baud", [250_000, 500_000])
def test_dmx_output_has_three_stop_bits(out_baud):
    wires = output(slow(A, B, C, tail=3e9), protocol="dmx", out_baud=out_baud, power_on=(7, 7, 7))
    report = decode("dmx512", wires, baud=out_baud, stop_bits=3, transmit=True)
    packets = [frame.values[:, 0].tolist() for frame in report.frames]
    assert (packets[:3], packets[-1]) == ([[7] * 128, A + [0] * 120, B + [0] * 120], [7] * 128)
    assert report.violations == []


@pytest.mark.parametrize(
    ("gain_bits", "colours", "sm16813", "word"),
    [
        (4, 3, True, "00000000 0001 0010 0011 0000"),
        (4, 3, False, "00000000 0000 0001 0010 0011"),
        (5, 3, True, "0000 00000 00001 00010 00011"),
        (6, 3, False, "000000 000001 000010 000011"),
        (4, 4, True, "00000000 0001 0010 0011 0100"),
        (5, 4, False, "0000 00001 00010 00011 00100"),
        (6, 4, False, "000001 000010 000011 000100"),
        (0, 3, False, ""),
    ],
)
def test_gain_word_table(gain_bits, colours, sm16813, word):
    wires = output(slow(A, B), gain_bits=gain_bits, colours=colours, sm16813=sm16813, gain=(1, 2, 3, 4))
    report = decode("sm16703p", wires, transcoded=True, trailer_bits=24)
    assert report.frames[1].trailer == word.replace(" ", "")


@pytest.mark.parametrize(
    ("chip", "settings", "gain"),
    [
        ("sm16813", {"gain_bits": 4, "sm16813": True}, (1, 2, 3)),
        ("sm16803p", {"gain_bits": 4}, (1, 2, 3)),
        ("sm16804p", {"gain_bits": 4, "colours": 4}, (1, 2, 3, 4)),
        ("sm16714p", {"gain_bits": 5, "colours": 4}, (4, 3, 2, 1)),
    ],
)
def test_controller_to_transcoder_to_pixels(chip, settings, gain):
    wires = output(slow(A, B), gain=(1, 2, 3, 4), **settings)
    report = decode(chip, wires, transcoded=True, pixels=2, gain=gain)
    assert (report.frames[1].values.ravel().tolist(), report.violations) == (A[: 2 * len(gain)], [])


def test_two_seconds_of_silence():
    def seen(silence_ns, **settings):
        trace = dmx([A, B], lead=10e6, tail=0, after=IDLE_NS)
        end_ns = trace.end_ns - IDLE_NS + silence_ns
        return first_pixels(output(trace.window(0, end_ns), power_on=(0, 0, 9), **settings))

    assert seen(1.999e9) == [[0, 0, 9], A[:3]]
    assert seen(2.001e9) == [[0, 0, 9], A[:3], [0, 0, 9]]
    assert seen(3e9, hold=True) == [[0, 0, 0], A[:3]]


def test_input_faster_than_the_output_ends_on_the_newest_packet():
    assert first_pixels(output(dmx([A] * 9 + [B, C]), address=1))[-1] == B[:3]


@pytest.mark.parametrize(
    "options",
    [{"address": 0}, {"protocol": "spi"}, {"gain_bits": 4, "gain": (16, 0, 0)}, {"baud": 1_000_000}],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(UserError):
        decode("sm17500p", {"data": dmx([A])}, **options)


def commanded(header, records, run):
    runs = [*dmx_runs(A, baud=750_000), *command_runs(header, records), *dmx_runs(A, baud=750_000)]
    return commission({"data": Trace.from_runs([(1, IDLE_NS), *runs])}, run, transmit=True)


def address_record(address):
    return bytes([(15 - (address >> 8)) << 4 | address >> 8, address & 255, 0xD2, 0x5A])


def test_address_command():
    run, report = commanded("A55AD25A", ["F001D25A", "E100D25A", "D201D25A", "0FFFD25A"], [Settings(address=9)] * 5)
    assert [fixture.settings.address for fixture in run] == [1, 256, 513, 4095, 9]
    assert ([fixture.confirmation for fixture in run], report.violations) == (
        [RED, GREEN, GREEN, GREEN, None],
        [],
    )


def test_unequal_fixtures_address_themselves():
    fixtures = [Settings(own_count=count) for count in (12, 3, 24, 6)]
    run, _ = commanded("A758D25A", [address_record(250 + n) for n in range(45)], fixtures)
    assert [fixture.settings.address for fixture in run] == [250, 262, 265, 289]


@pytest.mark.parametrize(
    ("header", "records", "stored", "colour"),
    [
        ("A659D25A", ["18D25A"] * 48, {"own_count": 24}, PURPLE),
        ("AC53D25A", ["01020304D25A"], {"gain": (1, 2, 3, 4)}, YELLOW),
        ("A35CD25A", ["0000FF000032D25A"], {"gain_bits": 4, "power_on": (0, 0, 255)}, (0, 0, 255, 0)),
        (
            "A35CD25A",
            ["010203040168D25A"],
            dict(gain_bits=6, power_on=(1, 2, 3, 4), sm16813=True, protocol="dmx", colours=4, hold=True),
            (0, 0, 0, 0),
        ),
    ],
)
def test_commands_that_set_all_fixtures_alike(header, records, stored, colour):
    run, report = commanded(header, records, [Settings()] * 2)
    assert [fixture.settings for fixture in run] == [Settings(**stored)] * 2
    assert ([fixture.confirmation for fixture in run], report.violations) == ([RED, colour], [])


@pytest.mark.parametrize(
    ("header", "record", "fault"),
    [
        ("A55BD25A", "F002D25A", "command header"),
        ("A55AD25A", "E002D25A", "command record"),
        ("A55AD25A", "F002D2", "command record"),
    ],
)
def test_a_malformed_command_changes_nothing(header, record, fault):
    run, report = commanded(header, [record], [Settings()])
    assert (run[0].settings, run[0].confirmation, report.violation_counts) == (Settings(), None, {fault: 1})


def test_the_confirmation_stays_until_display_data_and_the_address_takes_effect():
    command = command_runs("A55AD25A", [address_record(4)], after=2.5e9)
    trace = Trace.from_runs([(1, 10e6), *command, *dmx_runs(A), *dmx_runs(B)])
    assert first_pixels(output(trace, power_on=(0, 0, 9))) == [[0, 0, 9], [255, 0, 0], A[3:6]]


def test_a_command_that_the_trace_cuts_is_left_out():
    trace = Trace.from_runs([(1, IDLE_NS), *command_runs("A55AD25A", [address_record(4)])])
    run, report = commission({"data": trace.window(0, trace.edges_ns[-3])}, [Settings()])
    assert (run[0].settings, report.violations) == (Settings(), [])


def test_a_command_is_not_over_in_the_idle_after_a_record():
    runs = command_runs("A55AD25A", [address_record(4)], after=0)
    assert commission({"data": Trace.from_runs([(1, IDLE_NS), *runs])}, [])[1].writes == []
    assert len(commission({"data": Trace.from_runs([(1, IDLE_NS), *runs, (1, 3e6)])}, [])[1].writes) == 1


@pytest.mark.parametrize(("low_ns", "writes"), [(100_000, 0), (0.9e9, 0), (1e9, 1)])
def test_a_command_that_the_trace_starts_in_is_no_packet(low_ns, writes):
    trace = Trace.from_runs([*command_runs("A55AD25A", [address_record(4)], low=low_ns), *dmx_runs(A)])
    report = decode("sm17500p", {"data": trace})
    assert ([f.values[:, 0].tolist() for f in report.frames], len(report.writes)) == ([A], writes)
    assert report.violations == []
