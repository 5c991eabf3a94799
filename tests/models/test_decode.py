import numpy as np
import pytest

from piolux_host.errors import UserError
from piolux_host.models import CHIPS, decode, wires_of
from piolux_host.trace import Trace
from waves import rz

WIRES = {"data": rz([[0] * 24])}
TABLED = [chip for chip in CHIPS if chip != "custom"]


def test_any_letter_case():
    assert decode("SM16703P", WIRES).chip == "sm16703p"
    assert wires_of("Sm16227") == ("data", "clock", "latch", "oe")


@pytest.mark.parametrize(
    ("chip", "options", "message"),
    [
        ("ws2821b", {}, "did you mean 'ws2812b'"),
        ("ws2812b", {"baud": 1}, "no option 'baud'"),
        ("ws2812b", {"pixels": 0}, "pixels must be 1 or more"),
        ("sm16726", {}, "needs the wire 'clock'"),
    ],
)
def test_mistakes_are_named(chip, options, message):
    with pytest.raises(UserError, match=message):
        decode(chip, WIRES, **options)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("chip", TABLED)
def test_silence_shows_nothing(chip, level):
    report = decode(chip, dict.fromkeys(wires_of(chip), Trace(level, np.zeros(0), 1e6)))
    assert (report.frames, report.notes[-1]) == ([], "the trace holds no whole frame")


@pytest.mark.parametrize("chip", TABLED)
def test_noise_never_passes_for_a_signal(chip):
    random = np.random.default_rng(4)
    for edges in 1, 2, 3, 5, 400, 401:
        times = {name: np.cumsum(10 ** random.uniform(0, 6, edges)) for name in wires_of(chip)}
        end_ns = max(wire[-1] for wire in times.values()) + 1e6
        report = decode(chip, {name: Trace(int(random.integers(2)), t, end_ns) for name, t in times.items()})
        assert report.violations or not report.frames
