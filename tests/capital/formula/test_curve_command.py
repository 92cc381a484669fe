import pytest
import typer
from typer.testing import CliRunner

from flows.commands import curve


@pytest.mark.parametrize(
    ("options", "rate"),
    [
        (["--shock", "up"], 0.034),
        (["--shock", "down", "--regulation", "2015"], 0.005),
        (["--shock", "down", "--regulation", "2027"], 0.02 * 0.42 - 0.0116),
        (["--shock", "up", "--ufr", "3.3%", "--extrapolation", "2027"], 0.02 * 1.61 + 0.0214),
        (["--regulation", "2027"], 0.02),
    ],
)
def test_curve_is_printed_after_the_shock_of_its_rule_set(tmp_path, options, rate):
    app, quotes = typer.Typer(), tmp_path / "quotes.csv"
    curve.register(app)
    quotes.write_text("maturity,rate\n1,0.02\n20,0.03\n")
    maturity, printed = CliRunner().invoke(app, [str(quotes), *options]).stdout.split()[1].split(",")
    assert (maturity, float(printed)) == ("1", pytest.approx(rate))
