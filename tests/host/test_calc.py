import pytest
from hypothesis import given
from hypothesis import strategies as st

from piolux_host.calc import formulas
from piolux_host.cli import main

# As printed in the datasheets, by code.
SM16227_GAIN_PERCENT = """
100.00 93.33 86.67 80.00 73.33 66.67 60.00 53.33 50.00 46.67 43.33 40.00 36.67 33.33 30.00 26.67
25.00 23.33 21.67 20.00 18.33 16.67 15.00 13.33 12.50 11.67 10.83 10.00 9.17 8.33 7.50 6.67"""
SM16714PHT_MA = """
2.5 3.7 4.9 6.1 7.3 8.5 9.7 10.9 12.1 13.3 14.5 15.7 16.9 18.1 19.3 20.5
21.7 22.9 24.1 25.3 26.5 27.7 28.9 30.1 31.3 32.5 33.7 34.9 36.1 37.3 38.5 39.7"""
SM16726_MA = "15.0 15.9 16.7 17.5 18.4 19.2 20.0 20.9"


def figure(result, name):
    return result.figures[name][0]


def calc(capsys, line):
    try:
        status = main(["calc", *line.split()])
    except SystemExit as stop:
        status = stop.code
    return status, " ".join("".join(capsys.readouterr()).split())


def test_sm16227_gain_table():
    assert [f"{100 * formulas.sm16227_gain(code):.2f}" for code in range(32)] == SM16227_GAIN_PERCENT.split()


@pytest.mark.parametrize("chip, table", [("sm16714pht", SM16714PHT_MA), ("sm16726", SM16726_MA)])
def test_gain_tables_both_ways(chip, table):
    for code, ma in enumerate(map(float, table.split())):
        assert figure(formulas.gain(chip, code=code), "current") == pytest.approx(ma)
        assert figure(formulas.gain(chip, ma=ma), "code") == code


@pytest.mark.parametrize("bits, ma", [("00", 12.2), ("10", 18.4), ("01", 24.5), ("11", 30.6)])
def test_sm16726_overall_gain_is_not_in_numeric_order(bits, ma):
    result = formulas.gain("sm16726", ma=ma)
    assert (figure(result, "overall gain"), figure(result, "code")) == (bits, 4)
    assert not result.notes and not result.faults


@given(st.floats(2.5, 40))
def test_the_chosen_code_never_exceeds_the_current(ma):
    result = formulas.gain("sm16714pht", ma=ma)
    assert -1e-6 < ma - figure(result, "current") < 1.2
    assert not result.faults


@pytest.mark.parametrize(
    "chip, table",
    [
        ("sm16714pht", {5: 33, 6: 100, 9: 470, 12: 1000, 15: 1500, 18: 2000, 24: 3000}),
        ("sm16726", {5: 33, 6: 100, 9: 470, 12: 1000, 15: 1500, 18: 2000, 24: 3000}),
        ("sm17500p", {5: 33, 12: 1000, 15: 1500, 24: 3000, 36: 6200}),
        ("sm16705pd", {24: 2200}),
    ],
)
def test_the_datasheets_supply_resistors_are_within_their_ratings(chip, table):
    for volts, ohms in table.items():
        result = formulas.supply_resistor(chip, volts)
        assert (figure(result, "resistor"), result.faults) == (ohms, [])


@pytest.mark.parametrize(
    "supply, string, ohms", [(5, 3.1, 0), (12, 6.3, 150), (12, 9.3, 0), (24, 12.6, 510), (24, 18.6, 150)]
)
def test_the_sm16714pht_typical_circuits_are_within_its_ratings(supply, string, ohms):
    result = formulas.led_resistor("sm16714pht", supply, string, 17, ohms=ohms)
    assert figure(result, "pin voltage") == pytest.approx(supply - string - 0.017 * ohms)
    assert not result.faults


def test_thermal_limit_and_heat_sink_agree_with_the_power():
    hot = formulas.thermal(70, 36, 4)
    assert figure(hot, "chip power") == pytest.approx(0.0113 * 5 + 0.036 * 4 * 16)
    in_parallel = 1 / (1 / 70 + 1 / figure(hot, "heat sink, at most"))
    assert figure(hot, "chip power") * in_parallel == pytest.approx(150 - 25)
    at_limit = formulas.thermal(70, figure(hot, "thermal current limit"), 4)
    assert figure(at_limit, "chip power") == pytest.approx(125 / 70)
    assert hot.faults and not at_limit.faults


