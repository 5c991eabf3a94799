import contextlib
import zipfile

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from piolux_host.captures import probes, read_capture, sigrok, write_vcd
from piolux_host.errors import UserError
from piolux_host.trace import Trace

# Each of these holds the same two probes.
EXPECTED = [(0, [250, 1500]), (1, [1500, 1750])]
CSV = "Time [s],A,B\n0.000000000,0,1\n0.000000250,1,1\n0.000001500,0,0\n0.000001750,0,1\n0.000002000,0,1\n"
VCD_HEADER = '$timescale 10 ns $end\n$var wire 1 ! A $end\n$var wire 1 " B $end\n$enddefinitions $end\n'
VCD = VCD_HEADER + '#0 0! 1"\n#25 1!\n#150 0! 0"\n#175 1"\n#200\n'
METADATA = "[device 1]\ncapturefile=logic-1\nsamplerate=4 MHz\nprobe1=A\nprobe2=B\nunitsize=1\n"
SAMPLES = bytes([2, 3, 3, 3, 3, 3, 0, 2])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("captures") / "capture"


def read(path, content):
    if isinstance(content, dict):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in content.items():
                archive.writestr(name, data)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_capture(path)


FORMS = {
    "logic 2": CSV,
    "logic 1": CSV.replace("Time [s]", "Time[s]").replace("0,", "0000000,", 1).replace(",", ", "),
    "logic 1, packed": "Time[s], Data[Hex]\n0, 2\n0.00000025, 3\n0.0000015, 0\n0.00000175, 2\n0.000002, 2\n",
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "tabs in UTF-16": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "quoted decimal commas": '"TIME [US]","A","B"\n"0,0",0,1\n"0,25",1,1\n"1,5",0,0\n"1,75",0,1\n2,0,1',
    "title and empty cells": "\ufeffMy strip,,,\n\n" + CSV.replace("\n", ",\n,,,\n"),
    "time last": "A,B,Time (µs)\n0,1,0\n1,1,.25\n0,0,1.5\n0,1,1.75\n0,1,2\n",
    "exponents": CSV.replace("0.000000250", "2.50E-07"),
    "vcd": VCD,
    "vcd without time 0": VCD.replace('#0 0! 1"', '$dumpvars 0! 1" $end'),
    "simulator's vcd": VCD_HEADER.replace("$end\n", "$end\n$var reg 8 # bus [7:0] $end\n", 1)
    + '#0\n$dumpvars\nx!\nb1 "\nbx #\n$end\n#1\n0!\n#25\n1!\nb101\n#\n$comment 0! $end\n#99\n0!\n1!\n'
    + '#150\n0!\n0"\n#160\nz"\n#175\n1"\n#200\n',
    "session": {"metadata": METADATA, "logic-1": SAMPLES},
    "session in chunks": {"metadata": METADATA.replace("4 MHz", "8 MHz")}
    | {f"logic-1-{n + 1}": SAMPLES[n // 2 : n // 2 + 1] for n in reversed(range(16))},
    "wide session": {
        "metadata": METADATA.replace("probe2", "probe10").replace("unitsize=1", "unitsize=2"),
        "logic-1-1": bytes(byte for sample in SAMPLES for byte in (sample & 1, sample & 2)),
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_traces(path, form):
    traces = list(read(path, FORMS[form]).values())[:2]
    assert [(trace.initial, trace.edges_ns.tolist()) for trace in traces] == EXPECTED
    period = 125 if "chunks" in form else 250
    assert {(trace.start_ns, trace.end_ns, trace.resolution_ns) for trace in traces} == {(0, 2000, period)}


def test_probes_of_one_name_are_both_kept(path):
    assert list(read(path, CSV.replace(",B", ",A"))) == ["A", "A#2"]


@pytest.mark.parametrize("mhz", [1, 4, 12, 16, 24, 50, 100, 500])
def test_the_sample_rate_is_inferred_from_rounded_times(path, mhz):
    counts = np.cumsum(np.random.default_rng(1).integers(5, 30, 40_000)) - 1000
    rows = "".join(f"{count / mhz / 1e6:.9f},{n % 2}\n" for n, count in enumerate(counts.tolist()))
    trace = read(path, "Time [s],D0\n" + rows)["D0"]
    assert trace.resolution_ns == pytest.approx(1000 / mhz)
    assert np.allclose(trace.edges_ns, counts[1:] * 1000 / mhz, rtol=0, atol=0.51)


DAMAGED = [
    ("", "empty"),
    ("Sample, Channel 0\n0, 1\n", "not sample numbers"),
    ("Time [s],A\n", "no samples"),
    ("Time[s], A, Time[s], B\n", "several time columns"),
    (CSV[:-3], "line 6: the header has 3 columns and this row 2"),
    (CSV + "0.000001,1,1\n", "line 7: time runs backwards"),
    (CSV + "nan,1,1\n", "line 7: the time is out of range"),
    (CSV + "1,3.3,1\n", "line 7: a level is neither"),
    (CSV + "1,X,1\n", "line 7: X marks a gap"),
    (CSV + "1,,1\n", "line 7: column 'A' holds '', which is not a number"),
    (CSV + "1,0,1\n" * 60_000 + "0,0,1\n", "line 60007: time runs backwards"),
    ("Time [s],A\n2024-01-02T10:00:00.000000250+00:00,1\n", "ISO8601"),
    (VCD[:50], "header is cut off"),
    (VCD[:-2], "line 9: time #20 runs backwards"),
    (VCD + "1?\n", "line 10: '1[?]' is not a change"),
    (VCD + "#2x\n", "line 10: '#2x' is not a time"),
    (VCD + "#" + "9" * 400, "line 10: .* out of range"),
    (VCD + "b1", "cut off"),
    (VCD.replace("10 ns", "soon"), "timescale"),
    (VCD.replace("wire 1", "wire 8"), "0 digital probes"),
    (b"PK\x03\x04 and no more", "damaged or truncated"),
    ({"meta.json": "{}"}, "not a sigrok session"),
    ({"metadata": "nonsense"}, "metadata is damaged"),
    ({"metadata": METADATA.replace("samplerate", "x")}, "no samplerate"),
    ({"metadata": METADATA.replace("4 MHz", "0 Hz")}, "not a rate"),
    ({"metadata": METADATA.replace("probe2", "probe9")}, "does not fit"),
    ({"metadata": METADATA, "logic-1-1": SAMPLES, "logic-1-3": SAMPLES}, "logic-1-2 are missing"),
    ({"metadata": METADATA.replace("size=1", "size=3"), "logic-1": SAMPLES}, "middle of a sample"),
]


@pytest.mark.parametrize("content, cause", DAMAGED, ids=[cause for _, cause in DAMAGED])
def test_damage_is_refused_with_its_cause(path, content, cause):
    with pytest.raises(UserError, match=cause):
        read(path, content)


@pytest.mark.parametrize("form", ["logic 2", "vcd", "session"])
def test_too_many_edges(path, monkeypatch, form):
    monkeypatch.setattr(probes, "MAX_EDGES", 3)
    with pytest.raises(UserError, match="more than 3 edges"):
        read(path, FORMS[form])


def test_a_session_is_refused_by_its_unpacked_size(path, monkeypatch):
    monkeypatch.setattr(sigrok, "MAX_SAMPLE_BYTES", 7)
    with pytest.raises(UserError, match="8 bytes of samples"):
        read(path, FORMS["session"])


@pytest.mark.parametrize("form", ["logic 2", "simulator's vcd", "session"])
def test_a_changed_byte_gives_sound_traces_or_a_message(path, form):
    read(path, FORMS[form])
    whole = path.read_bytes()
    random = np.random.default_rng(2)
    for at in range(len(whole)):
        with contextlib.suppress(UserError):
            traces = read(path, whole[:at] + random.bytes(1) + whole[at + 1 :])
            assert all((np.diff(trace.edges_ns) > 0).all() for trace in traces.values())


@example(durations=[[20.0, 2000.0, 20.0]])
@given(st.lists(st.lists(st.floats(20, 1e6), min_size=3, max_size=20), min_size=1, max_size=3))
def test_a_written_vcd_reads_back_within_its_stated_resolution(path, durations):
    wires = {f"w{n}": Trace.from_runs((i % 2, d) for i, d in enumerate(runs, n)) for n, runs in enumerate(durations)}
    write_vcd(path, wires)
    for written, back in zip(wires.values(), read_capture(path).values(), strict=True):
        assert back.initial == written.initial
        assert abs(back.edges_ns - written.edges_ns).max() <= back.resolution_ns / 2 + 1e-3
        assert np.allclose(np.diff(back.edges_ns), np.diff(written.edges_ns), rtol=0.05)


@pytest.mark.parametrize(
    "pulse_ns, timescale, resolution_ns",
    [(4000, "1 us", 0), (4008, "100 ns", 100), (288, "10 ns", 10), (24, "1 ns", 0), (6.667, "1 ns", 1)],
)
def test_the_timescale_is_as_coarse_as_the_pulses_allow(path, pulse_ns, timescale, resolution_ns):
    write_vcd(path, {"my wire": Trace.from_runs((n % 2, pulse_ns) for n in range(9))})
    assert f"$timescale {timescale} $end" in path.read_text()
    assert read_capture(path)["my_wire"].resolution_ns == resolution_ns


def test_a_vcd_starts_at_zero_when_the_trace_starts_before(path):
    write_vcd(path, {"a": Trace(1, np.array([-10.0, 30.0]), 50, -20)})
    assert read_capture(path)["a"].edges_ns.tolist() == [10, 50]
