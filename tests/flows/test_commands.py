import subprocess
import sys

import pytest


def test_init_then_check_shows_the_opening_balance_sheet(command):
    command("init", "fund")
    output, notes = command("check", "fund/study.toml", "--set", "nested.budget=50000")
    assert "Savings reserves (PM) 1,000,000,000" in " ".join(output.split())
    assert "Model points: 100" in output
    assert "50,000 inner paths over 40 years" in output
    assert notes == ""


def test_curve_prints_quotes_as_given_or_completed(command):
    (command.folder / "quotes.csv").write_text("maturité;taux\n1;2 %\n5;-0,1 %\n")
    assert command("curve", "quotes.csv")[0] == "maturity,rate\n1,0.02\n5,-0.001\n"
    lines = command("curve", "quotes.csv", "--ufr", "3.3%", "--alpha", "0.1")[0].split()
    assert (len(lines), lines[5]) == (151, "5,-0.001")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check", "absent.toml"], "absent.toml: there is no such file"),
        (["init", "fund", "--example", "saving"], "Did you mean savings?"),
        (["curve", "absent.csv", "--ufr", "3.3"], "--ufr 3.3"),
        (["import", "simbel", ".", "--out", "fund"], "not a SimBEL input folder"),
        (["run", "scr", "--set", "nested.outr=500"], "--set nested.outr: unknown key. Did you mean outer?"),
        (["run", "scr", "--set", "seed"], "write KEY=VALUE"),
        (["run", "scr", "--set", "\x1b[2Jx=1"], "--set  [2Jx: unknown key"),
        (["run", "scr", "--cluster", "somewhere"], "give the scheduler's address"),
        (["run", "scr", "--cluster", "tpc://127.0.0.1:1"], "cannot be read"),
        (["run", "src"], "Did you mean scr?"),
        (["run", "overnight", "--set", "overnight.flows=['valuaton']"], "Did you mean valuation?"),
        (["run", "scr", "--set", "cluster.queue=a b"], "write a name"),
        (["serve", "--set", "cluster.walltime=1h"], "write hours, minutes and seconds"),
        (["status", "absent"], "is not a run folder"),
    ],
)
def test_bad_input_ends_with_status_2_and_leaves_nothing(command, words, message):
    output, notes = command(*words, status=2)
    assert message in notes
    assert output == ""
    assert list(command.folder.iterdir()) == []


def test_results_of_an_unknown_run_are_not_overwritten(command):
    (command.folder / "report.html").write_text("mine")
    assert "unknown run" in command("run", "scr", "--out", ".", status=2)[1]
    assert (command.folder / "report.html").read_text() == "mine"


def test_help_imports_nothing_heavy():
    script = "import sys, flows.cli; print({'numpy', 'pydantic', 'prefect', 'dask'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