@pytest.mark.parametrize(
    "line, expected",
    [
        ("rext --ohms 3000", "current 6.05 mA"),  # The SM16227's two worked examples.
        ("rext --ma 10", "Rext 1815 ohm"),
        ("rext --ohms 1.815k --code 8", "current 5 mA"),
        ("gain --chip SM16714PHT --ma 17mA", "code 12 (binary 01100) current 16.9 mA"),
        ("gain --chip sm16714pht --ma 40", "code 31"),
        ("gain --chip sm16227 --rext 910 --ma 10", "code 8"),
        ("gain --chip sm16726 --code 0 --overall 01", "assumes that the two gains multiply"),
        ("supply-resistor --chip sm17500p --supply 12V", "chip voltage 5.2 V clamp current 5.65 mA"),
        ("supply-resistor --chip sm16726 --supply 21", "resistor 2500 ohm"),
        ("led-resistor --chip sm16714pht --supply 12 --vf 2 --leds 3 --ma 20", "resistor 250 ohm"),
        ("led-resistor --chip sm16705pd --supply 24 --vf 3 --leds 7 --ma 100", "resistor 28.5 ohm"),
        ("led-resistor --chip sm16726 --supply 12 --vf 3 --leds 3 --ma 100 --vce 0.2", "resistor 28 ohm"),
        ("led-resistor --chip sm16227 --supply 5 --vf 2 --ma 20", "resistor 120 ohm"),
        ("thermal --rth 70 --ma 36 --vds 4 --duty 25", "chip power 0.6325 W"),
    ],
)
def test_results(capsys, line, expected):
    status, text = calc(capsys, line)
    assert status == 0 and expected in text


@pytest.mark.parametrize(
    "line, expected",
    [
        ("rext --ma 37", "over the maximum of 36 mA"),
        ("rext --ma 25 --vdd 3.3", "over the maximum of 24 mA"),
        ("rext --ohms 10k", "under the minimum of 2 mA"),
        ("gain --chip sm16714pht --ma 45", "wanted is 45 mA"),
        ("gain --chip sm16714pht --ma 2", "under the minimum of 2.5 mA"),
        ("gain --chip sm16726 --code 7 --overall 11", "over the maximum of 33 mA"),
        ("supply-resistor --chip sm16714pht --supply 30", "over the maximum of 24 V"),
        ("supply-resistor --chip sm17500p --supply 24 --ohms 470", "over the maximum of 20 mA"),
        ("supply-resistor --chip sm16705pd --supply 5", "chip voltage is 3.02 V"),
        ("led-resistor --chip sm16714pht --supply 5 --vf 3 --leds 2 --ma 17", "pin voltage is -1 V"),
        ("led-resistor --chip sm16714pht --supply 24 --vf 3 --ma 17 --ohms 0", "maximum of 0.5 W"),
        ("led-resistor --chip sm16714pht --supply 7 --vf 3 --ma 17 --ohms 0 --ambient 124", "of 0.2 W"),
        ("led-resistor --chip sm16227 --supply 24 --vf 3 --ma 17", "over the maximum of 15 V"),
        ("thermal --rth 70 --ma 36 --vds 4", "chip power is 2.36"),
    ],
)
def test_results_outside_the_ratings_are_flagged(capsys, line, expected):
    status, text = calc(capsys, line)
    assert status == 1 and expected in text.partition("OUT OF RATING")[2]


@pytest.mark.parametrize(
    "line, expected",
    [
        ("rext --ma 0", "not between"),
        ("rext --ma nan", "not a value"),
        ("rext --ma 1,5", "not a value"),
        ("rext --ma 10V", "not a value"),
        ("rext --ma 10 --code 32", "0 to 31"),
        ("gain --chip sm16726 --code -1", "0 to 7"),
        ("gain --chip sm16227 --ma 10", "--rext"),
        ("gain --chip sm16714pht --ma 10 --overall 01", "only the sm16726"),
        ("gain --chip sm16705pd --ma 10", "choose from sm16714pht"),
        ("supply-resistor --chip sm16227 --supply 5", "no supply resistor"),
        ("led-resistor --chip sm16726 --supply 5 --vf 2 --ma 17 --leds 0", "--leds"),
        ("led-resistor --chip sm16227 --supply 5 --vf 2 --ma 17 --vce 0.2", "--vce"),
        ("led-resistor --chip sm16705pd --supply 5 --vf 2 --ma 17 --vds 1", "switch"),
        ("thermal --rth 70 --ma 20 --vds 1 --ambient 150", "warmer"),
    ],
)
def test_nonsense_is_refused(capsys, line, expected):
    status, text = calc(capsys, line)
    assert status == 2 and expected in text


def test_a_file_that_is_named_like_a_formula_does_not_hide_it(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("config.toml", "gain.toml", "gain"):
        (tmp_path / name).write_text('output = { name = "a", chip = "ws2812b", pin = 2, pixels = 1 }')
    for line in ("config config.toml", "config.toml", "gain.toml", "gain --chip sm16726 --ma 17"):
        assert calc(capsys, line)[0] == 0, line
