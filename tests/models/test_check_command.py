"""`piolux check` on captures of the usual timing of each common strip chip."""

import pytest

from piolux_host.captures.vcd_writer import write_vcd
from piolux_host.cli import main
from waves import bits_of, inverted, rz, tm1814_bits


@pytest.mark.parametrize(
    ("chip", "bits", "t0h", "t1h", "period", "flags", "printed"),
    [
        ("ws2813", bits_of([1, 2, 3]), 340, 875, 1250, [], "(grb) of 8 bits"),
        ("ws2814", bits_of([1, 2, 3, 4]), 300, 625, 1250, [], "(rgbw) of 8 bits"),
        ("tm1814", tm1814_bits([0, 17, 32, 63], [1, 2, 3, 4]), 360, 750, 1250, [], "mA at full: 6.5 15 22.5 38"),
        ("ucs1903", bits_of([1, 2, 3]), 380, 865, 1250, [], "800 kbit/s"),
        ("ucs1903", bits_of([1, 2, 3]), 500, 2000, 2500, ["--baud", "400k"], "(rgb) of 8 bits"),
        ("ucs8903", bits_of([1, 256, 65535], 16), 400, 825, 1300, [], "1,256,65535"),
        ("ucs8904", bits_of([1, 2, 3, 4], 16), 400, 825, 1300, [], "(rgbw) of 16 bits"),
    ],
)
def test_a_good_capture_passes_and_a_bad_one_fails(tmp_path, capsys, chip, bits, t0h, t1h, period, flags, printed):
    def check(t0h):
        trace = rz([bits] * 2, t0h=t0h, t1h=t1h, period=period)
        write_vcd(tmp_path / "capture.vcd", {"data": inverted(trace) if chip == "tm1814" else trace})
        return main(["check", str(tmp_path / "capture.vcd"), "--chip", chip, "--pixels", "1", *flags])

    assert check(t0h) == 0
    assert printed in capsys.readouterr().out
    assert check(50) == 1
